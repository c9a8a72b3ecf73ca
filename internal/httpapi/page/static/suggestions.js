// The list of names under a field. The server finds them, since the picture may hold only a part of the graph.

import { ask, refusalOf } from './api.js';
import { el, render } from './dom.js';
import { label, plural, visible } from './text.js';

const offered = 6;
const typingMs = 120; // without a key, before the server is asked

export class Suggestions {
  #list;
  #field = null;
  #matches = [];
  #active = -1;
  #asking = new AbortController();

  // accept is called with a field and the name that was chosen for it.
  constructor(fields, list, accept) {
    this.#list = list;
    for (const field of fields) {
      Object.assign(field, { role: 'combobox', ariaAutoComplete: 'list', ariaExpanded: 'false' });
      field.setAttribute('aria-controls', list.id);
      field.addEventListener('input', () => this.#look(field));
      field.addEventListener('blur', () => this.close());
      field.addEventListener('keydown', (event) => this.#press(event, accept));
    }
    list.addEventListener('mousedown', (event) => event.preventDefault()); // or the field's blur would close the list first
    list.addEventListener('click', (event) => {
      const match = this.#matches[[...list.children].indexOf(event.target.closest('li'))];
      if (match) accept(this.#field, match.name);
    });
  }

  close() {
    this.#asking.abort();
    this.#show([], -1);
  }

  async #look(field) {
    this.#asking.abort();
    this.#asking = new AbortController();
    const { signal } = this.#asking;
    this.#field = field;
    this.#show(this.#matches, -1);
    await new Promise((resolve) => setTimeout(resolve, typingMs));
    const reply = field.value.trim() === '' ? null : await ask('v1/vertices', { q: field.value, limit: offered }, undefined, signal).catch(refusalOf);
    if (!signal.aborted) this.#show(reply?.vertices ?? [], -1);
  }

  #press(event, accept) {
    const n = this.#matches.length;
    if (n === 0 || event.isComposing) return;
    if (event.key === 'ArrowDown') this.#show(this.#matches, (this.#active + 1) % n);
    else if (event.key === 'ArrowUp') this.#show(this.#matches, (Math.max(this.#active, 0) + n - 1) % n);
    else if (event.key === 'Escape') this.close();
    else if (event.key === 'Enter' && this.#active >= 0) accept(this.#field, this.#matches[this.#active].name);
    else return;
    event.preventDefault();
  }

  #show(matches, active) {
    this.#matches = matches;
    this.#active = active;
    this.#list.hidden = matches.length === 0;
    render(this.#list, matches.map(({ name, degree, spanner_degree: kept }, i) => el('li',
      { id: `name-${i}`, role: 'option', 'aria-selected': i === active, title: visible(name) },
      el('bdi', label(name)), el('small', plural(degree ?? kept, 'edge')))));
    this.#field?.setAttribute('aria-expanded', matches.length > 0);
    this.#field?.setAttribute('aria-activedescendant', active >= 0 ? `name-${active}` : '');
  }
}
