// The two chosen vertices. They are kept in the URL's fragment, so a link can name them.

import { byId, putList } from './text.js';

export class Pair {
  ends = ['', ''];
  #fields = [byId('from'), byId('to')];
  #shown = ['', ''];
  #changed;

  constructor(changed) {
    this.#changed = changed;
    byId('pair').addEventListener('submit', (event) => {
      event.preventDefault();
      // A field drops line breaks, so one that was not edited still stands for the name that was clicked.
      this.#set(this.#fields.map((field, i) => (field.value === this.#shown[i] ? this.ends[i] : field.value)));
    });
    byId('clear').addEventListener('click', () => this.#set(['', '']));
    addEventListener('hashchange', () => this.readLink());
  }

  readLink() {
    const link = new URLSearchParams(location.hash.slice(1));
    this.#set([link.get('u') ?? '', link.get('v') ?? '']);
  }

  // pick fills the empty end, or begins a new pair.
  pick(name) {
    const [u, v] = this.ends;
    this.#set(u && v ? [name, ''] : u ? [u, name] : [name, v]);
  }

  // suggest offers names to whoever types. An open list is left alone, since a change would close it.
  suggest(names) {
    const list = byId('names');
    if (list.children.length === 0 || !this.#fields.includes(document.activeElement)) putList(list, names.toSorted(), 'option');
  }

  #set(ends) {
    this.ends = ends;
    this.#fields.forEach((field, i) => (field.value = ends[i]));
    this.#shown = this.#fields.map((field) => field.value);
    const link = new URLSearchParams([['u', ends[0]], ['v', ends[1]]].filter(([, name]) => name)).toString();
    history.replaceState(null, '', link ? `#${link}` : location.pathname + location.search);
    this.#changed();
  }
}
