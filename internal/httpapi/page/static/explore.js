// The first tab: which questions a choice raises, the panel that answers them, and what they mark in the picture.

import { ask, nullOn, refusalOf } from './api.js';
import { endsOf, hasFailures, linkTo } from './choice.js';
import { el } from './dom.js';
import { edgeSection, findEdge, otherRoute } from './edge.js';
import { failedBar, failureSection, findFailure } from './failure.js';
import { chip, named, problem } from './parts.js';
import { findPaths, pathsSection } from './paths.js';
import { findVertex, vertexSection } from './vertex.js';

const mostDrawn = 500; // vertices; the limit of /v1/view
const startDrawn = 80; // vertices of routes that have more than that
const nearMisses = 6;

// oldestSeq returns the seq of the earliest answer in a result of find, or Infinity if it has none.
export function oldestSeq(found) {
  return Math.min(...[found?.vertex, found?.paths?.exact, found?.paths?.detour, found?.paths?.before, found?.failure?.now].map((answer) => answer?.seq ?? Infinity));
}

export const asksNothing = (choice) => endsOf(choice).length === 0 && !hasFailures(choice);

// find returns any of {vertex, paths, edge, failure}; or {refusal}, with unknown if names are its cause.
export async function find(choice, status) {
  const ends = endsOf(choice);
  try {
    return {
      vertex: ends.length === 1 ? await findVertex(ends[0], status) : null,
      paths: ends.length === 2 ? await findPaths(choice, status) : null,
      edge: ends.length === 2 ? await findEdge(choice, status) : null,
      failure: hasFailures(choice) ? await findFailure(choice) : null,
    };
  } catch (error) {
    const refusal = refusalOf(error);
    return refusal.status === 404 ? findUnknown(choice).then((unknown) => ({ refusal, unknown }), (again) => ({ refusal: refusalOf(again) })) : { refusal };
  }
}

// findUnknown returns each chosen name that is no vertex. For an end, it adds the names that hold it.
async function findUnknown(choice) {
  const unknown = [], ends = endsOf(choice);
  for (const name of new Set([ends, choice.vertices, choice.edges].flat(2))) {
    const known = await ask('v1/vertex', { u: name, limit: 1 }).catch(nullOn(404));
    if (known) continue;
    const { vertices } = ends.includes(name) ? await ask('v1/vertices', { q: name, limit: nearMisses }) : { vertices: [] };
    unknown.push({ name, like: vertices.map((v) => v.name) });
  }
  return unknown;
}

// panel takes the result of find, or null while there is none.
export function panel(choice, found, status) {
  if (asksNothing(choice)) return welcome();
  const failures = hasFailures(choice) && failedBar(choice);
  if (!found) return [failures, el('p.aside', 'Searching…')];
  if (found.unknown?.length > 0) {
    return [failures, found.unknown.map((end) => unknownName(choice, end)), el('p.aside', 'A vertex exists only while it has an edge, so one that is down is missing until it returns.')];
  }
  if (found.refusal) return [failures, problem(found.refusal)];
  return [
    failures,
    choice.u && choice.u === choice.v && el('p.lead.problem', 'From and To are the same vertex. Choose two different ones to see a route.'),
    found.vertex && vertexSection(choice, found.vertex, status),
    found.paths && pathsSection(choice, found, status),
    marksOf(choice, found).cut && el('p.aside', { id: 'cut' }, 'The routes are too long to draw, so the picture shows how they begin.'),
    found.edge && edgeSection(choice, found.edge, found.paths, status),
    found.failure && failureSection(choice, found.failure),
  ];
}

function welcome() {
  const tip = (action, outcome) => el('li', el('strong', action), ` ${outcome}`);
  return el('section', { id: 'welcome' },
    el('h2', 'Why keep so few?'),
    el('p', 'Every link costs something: a VPN tunnel to keep up, a line to rent, an edge to search. Most add little, because a route over other links is nearly as short.'),
    el('h2', 'Try it'),
    el('ul.tips',
      tip('Choose a vertex,', 'in the picture or by its name, to see its edges.'),
      tip('Choose a second', 'to compare the spanner’s route with the shortest.'),
      tip('Choose a bold edge', 'to see why it is kept.'),
      tip('Fail any of them', 'to see what reroutes and who is cut off. That changes nothing on the server.')));
}

function unknownName(choice, { name, like }) {
  const instead = (other) => linkTo(choice, { u: choice.u === name ? other : choice.u, v: choice.v === name ? other : choice.v });
  return [
    el('p.lead.problem', 'No vertex is named “', named(name), '”.'),
    like.length > 0 && el('div.offer.like', el('h3', 'Did you mean'), el('ul.chips', like.map((other) => chip(other, instead(other))))),
  ];
}

// marksOf returns what the picture should mark, as paint takes it. Its wanted has the names that a view must hold for
// that, and cut says that the routes were shortened to fit one.
export function marksOf(choice, found) {
  const { vertex, paths, edge, failure } = found ?? {};
  const spokes = (edges) => (edges ?? []).map((e) => [vertex.u, e.v]);
  const whole = [paths?.exact?.path, paths?.before?.path ?? (edge && otherRoute(edge, paths)), paths?.detour.path, ...(failure?.routes ?? [])].map((path) => path ?? []);
  const stops = whole.flat();
  const cut = new Set(stops).size > mostDrawn;
  const [exact, other, ...detours] = cut ? whole.map((path) => path.slice(0, Math.ceil((startDrawn * path.length) / stops.length))) : whole;
  const marks = {
    ends: endsOf(choice), exact, other, detours, kept: spokes(vertex?.kept), left: spokes(vertex?.left),
    failed: choice.vertices, failedEdges: choice.edges, cutOff: failure?.now.cut_off ?? [],
  };
  const near = cut ? [] : [marks.ends, marks.failed, marks.failedEdges];
  const wanted = new Set([near, detours, exact, other, marks.kept, marks.left, marks.cutOff].flat(Infinity));
  return { ...marks, cut, wanted: [...wanted].slice(0, mostDrawn) };
}
