// The canvas: its size, what is where on it, and frames. It asks for a frame only while something moves.

import { Camera } from './camera.js';
import { followGestures } from './gestures.js';
import { noMarks, paint } from './paint.js';
import { Scene } from './scene.js';
import { visible } from './text.js';

const edgeReach = 0.45; // of that within which a click is for a vertex
const stillness = matchMedia('(prefers-reduced-motion: reduce)');

export class Picture {
  scene = new Scene();
  camera = new Camera();
  moving = false;
  labels = new Map(); // name to the place of its label, in the last frame
  #canvas;
  #marks = { ...noMarks };
  #lastFrame = 0;

  // pick.vertex is called with the name of a vertex that is clicked, and pick.edge with the two of an edge.
  constructor(canvas, pick) {
    this.#canvas = canvas;
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#redraw());
    followGestures(canvas, {
      at: (x, y, reach) => this.#at(x, y, reach),
      point: (target) => this.#point(target),
      pick: ({ vertex, edge }) => (vertex === undefined ? edge && pick.edge(edge) : pick.vertex(vertex)),
      pan: (dx, dy) => this.pan(dx, dy),
      zoom: (factor, x, y) => this.zoom(factor, x, y),
      fit: () => this.fit(),
    });
  }

  show(view) {
    this.scene.show(view, this.camera.width / this.camera.height, performance.now());
    this.#frame(false);
  }

  mark(marks) {
    Object.assign(this.#marks, marks);
    this.#redraw();
  }

  // reveal frames everything again if any of these vertices would lie off the canvas.
  reveal(names) {
    const vertices = names.map((name) => this.scene.vertices.get(name)).filter(Boolean);
    if (!vertices.every((v) => this.camera.willShow(v.goal))) this.fit();
  }

  pan(dx, dy) {
    this.camera.pan(dx, dy);
    this.#redraw();
  }

  zoom(factor, x, y) {
    this.camera.zoom(factor, x, y);
    this.#redraw();
  }

  fit() {
    this.camera.release();
    this.#frame(true);
  }

  #frame(exactly) {
    this.camera.frame([...this.scene.vertices.values()].map((v) => v.goal), exactly);
    this.#redraw();
  }

  #resize() {
    this.camera.width = this.#canvas.clientWidth || 1;
    this.camera.height = this.#canvas.clientHeight || 1;
    this.#frame(true);
  }

  #redraw() {
    if (this.moving) return;
    this.moving = true;
    this.#lastFrame = performance.now();
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const now = performance.now(), elapsed = now - this.#lastFrame, still = stillness.matches;
    this.#lastFrame = now;
    this.moving = [this.scene.advance(now, elapsed, still), this.camera.advance(still ? Infinity : elapsed)].includes(true);
    if (this.moving) requestAnimationFrame(() => this.#draw());

    const canvas = this.#canvas, context = canvas.getContext('2d');
    const width = Math.round(this.camera.width * devicePixelRatio), height = Math.round(this.camera.height * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.labels = paint(context, this.scene, this.camera, this.#marks, now, this.labels);
  }

  // at returns what a pixel is on: {vertex} with a name, {edge} with two, or neither.
  #at(x, y, reach) {
    let vertex, edge, nearest = reach;
    for (const v of this.scene.vertices.values()) {
      const [vx, vy] = this.camera.project(v);
      const distance = Math.hypot(vx - x, vy - y);
      if (distance < nearest) [vertex, nearest] = [v.name, distance];
    }
    if (vertex !== undefined) return { vertex };
    nearest = reach * edgeReach;
    for (const { u, v } of this.scene.spanner.values()) {
      const distance = fromSegment([x, y], this.camera.project(u), this.camera.project(v));
      if (distance < nearest) [edge, nearest] = [[u.name, v.name], distance];
    }
    return { edge };
  }

  #point({ vertex, edge }) {
    const names = edge ?? (vertex === undefined ? [] : [vertex]);
    if (JSON.stringify(names) === JSON.stringify(this.#marks.pointed)) return;
    this.#canvas.classList.toggle('pointing', names.length > 0);
    this.#canvas.title = names.map(visible).join(' – '); // the picture cuts long names
    this.mark({ pointed: names });
  }
}

function fromSegment([x, y], [ax, ay], [bx, by]) {
  const dx = bx - ax, dy = by - ay;
  const along = Math.min(Math.max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return Math.hypot(ax + along * dx - x, ay + along * dy - y);
}
