// Where vertices go. Every pair is joined by a spring as long as its distance in the picture's own
// edges, and the springs are relaxed by stress majorisation. Springs on the edges alone would let the
// picture fold over itself. The work is done once for each view, so nothing moves between views.

const freshRounds = 120;
const laterRounds = 12;
// inertia ties a vertex to its old place, as a share of the pull of all its springs.
const inertia = 0.15;

// arrange returns an {x, y} for each vertex of a view. old has the earlier places, with holes for new
// vertices, and aspect is the width over the height of the space to fill.
export function arrange(view, old, aspect) {
  const n = view.vertices.length;
  if (n === 0) return [];
  const rows = distances(n, springs(view));
  if (old.filter(Boolean).length <= n / 2) {
    const places = spread(rows);
    relax(places, rows, [], freshRounds);
    return turnToFit(places, aspect);
  }
  const places = rows.map((row, i) => ({ ...(old[i] ?? besideNearest(row, i, old)) }));
  relax(places, rows, old, laterRounds);
  return places;
}

// springs gives each edge a length near 1, since weights may differ by a hundred orders of magnitude.
function springs({ vertices, spanner, rest }) {
  const edges = [...spanner, ...(rest ?? [])];
  const weights = Float64Array.from(edges, ([, , w]) => w).filter((w) => w > 0).sort();
  if (weights[0] !== weights.at(-1)) {
    const median = weights[weights.length >> 1];
    return edges.map(([u, v, w]) => [u, v, Math.min(Math.max(w / median, 0.35), 4)]);
  }
  // Equal weights say nothing of shape. Then the spanner gives it, with room around its hubs.
  const degrees = vertices.map(() => 0);
  for (const [u, v] of spanner) {
    degrees[u]++;
    degrees[v]++;
  }
  return spanner.map(([u, v]) => [u, v, 0.3 + 0.25 * Math.sqrt(Math.max(degrees[u], degrees[v])) + 0.25 * Math.sqrt(Math.min(degrees[u], degrees[v]) - 1)]);
}

// distances returns a row for each vertex. With lengths so alike, a plain queue does as well as a heap.
function distances(n, edges) {
  const ends = Array.from({ length: n }, () => []);
  const lengths = Array.from({ length: n }, () => []);
  for (const [u, v, length] of edges) {
    ends[u].push(v);
    ends[v].push(u);
    lengths[u].push(length);
    lengths[v].push(length);
  }
  let longest = 0;
  const queued = new Uint8Array(n);
  const rows = ends.map((_, source) => {
    const row = new Float64Array(n).fill(Infinity);
    row[source] = 0;
    const queue = [source];
    for (const u of queue) {
      queued[u] = 0;
      for (let i = 0; i < ends[u].length; i++) {
        const v = ends[u][i];
        if (row[u] + lengths[u][i] >= row[v]) continue;
        row[v] = row[u] + lengths[u][i];
        if (!queued[v]) queue.push(v);
        queued[v] = 1;
      }
    }
    for (const v of queue) longest = Math.max(longest, row[v]);
    return row;
  });
  const apart = Math.max(0.7 * longest + 1, Math.sqrt(n) / 2); // for vertices with no path between them
  for (const row of rows) {
    for (let v = 0; v < n; v++) if (row[v] === Infinity) row[v] = apart;
  }
  return rows;
}

// nudge parts vertices that would start at one point, by turns of the golden angle.
const nudge = ({ x, y }, i) => ({ x: x + 0.2 * Math.cos(2.4 * i), y: y + 0.2 * Math.sin(2.4 * i) });

const largest = (values) => values.indexOf(Math.max(...values));

// spread makes a first guess from the distances to two pairs of far vertices.
function spread(rows) {
  const axis = (a, b) => {
    const length = Math.max(a[b.indexOf(0)], 1);
    return a.map((_, i) => (a[i] ** 2 - b[i] ** 2) / (2 * length));
  };
  const west = rows[largest(rows[0])];
  const east = rows[largest(west)];
  const xs = axis(west, east);
  const farAcross = (row) => rows[largest(row.map((d, i) => d * d - (xs[i] - xs[row.indexOf(0)]) ** 2))];
  const north = farAcross(rows[largest(west.map((d, i) => Math.min(d, east[i])))]);
  const ys = axis(north, farAcross(north));
  return rows.map((_, i) => nudge({ x: xs[i], y: ys[i] }, i));
}

function besideNearest(row, i, old) {
  return nudge(old[largest(row.map((d, j) => (old[j] ? -d : -Infinity)))], i);
}

// relax moves each vertex in turn to the mean of where its springs would have it, the short ones counting most.
function relax(places, rows, anchors, rounds) {
  for (let round = 0; round < rounds; round++) {
    places.forEach((p, i) => {
      const row = rows[i];
      let x = 0, y = 0, total = 0;
      for (let j = 0; j < places.length; j++) {
        if (j === i) continue;
        const q = places[j], dx = p.x - q.x, dy = p.y - q.y;
        const pull = 1 / (row[j] * row[j]), stretch = row[j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        x += pull * (q.x + dx * stretch);
        y += pull * (q.y + dy * stretch);
        total += pull;
      }
      if (total === 0) return;
      const anchor = anchors[i] ?? p;
      p.x = (x / total + inertia * anchor.x) / (1 + inertia);
      p.y = (y / total + inertia * anchor.y) / (1 + inertia);
    });
  }
}

// bounds returns the middle and the size of the box around some places.
export function bounds(places) {
  const xs = places.map((p) => p.x), ys = places.map((p) => p.y);
  const left = Math.min(...xs), right = Math.max(...xs), top = Math.min(...ys), bottom = Math.max(...ys);
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

function turnToFit(places, aspect) {
  const turns = Array.from({ length: 36 }, (_, i) => {
    const cos = Math.cos((i * Math.PI) / 36), sin = Math.sin((i * Math.PI) / 36);
    return places.map(({ x, y }) => ({ x: x * cos - y * sin, y: x * sin + y * cos }));
  });
  return turns[largest(turns.map(bounds).map((box) => -Math.max(box.width, box.height * aspect)))];
}
