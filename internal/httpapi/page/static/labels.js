// Where names go in the picture: as many as fit without covering one another, the most wanted first.

const height = 17; // pixels
const gap = 6; // pixels from the middle of a vertex
const roomPerName = 5500; // square pixels of canvas, so that names do not hide the edges

// sides gives the middle of a label above, below, right and left of a vertex.
const sides = [
  (x, y, _, away) => [x, y - away - height / 2],
  (x, y, _, away) => [x, y + away + height / 2],
  (x, y, width, away) => [x + away + width / 2, y],
  (x, y, width, away) => [x - away - width / 2, y],
];

// placeLabels takes a list of {name, at, width, strong, marked}, where width is a function since few are measured.
// It returns a Map from a name to its request and {x, y, width, height, side}. A strong label is always placed, and a marked
// one wherever it fits. before is the last frame's Map: a label keeps its side if it can, so that it does not flicker.
export function placeLabels(requests, canvas, before) {
  const placed = new Map();
  const boxes = requests.filter((r) => r.marked).map(({ at: [x, y] }) => ({ x, y, width: gap, height: gap })); // their dots should stay in sight
  const most = (canvas.width * canvas.height) / roomPerName;
  const free = (a) => boxes.every((b) => 2 * Math.abs(a.y - b.y) >= height + b.height || 2 * Math.abs(a.x - b.x) >= a.width + b.width);
  const within = ({ x, y, width }) => 2 * x >= width && 2 * (canvas.width - x) >= width && 2 * y >= height && 2 * (canvas.height - y) >= height;
  for (const request of requests) {
    const { name, at: [x, y], strong, marked } = request;
    if (placed.has(name) || x < 0 || y < 0 || x > canvas.width || y > canvas.height) continue;
    if (!marked && placed.size >= most) break;
    const width = Math.min(request.width(), canvas.width);
    const options = [before.get(name)?.side ?? 0, 0, 1, 2, 3].map((side) => {
      const [middleX, middleY] = sides[side](x, y, width, strong ? 2 * gap : gap);
      return { ...request, x: middleX, y: middleY, width, height, side };
    });
    const forced = strong && { ...options[1], x: Math.min(Math.max(x, width / 2), canvas.width - width / 2) };
    const box = options.find((option) => within(option) && free(option)) ?? forced;
    if (!box) continue;
    placed.set(name, box);
    boxes.push(box);
  }
  return placed;
}
