// Keeping the picture, and the answers about the user's choice, up with the stream.

import { ask, refusalOf } from './api.js';
import { nothing } from './choice.js';
import { asksNothing, find, marksOf, oldestSeq } from './explore.js';
import { Loop, restAfter, retryMs } from './loop.js';

const restMs = 250;
const keptAround = 200; // the size to which /v1/view grows a neighbourhood
const roomToWalk = 20; // vertices

export class Follower {
  choice = nothing;
  view = null; // the last that was drawn
  found = null; // the answers about the choice
  refusal = null; // of the last view
  paused = false;
  held = false; // the answers were there at the pause, and stay as they were
  #picture;
  #pulse;
  #changed;
  #loop = new Loop();
  #writer = '';
  #stale = true; // the view must be fetched again even at the same seq
  #centre = null; // the choice around which that view was grown
  #searchMs = 0; // in this turn
  #waiting = new AbortController(); // for a diff

  // changed is called whenever a public field may have changed.
  constructor(picture, pulse, changed) {
    this.#picture = picture;
    this.#pulse = pulse;
    this.#changed = changed;
    this.#loop.start(() => this.#turn());
  }

  choose(choice) {
    Object.assign(this, { choice, found: null, held: false });
    this.#picture.mark(marksOf(choice, null));
    this.refresh();
  }

  togglePause() {
    this.paused = !this.paused;
    this.held = this.paused && this.found !== null && !this.found.refusal;
    this.refresh();
  }

  // refresh begins the next turn now, so that the user does not wait for a diff that may never come.
  refresh() {
    this.#stale = true;
    this.#waiting.abort();
    this.#loop.wake();
  }

  // restarted reports whether another process has taken the place of the one that gave the picture.
  get restarted() {
    return this.view !== null && this.#pulse.status.writer !== this.#writer;
  }

  // frozen is false until there is a picture to hold.
  get frozen() {
    return this.paused && this.view !== null;
  }

  async #turn() {
    if (!this.#pulse.answering) return Infinity;
    this.#searchMs = 0;
    try {
      await (this.frozen ? this.#updateAnswers() : this.#update());
      this.refusal = null;
    } catch (error) {
      this.#stale = true;
      this.refusal = refusalOf(error);
      if (this.refusal.status === 421) this.#forget();
    }
    this.#changed();
    return this.refusal || this.frozen ? restAfter(this.#searchMs, retryMs) : restAfter(this.#searchMs, restMs);
  }

  // update brings the picture and the answers up to date, waiting a while for a diff if there has been none.
  async #update() {
    const { choice } = this, { writer } = this.#pulse.status;
    const anew = this.#stale || writer !== this.#writer; // another process may give another graph the same seq
    this.#stale = false;

    // A new choice decides where the view is. Otherwise the view comes first, since that is what waits.
    let found = anew ? await this.#search(choice) : this.found;
    const body = { around: this.#around(choice, found) };
    this.#waiting = new AbortController();
    const next = await (anew ? ask('v1/view', {}, body) : ask('v1/view', { seen: this.view.seq }, body, this.#waiting.signal));
    // A diff may have come between a new choice's answers and its view, and be the last for a long time.
    const again = anew ? oldestSeq(found) < next.seq : next || found?.refusal;
    if (again && choice === this.choice) found = await this.#search(choice);
    if (this.frozen) return;
    this.#writer = writer;
    if (next) {
      this.view = next;
      this.#centre = choice;
      this.#picture.show(next);
    }
    if (choice !== this.choice) return;
    const { wanted } = this.#accept(found);
    // A route that has moved out of the neighbourhood needs another view, though no diff may follow.
    if (again && next?.omitted_vertices > 0 && wanted.some((name) => !this.#picture.scene.vertices.has(name))) this.#stale = true;
  }

  // updateAnswers leaves the picture alone. Answers that were asked for during a pause go on following the stream, since
  // they may have come from a server that had read only a part of it.
  async #updateAnswers() {
    if (this.held) return;
    const { choice } = this;
    const found = await this.#search(choice);
    if (choice === this.choice) this.#accept(found);
  }

  async #search(choice) {
    if (asksNothing(choice)) return null;
    const began = performance.now();
    const found = await find(choice, this.#pulse.status);
    this.#searchMs = performance.now() - began;
    return found;
  }

  #accept(found) {
    const marks = marksOf(this.choice, found), first = found && !this.found;
    this.found = found;
    this.#picture.mark(marks);
    if (first) this.#picture.reveal(marks.wanted);
    return marks;
  }

  // around names what the next view must hold. Until the choice changes, it also names what is drawn already, so that
  // the picture keeps still.
  #around(choice, found) {
    const wanted = new Set(marksOf(choice, found).wanted);
    const drawn = this.#picture.scene.vertices;
    const moved = choice !== this.#centre;
    const elsewhere = moved && !found?.refusal && [...wanted].some((name) => !drawn.has(name));
    if (this.view?.omitted_vertices > 0 && !elsewhere) {
      // A lone vertex gets room for what lies beyond it, which is how one walks through a large graph.
      const room = moved && found?.vertex ? keptAround - roomToWalk : keptAround;
      for (const v of drawn.values()) {
        if (v.degree > 0 && wanted.size < room) wanted.add(v.name);
      }
    }
    return [...wanted];
  }

  // forget wipes what a member showed before it gave up a shard, since no later view will correct that.
  #forget() {
    Object.assign(this, { view: null, found: null });
    this.#picture.show({ vertices: [], spanner: [], rest: [] });
  }
}
