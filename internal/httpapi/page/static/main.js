// The loop that keeps the page current, and the wiring of its parts.

import { ask, Refusal, setToken } from './api.js';
import { showFigures } from './figures.js';
import { Pair } from './pair.js';
import { drawable, findPaths, showPaths } from './paths.js';
import { Picture } from './picture.js';
import { showScope, showState, stateAfter, stateAfterRefusal } from './states.js';
import { byId, put } from './text.js';

const restMs = 250;
const retryMs = 1000;
const restPerSearch = 4; // times as long as it took, so that a page never keeps the server busy
const keptAround = 200; // the size to which /v1/view grows a neighbourhood

const pair = new Pair(pairChanged);
export const picture = new Picture(byId('picture'), (name) => pair.pick(name));

let view = null; // the last that was drawn
let found = null; // the paths for pair.ends
let writer = '';
let stale = true; // the view must be fetched again even at the same seq
let centre = null; // the ends around which that view was grown
let searchMs = 0; // in this turn
let paused = false;
let wake = () => {};
let waiting = new AbortController(); // for a diff

function pairChanged() {
  found = null;
  showPaths(pair.ends, null);
  picture.mark({ ends: pair.ends, exact: [], detour: [] });
  refresh();
}

function refresh() {
  stale = true;
  hurry();
}

// hurry begins the next turn now, so that the user does not wait for a diff that may never come.
function hurry() {
  waiting.abort();
  wake();
}

// around names what the next view must hold: the ends and the paths. Until the ends change, it also names
// what is drawn already, so that the picture keeps still.
function around(ends, paths) {
  const { exact, detour, cut } = drawable(paths);
  const wanted = new Set([...(cut ? [] : ends.filter(Boolean)), ...detour, ...exact]);
  const drawn = picture.scene.vertices;
  const elsewhere = ends !== centre && [...wanted].some((name) => !drawn.has(name)) && !paths?.problem;
  if (view?.omitted_vertices > 0 && !elsewhere) {
    // A lone end gets room for its neighbours, which is how one walks through a large graph.
    const room = ends !== centre && wanted.size === 1 ? keptAround - 20 : keptAround;
    for (const v of drawn.values()) {
      if (v.degree > 0 && wanted.size < room) wanted.add(v.name);
    }
  }
  return [...wanted];
}

async function search(ends, status) {
  if (!ends.every(Boolean)) return null;
  const began = performance.now();
  const paths = await findPaths(ends, status);
  searchMs = performance.now() - began;
  return paths;
}

// update brings the picture and the paths up to date, waiting a while for a diff if there has been none.
async function update(status) {
  const ends = pair.ends;
  const anew = stale || status.writer !== writer; // another process may give another graph the same seq
  if (paused && !anew) return;
  stale = false;
  writer = status.writer;

  // New ends decide where the view is. Otherwise the view comes first, since that is what waits.
  let paths = anew ? await search(ends, status) : found;
  const body = { around: around(ends, paths) };
  waiting = new AbortController();
  const next = await (anew ? ask('v1/view', {}, body) : ask('v1/view', { seen: view.seq }, body, waiting.signal));
  if (!anew && (next || paths?.problem)) paths = await search(ends, status);
  if (paused && !anew) return;
  if (next) {
    [view, centre] = [next, ends];
    picture.show(view);
    showScope(view);
    pair.suggest(view.vertices);
  }
  if (ends !== pair.ends) return;
  found = paths;
  showPaths(ends, found);
  const { exact, detour } = drawable(found);
  picture.mark({ exact, detour });
  // A path that has moved out of the neighbourhood needs another view, though no diff may follow.
  stale ||= !anew && [...exact, ...detour].some((name) => !picture.scene.vertices.has(name));
}

// forget wipes what a member showed before it gave up a shard, since no later view will correct that.
function forget() {
  [view, found] = [null, null];
  picture.show({ vertices: [], spanner: [], rest: [] });
  showPaths(pair.ends, null);
}

// turn makes one round of requests, and returns how long to rest.
async function turn() {
  let status;
  searchMs = 0;
  try {
    status = await ask('v1/status');
    showFigures(status, performance.now());
    await update(status);
    const state = stateAfter(status, view);
    showState(paused && state.name === 'live' ? { name: 'paused', word: 'Paused' } : state);
    return Math.max(restMs, restPerSearch * searchMs);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    stale = true;
    if (error.status === 421) forget();
    showState(stateAfterRefusal(error, status));
    return error.status === 401 ? Infinity : retryMs;
  }
}

async function run() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const rest = document.hidden ? Infinity : await turn().catch((error) => {
      reportError(error); // a fault of the page's own should not end the loop
      stale = true;
      return retryMs;
    });
    if (rest !== Infinity) setTimeout(wake, rest);
    await woken;
  }
}

byId('token-form').addEventListener('submit', (event) => {
  event.preventDefault();
  setToken(byId('token').value);
  byId('token').value = '';
  refresh();
});
byId('pause').addEventListener('click', () => {
  paused = !paused;
  put(byId('pause'), paused ? 'Resume' : 'Pause');
  hurry();
});
byId('zoom-in').addEventListener('click', () => picture.zoom(1.5));
byId('zoom-out').addEventListener('click', () => picture.zoom(1 / 1.5));
byId('fit').addEventListener('click', () => picture.fit());
document.addEventListener('visibilitychange', () => wake());

pair.readLink();
run();
