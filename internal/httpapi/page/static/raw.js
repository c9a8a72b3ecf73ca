// The links to raw data. A link cannot send a token, so with one the page fetches the data and saves it as a file.

import { download, hasToken, refusalOf } from './api.js';
import { byId, el, put } from './dom.js';
import { sentence } from './text.js';

const keptMs = 60000; // for the browser to save the file

export function followRawLinks() {
  byId('raw').addEventListener('click', async (event) => {
    const link = event.target.closest('a');
    if (!link || !hasToken()) return;
    event.preventDefault();
    try {
      const url = URL.createObjectURL(await download(link.getAttribute('href')));
      el('a', { href: url, download: link.dataset.file }).click();
      setTimeout(() => URL.revokeObjectURL(url), keptMs);
      put(byId('raw-problem'), '');
    } catch (error) {
      put(byId('raw-problem'), sentence(refusalOf(error).message));
    }
  });
}
