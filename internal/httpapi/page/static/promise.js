// The promise in words and in figures. The summary and the panels both take it from here, so they cannot disagree.

import { el } from './dom.js';
import { count, number, plural } from './text.js';

export const isMesh = (status) => status.algorithm === 'mesh';

// promiseInWords is empty until the server states a promise.
export function promiseInWords(status) {
  if (!(status.stretch > 0)) return [];
  const stretch = status.stretch > 1 && [` The factor ${number(status.stretch)} is the `, el('dfn', 'stretch'), '.'];
  const unit = status.ignore_weights && ' Here every edge has length 1.';
  const emulator = status.emulator && ' This spanner is an emulator: its edges stand for whole routes, and need not be in the graph.';
  return [el('dfn', 'The promise:'), ' ', isMesh(status) ? ofEachEdge(status) : ofEachPair(status), stretch, unit, emulator];
}

function ofEachPair({ stretch, additive }) {
  return ['between any two vertices, the spanner has a route at most ', times(stretch), 'as long as the graph’s shortest', additive > 0 && `, plus ${number(additive)}`, '.'];
}

// ofEachEdge speaks of single edges, as a mesh does. For all pairs only the stretch and the summed slack hold.
function ofEachEdge({ stretch, slack, hops, survive }) {
  return [
    'each edge left out has a route in the spanner at most ', times(stretch), 'as long',
    slack > 0 && `, plus ${number(slack)}`,
    hops > 0 && `, over at most ${plural(hops, 'edge')}`,
    survive > 0 && `, even if any ${survive === 1 ? 'one other vertex, or zone of them, fails' : `${count(survive)} other vertices, or zones of them, fail`}`,
    '.',
  ];
}

const times = (stretch) => stretch > 1 && `${number(stretch)} times `;

// longestAllowed returns how long the promise lets the spanner's route be, given the graph's shortest path.
export function longestAllowed(status, { distance, path }) {
  // Each edge of the path has a route of its own, and may add the slack.
  return status.stretch * distance + (status.slack > 0 ? status.slack * (path.length - 1) : status.additive);
}
