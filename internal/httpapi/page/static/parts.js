// Pieces that several panels use. Every action is a link to another choice.

import { linkTo } from './choice.js';
import { el } from './dom.js';
import { count, label, number, sentence, visible } from './text.js';

// named shows a name within a sentence, isolated from the direction of the text around it.
export function named(name) {
  const short = label(name), whole = visible(name);
  return el('bdi', short === whole ? {} : { title: whole }, short);
}

export const namedEdge = ([u, v]) => [named(u), ' – ', named(v)];

// chip is an item of a list of names. Its tooltip has the whole name, since a narrow panel may cut it.
export function chip(name, link, detail) {
  return el('li', el('a', { href: link, title: visible(name) }, el('bdi', label(name)), detail && el('small', detail)));
}

// vertexChips lists vertices, each of which leads to its details. total counts those that are not given too.
export function vertexChips(choice, names, kind, total = names.length) {
  return el(kind, names.map((name) => chip(name, linkTo(choice, { u: name, v: '' }))), unlisted(total - names.length));
}

export const unlisted = (n) => n > 0 && el('li.more', `and ${count(n)} more`);

// route shows a path with its length and all of its stops. colour is the class of its line in the picture.
export function route(choice, colour, title, length, path) {
  const hops = path?.length > 0 && `${count(path.length - 1)} ${path.length === 2 ? 'hop' : 'hops'}`;
  return el(`div.route.${colour}`,
    el('h3.key', title),
    el('p', el('span.hops', hops), el('strong.distance', length === null ? 'none' : number(length))),
    hops && vertexChips(choice, path, 'ol.chips'));
}

// row is an item of a list that leads elsewhere, with a figure at its right.
export function row(link, subject, figure) {
  return el('li', el('a', { href: link }, el('span', subject), el('span.figure', figure)));
}

export const problem = (refusal) => el('p.lead.problem', sentence(refusal.message));
