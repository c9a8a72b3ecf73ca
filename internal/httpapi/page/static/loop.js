// Work that the page does again and again. A hidden tab does none.

export const retryMs = 1000;

const restPerWork = 4; // times as long as it took, so that a page never keeps the server busy

export class Loop {
  #wake = () => {};

  // start calls turn for ever. It returns how many milliseconds to rest, or Infinity to rest until woken.
  async start(turn) {
    document.addEventListener('visibilitychange', () => this.wake());
    for (;;) {
      const woken = new Promise((resolve) => (this.#wake = resolve));
      const rest = document.hidden ? Infinity : await turn().catch((error) => {
        reportError(error); // a fault of the page's own should not end the loop
        return retryMs;
      });
      if (rest !== Infinity) setTimeout(this.#wake, rest);
      await woken;
    }
  }

  // wake begins the next turn now, or as soon as the present one is over.
  wake() {
    this.#wake();
  }
}

// restAfter returns how long to rest after requests that took some time.
export function restAfter(workMs, leastMs) {
  return Math.max(leastMs, restPerWork * workMs);
}
