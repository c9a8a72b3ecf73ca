// Which part of the layout the canvas shows. It frames everything until the user zooms or drags.

import { bounds } from './layout.js';
import { glide } from './scene.js';

const margin = 30; // pixels
const largestFit = 100; // pixels for a usual edge, times the root of the vertices, so that a tiny graph is not blown up
const widest = 1.5; // how much wider than the layout the picture may be, which makes room for names

export class Camera {
  width = 1;
  height = 1;
  #now = null; // {x, y, scale, wide}
  #goal = null;
  #fitted = 1;
  #steered = false;

  // frame ignores a small change unless it must not, so that the picture does not breathe with every diff.
  frame(places, exactly = false) {
    if (places.length === 0) return;
    const box = bounds(places);
    const room = (pixels) => Math.max(pixels - 2 * margin, 1);
    const scale = Math.min(room(this.width) / box.width, room(this.height) / box.height, largestFit * Math.sqrt(places.length));
    const wide = Math.min(Math.max(room(this.width - 2 * margin) / (box.width * scale), 1), widest);
    const goal = this.#goal;
    this.#fitted = scale;
    const change = goal && Math.max(Math.abs(goal.scale / scale - 1), Math.abs((goal.scale * goal.wide) / (scale * wide) - 1));
    const off = goal ? Math.hypot(box.x - goal.x, box.y - goal.y) * scale + (change * Math.max(this.width, this.height)) / 2 : Infinity;
    if (!this.#steered && (exactly || off > margin * 0.7)) this.#goal = { x: box.x, y: box.y, scale, wide };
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
    this.#now.x -= dx / (this.#now.scale * this.#now.wide);
    this.#now.y -= dy / this.#now.scale;
    this.#goal = { ...this.#now };
    this.#steered = true;
  }

  advance(elapsed) {
    return this.#now !== null && glide(this.#now, this.#goal, ['x', 'y', 'scale', 'wide'], elapsed);
  }

  // willShow reports whether a place is on the canvas once the camera has come to rest.
  willShow({ x, y }) {
    const goal = this.#goal;
    return 2 * Math.abs(x - goal.x) * goal.scale * goal.wide < this.width - margin && 2 * Math.abs(y - goal.y) * goal.scale < this.height - margin;
  }

  // project returns the pixel at which a place is drawn.
  project({ x, y }) {
    const now = this.#now;
    return [(x - now.x) * now.scale * now.wide + this.width / 2, (y - now.y) * now.scale + this.height / 2];
  }
}
