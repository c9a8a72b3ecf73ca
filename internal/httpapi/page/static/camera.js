// Which part of the layout the canvas shows. It frames everything until the user zooms or drags.

import { bounds } from './layout.js';
import { glide } from './scene.js';

const margin = 30; // pixels
const largestFit = 170; // pixels for a usual edge, so that a tiny graph is not blown up

export class Camera {
  width = 1;
  height = 1;
  #now = null; // {x, y, scale}
  #goal = null;
  #fitted = 1;
  #steered = false;

  // frame ignores a small change unless it must not, so that the picture does not breathe with every diff.
  frame(places, exactly = false) {
    if (places.length === 0) return;
    const box = bounds(places);
    const room = (pixels) => Math.max(pixels - 2 * margin, 1);
    const scale = Math.min(room(this.width) / box.width, room(this.height) / box.height, largestFit);
    const goal = this.#goal;
    this.#fitted = scale;
    const off = goal ? Math.hypot(box.x - goal.x, box.y - goal.y) * scale + (Math.abs(goal.scale / scale - 1) * Math.max(this.width, this.height)) / 2 : Infinity;
    if (!this.#steered && (exactly || off > margin * 0.7)) this.#goal = { x: box.x, y: box.y, scale };
    this.#now ??= { ...this.#goal };
  }

  release() {
    this.#steered = false;
  }

  // zoom keeps the point under a pixel where it is.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    if (!this.#now) return;
    const scale = Math.min(Math.max(this.#now.scale * factor, this.#fitted / 2), this.#fitted * 30);
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.#now.scale = scale;
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  pan(dx, dy) {
    if (!this.#now) return;
    this.#now.x -= dx / this.#now.scale;
    this.#now.y -= dy / this.#now.scale;
    this.#goal = { ...this.#now };
    this.#steered = true;
  }

  advance(elapsed) {
    return this.#now !== null && glide(this.#now, this.#goal, ['x', 'y', 'scale'], elapsed);
  }

  // project returns the pixel at which a place is drawn.
  project({ x, y }) {
    return [(x - this.#now.x) * this.#now.scale + this.width / 2, (y - this.#now.y) * this.#now.scale + this.height / 2];
  }
}
