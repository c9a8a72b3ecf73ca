// One frame of the picture, from the back to the front.

import { placeLabels } from './labels.js';
import { Pen } from './pen.js';
import { flashMs } from './scene.js';
import { label } from './text.js';

// noMarks has every kind of mark. A path is a list of names, and an edge is a path of two.
export const noMarks = {
  ends: [], // the chosen vertices
  pointed: [], // the vertex or the edge under the pointer
  exact: [], // the graph's shortest path
  detours: [], // paths in the spanner
  other: [], // the path before a failure, or without an edge
  kept: [], // a chosen vertex's edges in the spanner
  left: [], // its other edges
  failed: [],
  failedEdges: [],
  cutOff: [],
  weak: [],
};

// paint draws a scene, and returns its labels. It takes those of the frame before.
export function paint(context, scene, camera, marks, now, labels) {
  const pen = new Pen(context, camera);
  const find = (names) => names.map((name) => scene.vertices.get(name)).filter(Boolean);
  const steps = (paths) => paths.flatMap((path) => path.map((name, i) => ({ u: scene.vertices.get(path[i - 1]), v: scene.vertices.get(name) }))).filter((e) => e.u && e.v);
  const vertices = [...scene.vertices.values()];
  const size = Math.min(Math.max(Math.sqrt((camera.width * camera.height) / (vertices.length + 1)) / 48, 0.6), 1.6);
  const radius = (v) => size * Math.min(1.7 + 0.45 * Math.sqrt(v.degree), 6);
  const dim = [marks.exact, marks.detours, marks.kept, marks.failed, marks.failedEdges].flat(2).length > 0 ? 0.45 : 0.9;

  context.clearRect(0, 0, camera.width, camera.height);
  pen.lines(scene.rest, 'rest', 0.7, scene.rest.length > 500 ? 0.5 : 1);
  pen.lines(scene.spanner.values(), 'spanner', Math.min(1.9 * size, scene.spanner.size > 60 ? 1.7 : 3), dim);
  for (const flash of scene.flashes.values()) {
    const left = Math.min(1 - (now - flash.since) / flashMs, 1);
    pen.lines([flash], flash.entering ? 'entering' : 'leaving', (flash.entering ? 2.1 : 1) * size, left * flash.strength);
  }
  pen.lines(steps(marks.left), 'chosen', 1, marks.left.length > 50 ? 0.35 : 0.55);
  pen.lines(steps(marks.kept), 'chosen', 3.5);
  const lost = [...scene.spanner.values()].filter(({ u, v }) => marks.failed.includes(u.name) || marks.failed.includes(v.name));
  pen.lines([...lost, ...steps(marks.failedEdges)], 'paper', 3.5);
  pen.lines([...lost, ...steps(marks.failedEdges)], 'failed', 2, 1, [2, 5]);
  pen.lines(steps([marks.pointed]), 'ink', 3.5);
  for (const v of vertices) pen.dot(v, radius(v), 'spanner', 'paper', 1);

  pen.lines(steps([...marks.detours, marks.exact]), 'paper', 10, 0.8);
  pen.lines(steps(marks.detours), 'detour', 6.5);
  pen.lines(steps([marks.other]), 'other', 2.2, 1, [6, 6]);
  pen.lines(steps([marks.exact]), 'exact', 2.8);
  for (const v of find(marks.detours.flat())) pen.dot(v, 3.8, 'paper', 'detour', 2.4);
  for (const v of find(marks.exact)) pen.dot(v, 3.2, 'paper', 'exact', 2);
  for (const v of find(marks.cutOff)) pen.dot(v, radius(v) + 1.5, 'failed', 'paper', 1);
  for (const v of find(marks.weak)) pen.dot(v, 6.5, 'paper', 'failed', 3);
  for (const v of find([...marks.ends, ...marks.pointed])) pen.dot(v, 6.5, 'ink', 'paper', 2.5);
  for (const v of find(marks.failed)) pen.cross(v, v, 'failed');
  for (const { u, v } of steps(marks.failedEdges)) pen.cross(u, v, 'failed');

  const request = (strong, marked) => (v) => {
    const text = () => label(v.name, strong ? 40 : 18);
    return { name: v.name, at: camera.project(v), text, width: () => pen.width(text(), marked), strong, marked };
  };
  const placed = placeLabels([
    ...find([...marks.ends, ...marks.failed, ...marks.pointed]).map(request(true, true)),
    ...find([marks.detours, marks.exact, marks.other, marks.weak, marks.kept].flat(2)).map(request(false, true)),
    // Of the rest, those named already stay so, and then come the hubs.
    ...vertices.sort((a, b) => labels.has(b.name) - labels.has(a.name) || b.degree - a.degree).map(request(false, false)),
  ], camera, labels);
  for (const box of [...placed.values()].reverse()) {
    if (box.strong) pen.tag(box, marks.failed.includes(box.name) ? 'failed' : 'ink');
    else pen.name(box, box.marked ? 'ink' : 'muted');
  }
  return placed;
}
