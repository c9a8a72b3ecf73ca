// The tab of watches.

import { ask } from './api.js';
import { linkTo, nothing } from './choice.js';
import { el } from './dom.js';
import { named, row, unlisted } from './parts.js';
import { count, number, plural } from './text.js';

const listed = 100;

export const findWatches = () => ask('v1/watches', { limit: listed });

export function watchesPanel({ total, holding, watches }) {
  return el('section',
    el('h2', 'Watches'),
    el('p.lead', summary(total, holding, watches)),
    el('p.aside', 'A watch is a standing question: are two vertices too far apart? It ', el('dfn', 'holds'), ', and raises an alert, while they are, or while no route joins them.'),
    total === 0 && el('p.aside', 'To add some, run with ', el('code', '--watch FILE'), ', where the file has lines such as ', el('code', '- {name: transatlantic, u: nyc, v: lon, above: 90}')),
    el('ul.rows', watches.map(watchRow), unlisted(total - watches.length)));
}

function summary(total, holding, watches) {
  if (total === 0) return 'This server has no watches.';
  const all = plural(total, 'watch', 'watches');
  if (watches.every((watch) => watch.holds === null)) return `This server has ${all}, not judged yet.`;
  return `${count(holding)} of ${all} ${holding === 1 ? 'holds' : 'hold'}.`;
}

function watchRow({ name, u, v, above, holds, in: where }) {
  const question = el('small', 'Are ', named(u), ' and ', named(v), above === null ? ' cut off from each other' : ` over ${number(above)} apart`, ` in the ${where}?`);
  const verdict = holds ? el('span.badge', 'Yes: holds') : holds === null ? 'Not judged yet' : 'No';
  return row(linkTo(nothing, { u, v }), [el('strong', named(name)), question], verdict);
}
