// The canvas: its size, the pointer, and frames. It asks for a frame only while something moves.

import { Camera } from './camera.js';
import { paint } from './paint.js';
import { Scene } from './scene.js';

const reach = 18; // pixels from a vertex within which a click is for it
const dragAfter = 5; // pixels
const stillness = matchMedia('(prefers-reduced-motion: reduce)');

export class Picture {
  scene = new Scene();
  camera = new Camera();
  moving = false;
  #canvas;
  #marks = { ends: [], exact: [], detour: [], pointed: undefined };
  #lastFrame = 0;

  // pick is called with the name of a vertex that is clicked.
  constructor(canvas, pick) {
    this.#canvas = canvas;
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#redraw());
    this.#followPointer(pick);
  }

  show(view) {
    this.scene.show(view, this.camera.width / this.camera.height, performance.now());
    this.#frame(false);
  }

  mark(marks) {
    Object.assign(this.#marks, marks);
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
    paint(context, this.scene, this.camera, this.#marks, now);
  }

  #nameAt({ offsetX, offsetY }) {
    let name, nearest = reach;
    for (const v of this.scene.vertices.values()) {
      const [x, y] = this.camera.project(v);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < nearest) [name, nearest] = [v.name, distance];
    }
    return name;
  }

  #point(name) {
    this.#canvas.classList.toggle('pointing', name !== undefined);
    if (name !== this.#marks.pointed) this.mark({ pointed: name });
  }

  #followPointer(pick) {
    const on = (type, handle) => this.#canvas.addEventListener(type, handle, { passive: false });
    let press = null;
    on('pointerdown', (event) => {
      if (event.button !== 0 || !event.isPrimary) return;
      // The vertex is chosen now, since it may move before the button comes up.
      press = { x: event.offsetX, y: event.offsetY, name: this.#nameAt(event), dragged: false };
      this.#canvas.setPointerCapture(event.pointerId);
    });
    on('pointermove', (event) => {
      if (!event.isPrimary) return;
      if (!press) {
        this.#point(this.#nameAt(event));
        return;
      }
      const dx = event.offsetX - press.x, dy = event.offsetY - press.y;
      if (!press.dragged && Math.hypot(dx, dy) < dragAfter) return;
      press = { x: event.offsetX, y: event.offsetY, dragged: true };
      this.camera.pan(dx, dy);
      this.#redraw();
    });
    on('pointerup', () => {
      if (press?.name !== undefined) pick(press.name);
      press = null;
    });
    on('pointercancel', () => (press = null));
    on('pointerleave', () => this.#point(undefined));
    on('wheel', (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(Math.min(event.deltaY, 100), -100) / 400), event.offsetX, event.offsetY);
    });
  }
}
