// The tab of weak points: single points of failure, and vertices over their cap.

import { ask, nullOn } from './api.js';
import { linkTo, nothing } from './choice.js';
import { el } from './dom.js';
import { named, namedEdge, row, unlisted } from './parts.js';
import { isMesh } from './promise.js';
import { count, plural, vertexCount } from './text.js';

const listed = 6;
const capsListed = 50;

// findWeak returns {spanner, graph, caps}. graph is null if it is not known, and caps if the algorithm has none.
export async function findWeak(status) {
  return {
    spanner: await ask('v1/shape', { in: 'spanner', limit: listed }),
    graph: await ask('v1/shape', { in: 'graph', limit: 1 }).catch(nullOn(400)),
    caps: isMesh(status) ? await ask('v1/over-cap', { limit: capsListed }) : null,
  };
}

// weakNames returns the vertices that the picture should ring.
export function weakNames({ spanner, caps }) {
  return [...spanner.worst.cut_vertices, ...(caps?.vertices ?? [])].map((v) => v.name);
}

export function weakPanel({ spanner, graph, caps }, status) {
  const { cut_vertices: vertices, bridges } = spanner.worst;
  const cuts = (item) => `cuts off ${count(item.cuts_off)}`;
  const both = (shape) => `${vertexCount(shape.cut_vertices)} and ${plural(shape.bridges, 'edge')}`;
  const none = spanner.cut_vertices + spanner.bridges === 0;
  return [
    el('section', { id: 'single' },
      el('h2', 'Single points of failure'),
      el('p.lead', none ? 'There are none: no one vertex or edge would split the spanner by failing.' : `${both(spanner)} would each split the spanner by failing alone.`,
        spanner.components > 1 && ` It is already in ${count(spanner.components)} separate parts, as the graph is.`),
      el('p.aside', !none && graph && `With every edge of the graph, it would be ${both(graph)}. `, advice(spanner, graph, status)),
      vertices.length > 0 && [el('h3', 'Worst vertices, ringed in the picture'), el('ul.rows', vertices.map((v) => row(linkTo(nothing, { vertices: [v.name] }), named(v.name), cuts(v))))],
      bridges.length > 0 && [el('h3', 'Worst edges'), el('ul.rows', bridges.map((e) => row(linkTo(nothing, { edges: [[e.u, e.v]] }), namedEdge([e.u, e.v]), cuts(e))))]),
    caps && capsSection(caps),
  ];
}

function advice(spanner, graph, status) {
  return [
    graph && spanner.cut_vertices > graph.cut_vertices && !status.survive && ['Run with ', el('code', '--survive 1'), ' to keep spare routes. '],
    isMesh(status) && 'Only relays count here: the vertices that forward traffic.',
  ];
}

function capsSection({ total, vertices, warnings }) {
  return el('section', { id: 'caps' },
    el('h2', 'Vertices over their cap'),
    el('p.lead', total === 0 ? 'No vertex is over its cap.' : `${vertexCount(total)} ${total === 1 ? 'is over its' : 'are over their'} cap.`),
    el('p.aside', 'A cap is the most edges that a vertex should keep. It is exceeded when the promise needs more.',
      warnings && ' This server knows only the caps that were set for single vertices.'),
    el('ul.rows', vertices.map((v) => row(linkTo(nothing, { u: v.name }), named(v.name), `keeps ${count(v.degree)}, cap ${count(v.max_degree)}`)), unlisted(total - vertices.length)));
}
