// Drawing on the canvas in the style sheet's colours, which are taken by name.

export class Pen {
  #context;
  #camera;
  #style;
  #colours = new Map();
  #bold;

  constructor(context, camera) {
    this.#context = context;
    this.#camera = camera;
    this.#style = getComputedStyle(context.canvas);
    Object.assign(context, { lineCap: 'round', lineJoin: 'round', textAlign: 'center', textBaseline: 'middle' });
  }

  // lines strokes each edge alone. One path of thousands of crossing lines is far slower to fill.
  lines(edges, colour, width, opacity = 1, dashes = []) {
    const c = this.#context;
    Object.assign(c, { strokeStyle: this.#colour(colour), lineWidth: width, globalAlpha: opacity });
    c.setLineDash(dashes);
    for (const { u, v } of edges) {
      c.beginPath();
      c.moveTo(...this.#camera.project(u));
      c.lineTo(...this.#camera.project(v));
      c.stroke();
    }
    c.setLineDash([]);
    c.globalAlpha = 1;
  }

  dot(vertex, radius, fill, rim, rimWidth) {
    const c = this.#context;
    Object.assign(c, { fillStyle: this.#colour(fill), strokeStyle: this.#colour(rim), lineWidth: rimWidth });
    c.beginPath();
    c.arc(...this.#camera.project(vertex), radius, 0, 2 * Math.PI);
    c.fill();
    c.stroke();
  }

  // cross marks the point midway between two vertices.
  cross(u, v, colour) {
    const c = this.#context, middle = { x: (u.x + v.x) / 2, y: (u.y + v.y) / 2 };
    const [x, y] = this.#camera.project(middle);
    this.dot(middle, 9, 'paper', colour, 1.5);
    c.lineWidth = 3;
    c.beginPath();
    for (const side of [-4, 4]) {
      c.moveTo(x - 4, y - side);
      c.lineTo(x + 4, y + side);
    }
    c.stroke();
  }

  // width returns that of a label, with its margins.
  width(text, bold) {
    this.#font(bold);
    return this.#context.measureText(text).width + (bold ? 12 : 6);
  }

  // name writes a label with a rim of paper, which keeps it legible over edges.
  name({ text, x, y, marked }, colour) {
    const c = this.#context;
    this.#font(marked);
    Object.assign(c, { strokeStyle: this.#colour('paper'), lineWidth: 3.5, fillStyle: this.#colour(colour) });
    c.strokeText(text(), x, y);
    c.fillText(text(), x, y);
  }

  // tag writes a label on a coloured ground.
  tag({ text, x, y, width }, colour) {
    const c = this.#context;
    this.#font(true);
    c.fillStyle = this.#colour(colour);
    c.beginPath();
    c.roundRect(x - width / 2, y - 9.5, width, 19, 5);
    c.fill();
    c.fillStyle = this.#colour('paper');
    c.fillText(text(), x, y + 0.5, width);
  }

  #font(bold) {
    if (bold !== this.#bold) this.#context.font = `${bold ? '600 12px' : '11px'} ${this.#style.fontFamily}`;
    this.#bold = bold;
  }

  #colour(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, this.#style.getPropertyValue(`--${name}`));
    return this.#colours.get(name);
  }
}
