// The tabs beside the picture, and the polling of the two that are about the whole graph.

import { refusalOf } from './api.js';
import { linkTo } from './choice.js';
import { byId, el, put, render } from './dom.js';
import { Loop, restAfter } from './loop.js';
import { problem } from './parts.js';
import { announce } from './spoken.js';
import { count } from './text.js';
import { findWatches, watchesPanel } from './watches.js';
import { findWeak, weakNames, weakPanel } from './weak.js';

const restMs = 1000;

export class Tabs {
  #open = '';
  #picture;
  #pulse;
  #weak = new Loop();
  #watches = new Loop();

  constructor(picture, pulse) {
    this.#picture = picture;
    this.#pulse = pulse;
    // Weak points take a reading of the whole graph, so they are asked for only while they are shown.
    this.#weak.start(async () => (this.#open === 'weak' ? this.#poll('weak', (status) => this.#findWeak(status)) : Infinity));
    this.#watches.start(() => this.#poll('watches', () => this.#findWatches()));
  }

  show(choice) {
    for (const link of byId('tabs').children) {
      const { tab } = link.dataset;
      link.href = linkTo(choice, { tab });
      link.ariaCurrent = tab === choice.tab ? 'true' : null;
      byId(tab).hidden = tab !== choice.tab;
    }
    if (choice.tab === this.#open) return;
    this.#open = choice.tab;
    this.#picture.mark({ weak: [] });
    render(byId('weak'), el('p.aside', 'Searching…'));
    this.wake();
  }

  wake() {
    this.#weak.wake();
    this.#watches.wake();
  }

  async #poll(tab, find) {
    if (!this.#pulse.answering) return restMs;
    const began = performance.now();
    render(byId(tab), await find(this.#pulse.status).catch((error) => problem(refusalOf(error))));
    if (this.#open === tab) announce(tab, byId(tab));
    return restAfter(performance.now() - began, restMs);
  }

  async #findWeak(status) {
    const found = await findWeak(status);
    if (this.#open === 'weak') this.#picture.mark({ weak: weakNames(found) });
    return weakPanel(found, status);
  }

  async #findWatches() {
    const found = await findWatches().catch((error) => {
      byId('holding').hidden = true; // or the last count would pass for the present one
      throw error;
    });
    byId('holding').hidden = found.holding === 0;
    put(byId('holding'), count(found.holding));
    return watchesPanel(found);
  }
}
