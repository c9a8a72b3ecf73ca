// Turning the mouse, fingers and keys on the canvas into moves of the picture.

const mouseReach = 16; // pixels from a vertex within which a click is for it
const fingerReach = 22;
const dragAfter = 6; // pixels
const keyStep = 60; // pixels
const arrows = new Map([['ArrowLeft', [1, 0]], ['ArrowRight', [-1, 0]], ['ArrowUp', [0, 1]], ['ArrowDown', [0, -1]]]);

// followGestures calls the picture's pan, zoom and fit. It asks at what is under the pointer, and passes that to point
// on a hover and to pick on a click.
export function followGestures(canvas, picture) {
  const on = (type, handle) => canvas.addEventListener(type, handle, { passive: false });
  const under = (event) => picture.at(event.offsetX, event.offsetY, event.pointerType === 'touch' ? fingerReach : mouseReach);
  const pressed = new Map(); // pointer id to {x, y}
  let target = null; // of a press that may still be a click

  on('pointerdown', (event) => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    // The target is chosen now, since it may move before the button comes up.
    target = pressed.size === 1 ? under(event) : null;
    canvas.setPointerCapture(event.pointerId);
  });
  on('pointermove', (event) => {
    const from = pressed.get(event.pointerId), to = { x: event.offsetX, y: event.offsetY };
    if (!from) {
      picture.point(under(event));
      return;
    }
    if (target && apart(from, to) < dragAfter) return;
    target = null;
    const other = [...pressed.values()].find((place) => place !== from);
    pressed.set(event.pointerId, to);
    picture.pan((to.x - from.x) / pressed.size, (to.y - from.y) / pressed.size);
    if (other) picture.zoom(Math.max(apart(to, other), 1) / Math.max(apart(from, other), 1), (to.x + other.x) / 2, (to.y + other.y) / 2);
  });
  for (const type of ['pointerup', 'pointercancel']) {
    on(type, (event) => {
      pressed.delete(event.pointerId);
      if (target && type === 'pointerup') picture.pick(target);
      target = null;
    });
  }
  on('pointerleave', () => picture.point({}));
  // A pick can scroll the page, and the click that a browser makes of a tap would then land on something else.
  on('touchend', (event) => event.cancelable && event.preventDefault());
  on('wheel', (event) => {
    event.preventDefault();
    picture.zoom(Math.exp(-Math.max(Math.min(event.deltaY, 100), -100) / 400), event.offsetX, event.offsetY);
  });
  on('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return; // those are the browser's
    if (arrows.has(event.key)) picture.pan(...arrows.get(event.key).map((sign) => sign * keyStep));
    else if (event.key === '+' || event.key === '=') picture.zoom(1.5);
    else if (event.key === '-') picture.zoom(1 / 1.5);
    else if (event.key === '0') picture.fit();
    else return;
    event.preventDefault();
  });
}

const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
