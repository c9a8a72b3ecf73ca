// Asking for the status. It has a loop of its own, so that a slow search is not taken for a server that has stopped.

import { ask, refusalOf } from './api.js';
import { Loop, retryMs } from './loop.js';

const restMs = 400;
// A request is overdue after some ticks. Time in which the page itself was busy counts as one, so the server gets no blame for it.
const tickMs = 500;
const silentTicks = 4;

export class Pulse {
  status = null; // the last that came
  refusal = null; // of the last request
  silent = false; // the present request is overdue
  #loop = new Loop();

  // changed is called after each request, and when one becomes overdue.
  start(changed) {
    this.#loop.start(async () => {
      let ticks = 0;
      const clock = setInterval(() => {
        if (++ticks !== silentTicks) return;
        this.silent = true;
        changed();
      }, tickMs);
      try {
        this.status = await ask('v1/status');
        this.refusal = null;
      } catch (error) {
        this.refusal = refusalOf(error);
      } finally {
        clearInterval(clock);
        this.silent = false;
      }
      changed();
      return this.refusal ? retryMs : restMs;
    });
  }

  get answering() {
    return this.status !== null && this.refusal === null;
  }

  wake() {
    this.#loop.wake();
  }
}
