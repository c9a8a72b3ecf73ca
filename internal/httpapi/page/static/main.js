// The wiring of the page's parts.

import { setToken } from './api.js';
import { linkTo, nothing, readChoice } from './choice.js';
import { byId, el, put, render } from './dom.js';
import { asksNothing, panel } from './explore.js';
import { Fields } from './fields.js';
import { showFigures } from './figures.js';
import { Follower } from './follower.js';
import { Picture } from './picture.js';
import { Pulse } from './pulse.js';
import { followRawLinks } from './raw.js';
import { announce } from './spoken.js';
import { showScope, showState, stateOf } from './states.js';
import { Tabs } from './tabs.js';

let choice = nothing;
let answering = null; // until the server has answered once

const pulse = new Pulse();
const fields = new Fields(([u, v]) => go(linkTo(choice, { u, v })));
export const picture = new Picture(byId('picture'), {
  vertex: (name) => fields.pick(name),
  edge: ([u, v]) => go(linkTo(choice, { u, v })),
});
const follower = new Follower(picture, pulse, showAll);
const tabs = new Tabs(picture, pulse);

// go adds a choice to the browser's history, and shows it.
function go(link) {
  if (link !== (location.hash || '#')) history.pushState(null, '', link === '#' ? location.pathname + location.search : link);
  readLink();
  fields.show([choice.u, choice.v]);
}

function readLink() {
  const before = choice;
  choice = readChoice(location.hash);
  tabs.show(choice);
  // Another tab is no new question, and leaves a name that is being typed alone.
  if (linkTo(choice) !== linkTo(before)) {
    fields.show([choice.u, choice.v]);
    follower.choose(choice);
  }
  showAll();
  if (!asksNothing(choice) || choice.tab !== before.tab) bringPanelIntoView();
}

// bringPanelIntoView matters most on a phone, where the panel lies below the picture and a keyboard may cover it.
function bringPanelIntoView() {
  if (matchMedia('(pointer: coarse)').matches && byId('pair').contains(document.activeElement)) document.activeElement.blur();
  byId(choice.tab).scrollTop = 0;
  byId('tabs').scrollIntoView({ block: getComputedStyle(byId('stage')).position === 'sticky' ? 'start' : 'nearest' });
}

function showAll() {
  const { view, found, frozen } = follower, results = byId('results');
  showState(stateOf(pulse, follower));
  put(byId('pause'), follower.paused ? 'Resume' : 'Pause');
  if (view) showScope(view, frozen);

  const hadFocus = results.contains(document.activeElement);
  render(results, frozen && pauseNote(), follower.refusal?.status !== 421 && panel(choice, found, pulse.status));
  if (hadFocus && !results.contains(document.activeElement)) results.focus({ preventScroll: true });
  if (choice.tab === 'explore') announce(location.hash, results);
}

function pauseNote() {
  const text = [
    follower.restarted && 'The server has restarted since the pause.',
    follower.held ? 'These answers are paused with the picture.' : follower.found && 'These answers follow the stream, so the paused picture may lack some of their vertices and edges.',
  ].filter(Boolean).join(' ');
  return text && el('p.note', { id: 'pause-note' }, text);
}

function statusCame() {
  if (pulse.answering && !pulse.silent) showFigures(pulse.status, performance.now());
  if (pulse.answering && answering === null && linkTo(choice, { tab: choice.tab }) !== '#') bringPanelIntoView(); // the summary has just grown
  if (pulse.answering && !answering) {
    follower.refresh();
    tabs.wake();
  }
  if (pulse.status) answering = pulse.answering;
  showState(stateOf(pulse, follower));
}

byId('token-form').addEventListener('submit', (event) => {
  event.preventDefault();
  setToken(byId('token').value);
  byId('token').value = '';
  pulse.wake();
});
byId('pause').addEventListener('click', () => {
  follower.togglePause();
  showAll();
});
byId('clear').addEventListener('click', () => go(linkTo(nothing)));
byId('zoom-in').addEventListener('click', () => picture.zoom(1.5));
byId('zoom-out').addEventListener('click', () => picture.zoom(1 / 1.5));
byId('fit').addEventListener('click', () => picture.fit());
addEventListener('hashchange', readLink);
history.scrollRestoration = 'manual'; // or Back would scroll the results out of view
followRawLinks();

readLink();
pulse.start(statusCame);
