// Why the edge between two vertices is in the spanner, or not.

import { ask, nullOn } from './api.js';
import { edgeKey, hasFailures, linkTo } from './choice.js';
import { el } from './dom.js';
import { namedEdge, route } from './parts.js';
import { number, plural } from './text.js';

// findEdge returns null if the two have no edge that the server knows of.
export async function findEdge({ u, v }, { emulator }) {
  const edge = emulator ? null : await ask('v1/edge', { u, v }).catch(nullOn(404));
  return edge?.reason === 'unknown' ? null : edge;
}

// otherRoute returns the edge's route, unless it is the spanner's path between its ends, which is shown already.
export function otherRoute(edge, { detour }) {
  return JSON.stringify(edge.route) === JSON.stringify(detour.path) ? [] : edge.route;
}

export function edgeSection(choice, edge, paths, status) {
  const ends = [edge.u, edge.v];
  const failed = choice.edges.some((e) => edgeKey(e) === edgeKey(ends));
  const offer = edge.in_spanner && !failed && el('p.actions', el('a.fail', { href: linkTo(choice, { edges: [...choice.edges, ends] }) }, 'What if this edge fails?'));
  if (hasFailures(choice)) return offer; // the reason is about the spanner as it is
  return el('section', { id: 'edge' },
    el('h2', 'The edge ', namedEdge(ends), edge.in_spanner ? ' is kept' : ' is left out'),
    el('p.lead', `Its length is ${number(edge.w)}. `, reason(edge, status)),
    otherRoute(edge, paths).length > 0 && route(choice, 'other', edge.in_spanner ? 'Best route without it' : 'Route that stands in', edge.route_length, edge.route),
    offer);
}

function reason({ reason: why, route_length: length, allowed }, { hops, survive }) {
  switch (why) {
    case 'replaced': return `It is not needed: a route of ${number(length)} stands in for it, and the promise allows one of ${number(allowed)}.`;
    case 'pinned': return 'It is pinned: an event said that it must always be kept.';
    case 'no_route': return 'Nothing else in the spanner joins its ends.';
    case 'too_many_hops': return `Every other route between its ends has more than the promised ${plural(hops, 'hop')}.`;
    case 'too_long': return `Without it the best route would be ${number(length)}, and the promise allows only ${number(allowed)}.`;
    default: return `Another route would do for this edge. It may be kept for the routes of other edges, ${survive > 0 ? 'as a spare for when a vertex fails, ' : ''}or because it has not been dropped yet.`;
  }
}
