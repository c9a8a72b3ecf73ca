// The details of one vertex: its settings, and which of its edges are kept.

import { ask } from './api.js';
import { linkTo } from './choice.js';
import { el } from './dom.js';
import { chip, unlisted } from './parts.js';
import { isMesh } from './promise.js';
import { count, label, number, plural, visible } from './text.js';

// findVertex adds kept and left to the server's reply: its edges in the spanner, and the others.
export async function findVertex(u, { emulator }) {
  const vertex = await ask('v1/vertex', { u });
  // A hub has more edges than a page holds, and those that are kept matter most.
  const { edges } = vertex.next && vertex.in === 'graph' && !emulator ? await ask('v1/vertex', { u, in: 'spanner' }) : vertex;
  return { ...vertex, kept: edges.filter((e) => e.in_spanner), left: vertex.edges.filter((e) => !e.in_spanner) };
}

export function vertexSection(choice, vertex, status) {
  const { u, degree, kept, left } = vertex;
  const inSpanner = status.emulator ? kept.length : vertex.spanner_degree; // an emulator's degree counts edges that are not real
  const edges = (list, total, colour, title) => total > 0 && [
    el(`h3.key.${colour}`, `${title}: ${count(total)}`),
    el(`ul.chips.${colour}`, list.map(({ v, w }) => chip(v, linkTo(choice, { u, v }), number(w))), unlisted(total - list.length)),
  ];
  return el('section', { id: 'vertex' },
    el('h2.name', el('bdi', visible(u))),
    el('p.lead', degree === null ? `It has ${plural(inSpanner, 'edge')} in the spanner.` : `It has ${plural(degree, 'edge')}, and the spanner keeps ${count(inSpanner)}.`),
    isMesh(status) && el('p.settings', settings(vertex)),
    !status.emulator && !choice.vertices.includes(u) && el('p.actions', el('a.fail', { href: linkTo(choice, { vertices: [...choice.vertices, u], u: '', v: '' }) }, 'What if it fails?')),
    el('p.aside', 'Choose a second vertex for a route, or an edge below to see why it is kept or not. Each has its length.'),
    edges(kept, inSpanner, 'chosen', 'Kept'),
    edges(left, (degree ?? 0) - inSpanner, 'spare', 'Left out'));
}

function settings({ relay, zone, max_degree: cap, spanner_degree: kept }) {
  return [
    relay ? 'It is a relay: routes may pass through it.' : 'It is no relay: routes may only begin or end here.',
    zone && [' Its zone, a group that may fail together, is ', el('bdi', { title: visible(zone) }, label(zone)), '.'],
    cap > 0 && ` Its cap, the most edges that it should keep, is ${count(cap)}${kept > cap ? ', and it is over that' : ''}.`,
  ];
}
