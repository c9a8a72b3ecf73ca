// The spanner's route between two vertices beside the graph's shortest: asking for them, and their part of the panel.

import { agree, ask, atOneSeq, nullOn } from './api.js';
import { avoiding, hasFailures, linkTo } from './choice.js';
import { el } from './dom.js';
import { chip, named, route, unlisted } from './parts.js';
import { isMesh, longestAllowed } from './promise.js';
import { count, exceeds, number, plural } from './text.js';

const offered = 6; // stops of a route that can be failed with one click

// findPaths returns {exact, detour, before}. The first two keep off whatever has failed. before is the spanner's
// route without any failure, or null if none is supposed. exact is null if the server keeps no graph.
export function findPaths(choice, { emulator }) {
  const ends = [['u', choice.u], ['v', choice.v]];
  const avoid = avoiding(choice);
  const inSpanner = (more) => ask(emulator ? 'v1/distance' : 'v1/path', [...ends, ['method', 'spanner'], ...more]);
  return atOneSeq(async () => {
    const [graph, detour, before] = await Promise.all([
      // Without a graph the question falls to the spanner, and an emulator refuses it.
      ask('v1/path', [...ends, ['method', 'exact'], ...avoid]).catch(nullOn(400)),
      inSpanner(avoid),
      hasFailures(choice) ? inSpanner([]) : null,
    ]);
    return { exact: graph?.method === 'exact' ? graph : null, detour, before };
  });
}

export function pathsSection(choice, { paths, edge }, status) {
  const { exact, detour, before } = paths;
  const after = before ? ', after' : '';
  const ownPromise = edge && isMesh(status); // which the edge's section states
  return el('section', { id: 'paths' },
    el('p.lead', { id: 'verdict' }, verdict(choice, paths, status), !ownPromise && allowance(paths, status)),
    before && route(choice, 'other', 'In the spanner, before', before.distance, before.path),
    route(choice, 'detour', `In the spanner${after}`, detour.distance, detour.path),
    exact && route(choice, 'exact', `Shortest in the graph${after}`, exact.distance, exact.path),
    offerFailures(choice, detour.path ?? []),
    el('p.aside', { id: 'remarks' }, remarks(detour, status)));
}

function verdict(choice, paths, status) {
  const { exact, detour, before } = paths;
  if (!agree(paths)) return 'The graph changed between these answers, so they cannot be compared.';
  if ((before ?? detour).distance === null) {
    const yet = status.lag > 0 ? ` so far: the server has ${plural(status.lag, 'record')} still to read` : '';
    return `These two are not connected${isMesh(status) ? ' through relays' : ''}${yet}.`;
  }
  return before ? afterFailure(choice, paths) : compare(exact, detour);
}

function afterFailure(choice, { exact, detour, before }) {
  const failedEnd = [choice.u, choice.v].find((name) => choice.vertices.includes(name));
  if (failedEnd) return ['There is no route, since ', named(failedEnd), ' itself has failed.'];
  if (detour.distance === null) {
    const repair = !exact ? '' : exact.distance === null ? ' No other edge of the graph could join them.' : ' The graph still has a route, so the spanner would be repaired.';
    return `The failure parts these two.${repair}`;
  }
  if (!exceeds(detour.distance, before.distance)) return 'The failure leaves their route as short as it was.';
  return `Their route grows from ${number(before.distance)} to ${number(detour.distance)}.`;
}

function compare(exact, detour) {
  if (!exact) return 'This server keeps only the spanner, so there is no shortest route to compare with.';
  const ratio = detour.distance / exact.distance;
  const shortest = ofSecondStage(exact) ? 'the shortest in this server’s input, which is itself a spanner' : 'the shortest';
  if (!exceeds(detour.distance, exact.distance)) return `The spanner’s route is as short as ${shortest}.`;
  if (!Number.isFinite(ratio) || ratio.toFixed(2) === '1.00') return `The spanner’s route is ${number(detour.distance - exact.distance)} longer than ${shortest}.`;
  return `The spanner’s route is ${ratio.toFixed(2)} times as long as ${shortest}.`;
}

// The graph of a second stage is itself a spanner, and the promise is about the graph behind that.
const ofSecondStage = (exact) => exact.stretch > 1 || exact.additive > 0;

// allowance says what the promise comes to for this pair, where that is known.
function allowance(paths, status) {
  const { exact, before } = paths;
  if (before || !exact || exact.distance === null || ofSecondStage(exact) || !agree(paths) || !(status.stretch > 0)) return '';
  return ` The promise allows a length of ${number(longestAllowed(status, exact))}.`;
}

function offerFailures(choice, path) {
  const stops = path.slice(1, -1);
  return stops.length > 0 && el('div.offer', el('h3', 'What if a stop fails?'),
    el('ul.chips.failed', stops.slice(0, offered).map((name) => chip(name, linkTo(choice, { vertices: [...choice.vertices, name] }))), unlisted(stops.length - offered)));
}

function remarks(detour, status) {
  return [
    status.emulator ? 'An emulator gives a length and no route.' : 'A hop is one edge of a route.',
    isMesh(status) && 'Routes pass only through relays: the vertices that forward traffic.',
    status.hops > 0 && detour.path?.length - 1 > status.hops && `The limit of ${count(status.hops)} is for the route of one edge, and a shortest route may have more hops.`,
  ].filter(Boolean).join(' ');
}
