// The exact path between two vertices beside the spanner's: asking for them, and their panel.

import { ask, Refusal } from './api.js';
import { byId, count, label, number, plural, put, putList, sentence } from './text.js';

const tries = 3; // at getting both answers from one seq
const listed = 12; // vertices of a path
const mostDrawn = 500; // vertices of both paths; the limit of /v1/view
const startDrawn = 80; // of them, if there are more

// findPaths returns {exact, detour, mesh}, or {problem}. exact is null if the server keeps no graph.
export async function findPaths([u, v], { emulator, algorithm, hops }) {
  const mesh = algorithm === 'mesh' ? { hops } : null;
  try {
    for (let attempt = 1; ; attempt++) {
      const [exact, detour] = await Promise.all([
        ask('v1/path', { u, v, method: 'exact' }).catch((error) => {
          if (emulator && error.status === 400) return null; // it fell to the emulator, which has no path
          throw error;
        }),
        ask(emulator ? 'v1/distance' : 'v1/path', { u, v, method: 'spanner' }),
      ]);
      if (exact?.method !== 'exact') return { exact: null, detour, mesh };
      if (exact.seq === detour.seq || attempt === tries) return { exact, detour, mesh };
    }
  } catch (error) {
    if (error instanceof Refusal) return { problem: sentence(error.message) };
    throw error;
  }
}

// drawable returns what a picture has room for: both paths, or if they are too long the same share of each.
export function drawable(found) {
  const exact = found?.exact?.path ?? [], detour = found?.detour?.path ?? [];
  if (new Set([...exact, ...detour]).size <= mostDrawn) return { exact, detour, cut: false };
  const start = (path) => path.slice(0, Math.ceil((startDrawn * path.length) / (exact.length + detour.length)));
  return { exact: start(exact), detour: start(detour), cut: true };
}

// showPaths takes the result of findPaths, or null if there is none yet for these ends.
export function showPaths(ends, found) {
  byId('answers').hidden = !found?.detour;
  byId('verdict').classList.toggle('problem', Boolean(found?.problem));
  const prompts = ['Click two vertices, or type their names.', 'Now choose the other end.', 'Searching…'];
  put(byId('verdict'), found ? (found.problem ?? verdict(found)) : prompts[ends.filter(Boolean).length]);
  byId('cut').hidden = !drawable(found).cut;
  if (found?.detour) {
    showAnswer(byId('exact'), found.exact);
    showAnswer(byId('detour'), found.detour);
  }
}

function verdict({ exact, detour, mesh }) {
  if (exact && exact.seq !== detour.seq) return `The graph changed between these answers, at seq ${count(exact.seq)} and ${count(detour.seq)}.`;
  if (detour.distance === null) return `These two are not connected${mesh ? ' through relays' : ''}.`;
  return [
    compare(exact, detour),
    mesh && 'Paths go through relays only.',
    mesh?.hops > 0 && detour.path.length - 1 > mesh.hops && 'The hop limit is for the route of one edge, and a shortest path may have more.',
  ].filter(Boolean).join(' ');
}

function compare(exact, detour) {
  const times = number(Number(detour.stretch.toPrecision(4)));
  const plus = detour.additive > 0 ? `, plus ${number(detour.additive)}` : '';
  if (!exact) return `There is no exact path, since this server searches only the spanner. Its answer is within ${times} times the shortest${plus}.`;
  const bound = plus ? `${times} times the shortest${plus}` : times;
  const ratio = detour.distance === exact.distance ? 1 : detour.distance / exact.distance;
  const found = Number.isFinite(ratio) ? `Stretch ${ratio.toFixed(2)}` : `A detour of ${number(detour.distance)}`;
  if (exact.stretch > 1 || exact.additive > 0) {
    // The graph of a second stage is itself a spanner.
    return `${found} over the first stage’s spanner, in which the exact path lies. The promise for both stages is ${bound}.`;
  }
  return `${found}, against a promise of ${bound}.`;
}

function showAnswer(element, answer) {
  const path = answer?.path ?? [];
  const connected = answer !== null && answer.distance !== null;
  put(element.querySelector('.distance'), connected ? number(answer.distance) : '–');
  put(element.querySelector('.hops'), !connected ? '' : answer.path ? plural(path.length - 1, 'hop') : 'An emulator gives no path.');
  const some = (part) => part.map((name) => label(name));
  const half = listed / 2;
  putList(element.querySelector('ol'), path.length <= listed + 1 ? some(path)
    : [...some(path.slice(0, half)), `… ${count(path.length - listed)} more …`, ...some(path.slice(-half))]);
}
