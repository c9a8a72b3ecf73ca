// One frame of the picture, from the back to the front.

import { flashMs } from './scene.js';
import { label } from './text.js';

// With no more vertices than this, all are named.
const fewVertices = 40;

// paint draws a scene. marks has the two paths and the chosen ends as lists of names, and the name under the pointer.
export function paint(context, scene, camera, marks, now) {
  const style = getComputedStyle(context.canvas);
  const pen = new Pen(context, camera, style);
  const find = (names) => names.map((name) => scene.vertices.get(name));
  const steps = (names) => find(names).map((v, i, all) => ({ u: all[i - 1], v })).filter((e) => e.u && e.v);
  const vertices = [...scene.vertices.values()];
  const size = Math.min(Math.max(Math.sqrt((camera.width * camera.height) / (vertices.length + 1)) / 48, 0.6), 1.6);
  const radius = (v) => size * Math.min(1.7 + 0.45 * Math.sqrt(v.degree), 6);
  const dim = marks.exact.length + marks.detour.length > 0 ? 0.8 : 1;

  context.clearRect(0, 0, camera.width, camera.height);
  pen.lines(scene.rest, 'rest', 0.7, scene.rest.length > 1000 ? 0.75 : 1);
  pen.lines(scene.spanner.values(), 'spanner', 1.9 * size, dim);
  for (const flash of scene.flashes.values()) {
    const left = Math.min(1 - (now - flash.since) / flashMs, 1);
    pen.lines([flash], flash.entering ? 'entering' : 'leaving', (flash.entering ? 2.1 : 1) * size, left * flash.strength * dim);
  }
  for (const v of vertices) pen.dot(v, radius(v), 'spanner', 'paper', 1);

  pen.lines([...steps(marks.detour), ...steps(marks.exact)], 'paper', 10, 0.8);
  pen.lines(steps(marks.detour), 'detour', 6.5);
  pen.lines(steps(marks.exact), 'exact', 2.8);
  for (const v of find(marks.detour).filter(Boolean)) pen.dot(v, 3.8, 'paper', 'detour', 2.4);
  for (const v of find(marks.exact).filter(Boolean)) pen.dot(v, 3.2, 'paper', 'exact', 2);

  if (vertices.length <= fewVertices) {
    for (const v of vertices) pen.name(v, label(v.name, 16), 'muted');
  }
  for (const v of find([...marks.ends, marks.pointed]).filter(Boolean)) {
    pen.dot(v, 6.5, 'ink', 'paper', 2.5);
    pen.name(v, label(v.name), 'paper', 'ink');
  }
}

// Pen draws in the style sheet's colours, which it takes by name.
class Pen {
  #colours = new Map();

  constructor(context, camera, style) {
    Object.assign(this, { context, camera, style });
    Object.assign(context, { lineCap: 'round', textAlign: 'center', textBaseline: 'middle', font: `600 12px ${style.fontFamily}` });
  }

  #colour(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, this.style.getPropertyValue(`--${name}`));
    return this.#colours.get(name);
  }

  // lines strokes each edge alone. One path of thousands of crossing lines is far slower to fill.
  lines(edges, colour, width, opacity = 1) {
    const c = this.context;
    Object.assign(c, { strokeStyle: this.#colour(colour), lineWidth: width, globalAlpha: opacity });
    for (const { u, v } of edges) {
      c.beginPath();
      c.moveTo(...this.camera.project(u));
      c.lineTo(...this.camera.project(v));
      c.stroke();
    }
    c.globalAlpha = 1;
  }

  dot(vertex, radius, fill, rim, rimWidth) {
    const c = this.context;
    Object.assign(c, { fillStyle: this.#colour(fill), strokeStyle: this.#colour(rim), lineWidth: rimWidth });
    c.beginPath();
    c.arc(...this.camera.project(vertex), radius, 0, 2 * Math.PI);
    c.fill();
    c.stroke();
  }

  name(vertex, text, colour, background = 'paper') {
    const c = this.context;
    const [at, below] = this.camera.project(vertex);
    if (at < 0 || at > this.camera.width) return;
    const width = Math.min(c.measureText(text).width + 12, this.camera.width);
    const x = Math.min(Math.max(at, width / 2), this.camera.width - width / 2), y = below - 20;
    c.fillStyle = this.#colour(background);
    c.beginPath();
    c.roundRect(x - width / 2, y - 9.5, width, 19, 5);
    c.fill();
    c.fillStyle = this.#colour(colour);
    c.fillText(text, x, y + 0.5, width);
  }
}
