// The live region, through which a screen reader hears the results.

import { byId, put } from './dom.js';

let last = '';

// announce reads out the leading sentences of a panel. It does so once for each subject, and again only if a problem
// comes or goes, since the figures may change with every diff.
export function announce(subject, panel) {
  const leads = [...panel.querySelectorAll('h2, .lead')].map((e) => e.textContent.replace(/(?<![.?])$/, '.'));
  const news = `${subject} ${panel.querySelector('.problem') !== null}`;
  if (!panel.querySelector('.lead')) {
    last = '';
    put(byId('spoken'), '');
  } else if (news !== last) {
    last = news;
    put(byId('spoken'), leads.join(' '));
  }
}
