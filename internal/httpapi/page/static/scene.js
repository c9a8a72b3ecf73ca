// What is in the picture, and how it gets from one view to the next. Names are keys of a Map and never
// of an object, where __proto__ would mean something.

import { arrange } from './layout.js';

export const flashMs = 600;
const brightFlashes = 60; // more at once are fainter, or they would hide the spanner
const glideMs = 130;

export class Scene {
  vertices = new Map(); // name to {id, name, x, y, goal, degree}
  spanner = new Map(); // key to {u, v}
  rest = [];
  flashes = new Map(); // key to {u, v, entering, since, strength}
  #ids = 0;
  #shape = '';

  // show takes a reply of /v1/view.
  show(view, aspect, now) {
    const before = this.vertices;
    const vertices = view.vertices.map((name) => before.get(name) ?? { id: this.#ids++, name });
    const shape = JSON.stringify([view.vertices, view.spanner, view.rest]);
    if (shape === this.#shape) return; // the diff was elsewhere in the graph
    this.#shape = shape;

    arrange(view, vertices.map((v) => v.goal), aspect).forEach((goal, i) => {
      Object.assign(vertices[i], vertices[i].goal ? {} : goal, { goal, degree: 0 });
    });
    this.vertices = new Map(vertices.map((v) => [v.name, v]));
    const edge = ([i, j]) => ({ u: vertices[i], v: vertices[j] });
    const spanner = new Map(view.spanner.map(edge).map((e) => [`${Math.min(e.u.id, e.v.id)} ${Math.max(e.u.id, e.v.id)}`, e]));
    for (const { u, v } of spanner.values()) {
      u.degree++;
      v.degree++;
    }
    // In a neighbourhood, an edge that comes or goes with its vertex may only have crossed the border.
    const whole = view.omitted_vertices === 0 && before.size > 0;
    const only = (edges, others, known) => [...edges].filter(([key, e]) => !others.has(key) && (whole || (known.has(e.u.name) && known.has(e.v.name))));
    const entered = only(spanner, this.spanner, before), left = only(this.spanner, spanner, this.vertices);
    const strength = Math.min(Math.max(brightFlashes / (entered.length + left.length), 0.3), 1);
    for (const [key, e] of entered) this.flashes.set(key, { ...e, entering: true, since: now, strength });
    for (const [key, e] of left) this.flashes.set(key, { ...e, entering: false, since: now, strength });
    this.spanner = spanner;
    this.rest = (view.rest ?? []).map(edge);
  }

  // advance moves things on by some milliseconds, and reports whether any are still moving.
  advance(now, elapsed, still) {
    for (const [key, flash] of this.flashes) {
      if (still || now - flash.since > flashMs) this.flashes.delete(key);
    }
    let moving = this.flashes.size > 0;
    for (const v of this.vertices.values()) moving = glide(v, v.goal, ['x', 'y'], still ? Infinity : elapsed) || moving;
    return moving;
  }
}

// glide takes some fields of an object part of the way to a goal, and reports whether any has further to go.
export function glide(object, goal, fields, elapsed) {
  const left = Math.exp(-elapsed / glideMs);
  let moving = false;
  for (const field of fields) {
    const gap = (object[field] - goal[field]) * left;
    const arrived = Math.abs(gap) < 0.002;
    object[field] = arrived ? goal[field] : goal[field] + gap;
    moving ||= !arrived;
  }
  return moving;
}
