// What would happen if some vertices and edges failed: who is cut off, and which routes move.

import { agree, ask, atOneSeq, nullOn } from './api.js';
import { avoiding, edgeKey, linkTo } from './choice.js';
import { el } from './dom.js';
import { named, namedEdge, row, unlisted, vertexChips } from './parts.js';
import { count, exceeds, number, plural, vertexCount } from './text.js';

const listed = 200; // vertices that are cut off
const neighboursTried = 8; // of a failed vertex; each pair of them costs two searches
const pairsTried = 60;
const reroutesListed = 6;
const reroutesDrawn = 3;

// findFailure returns {now, repaired, longer, routes}. The first two are the impact in the spanner and in the
// graph, if that is known for the same seq. longer has those of now's pairs whose route grows, the worst first, and routes has
// the new paths of the first few.
export async function findFailure(choice) {
  const { vertices, edges } = choice;
  const pairs = await pairsBeside(choice);
  const impacts = await atOneSeq(async () => {
    const now = await ask('v1/impact', { limit: listed }, { vertices, edges, pairs, in: 'spanner' });
    return { now, repaired: now.total > 0 ? await ask('v1/impact', { limit: listed }, { vertices, edges, in: 'graph' }).catch(nullOn(400)) : null };
  });
  const { now } = impacts, repaired = agree(impacts) ? impacts.repaired : null;
  const longer = now.pairs.filter((p) => p.after !== null && exceeds(p.after, p.before)).sort((a, b) => b.after - b.before - (a.after - a.before));
  const routes = [];
  for (const { u, v } of choice.u && choice.v ? [] : longer.slice(0, reroutesDrawn)) {
    const { path } = await ask('v1/path', [['u', u], ['v', v], ['method', 'spanner'], ...avoiding(choice)]);
    routes.push(path ?? []);
  }
  return { now, repaired, longer, routes };
}

// pairsBeside returns the pairs that a failure touches first: the ends of a failed edge, and the neighbours of a
// failed vertex. Any route that has to move passes through such a pair.
async function pairsBeside({ vertices, edges }) {
  const pairs = [...edges];
  for (const u of vertices) {
    if (pairs.length >= pairsTried) break;
    const vertex = await ask('v1/vertex', { u, in: 'spanner', limit: neighboursTried });
    const near = vertex.edges.map((e) => e.v);
    pairs.push(...near.flatMap((a, i) => near.slice(i + 1).map((b) => [a, b])));
  }
  const alive = pairs.filter((pair) => !pair.some((name) => vertices.includes(name)));
  return [...new Map(alive.map((pair) => [edgeKey(pair), pair])).values()].slice(0, pairsTried);
}

// failedBar lists what is supposed to have failed. Each item is a link that brings it back.
export function failedBar(choice) {
  const item = (subject, changes) => el('li', el('a', { href: linkTo(choice, changes), title: 'Bring it back' }, el('span', subject), el('small', { 'aria-label': 'Bring it back' }, '×')));
  const without = (list, one) => list.filter((other) => other !== one);
  return el('div.offer', { id: 'failed' }, el('h3', choice.vertices.length + choice.edges.length === 1 ? 'If this fails' : 'If these fail'), el('ul.chips.failed',
    choice.vertices.map((name) => item(named(name), { vertices: without(choice.vertices, name) })),
    choice.edges.map((e) => item(namedEdge(e), { edges: without(choice.edges, e) }))));
}

export function failureSection(choice, { now, repaired, longer, routes }) {
  const tried = now.pairs.length, parted = now.pairs.filter((p) => p.after === null && p.before !== null).length;
  return el('section', { id: 'failure' },
    el('h2', 'Who is cut off'),
    el('p.lead', now.total === 0 ? 'Nobody. All the others can still reach whom they reach now.' : [`${vertexCount(now.total)} would lose touch with the rest.`, afterRepair(now, repaired)]),
    now.total > 0 && vertexChips(choice, now.cut_off, 'ul.chips.cut-off', now.total),
    repaired?.total > 0 && repaired.total < now.total && [el('h3', 'Beyond repair'), vertexChips(choice, repaired.cut_off, 'ul.chips.cut-off.lasting', repaired.total)],
    tried > 0 && [
      el('h2', 'What reroutes'),
      el('p', { id: 'rerouted' }, `Of ${plural(tried, 'pair')} tried next to the failure, ${longer.length === 0 ? 'none' : count(longer.length)} would take a longer route${parted > 0 ? `, and ${count(parted)} would have no route` : ''}.`),
      routes.length > 0 && el('p.aside.key.detour', routes.length === 1 ? 'The new route' : `The first ${routes.length} new routes`),
      el('ul.rows', longer.slice(0, reroutesListed).map(({ u, v, before, after }) => row(linkTo(choice, { u, v }), [named(u), ' to ', named(v)], `${number(before)} → ${number(after)}`)),
        unlisted(longer.length - reroutesListed)),
    ],
    el('p.aside', 'This is the moment after the failure, before spanstream picks other edges. It is only a question: nothing has changed.'));
}

function afterRepair(now, repaired) {
  if (!repaired) return '';
  if (repaired.total === 0) return ' Edges that are now left out could repair that.';
  return repaired.total >= now.total ? ' No other edge of the graph could repair that.' : ` Edges that are now left out could reconnect all but ${count(repaired.total)}.`;
}
