// The From and To fields, which hold either the chosen ends or names that are being typed.

import { ask, refusalOf } from './api.js';
import { byId } from './dom.js';
import { Suggestions } from './suggestions.js';

const spellings = 8; // of one name that are looked at

export class Fields {
  #fields = [byId('from'), byId('to')];
  #ends = ['', ''];
  #shown = ['', ''];
  #choose;
  #suggestions;
  #sent = 0; // counts changes, so that a slow look-up cannot undo a later one

  // choose is called with two names.
  constructor(choose) {
    this.#choose = choose;
    this.#suggestions = new Suggestions(this.#fields, byId('names'), (field, name) => {
      this.#fill(this.#fields.indexOf(field), name);
      this.#send();
    });
    byId('pair').addEventListener('submit', (event) => {
      event.preventDefault();
      this.#send();
    });
  }

  show(ends) {
    this.#sent++;
    this.#suggestions.close();
    ends.forEach((name, i) => this.#fill(i, name));
  }

  // pick takes a vertex that was clicked. It fills an empty field, or begins a new pair; but it never replaces what
  // has been typed and not yet sent.
  pick(name) {
    const empty = this.#fields.findIndex((field) => field.value === '');
    const untyped = [0, 1].filter((i) => !this.#typed(i));
    if (empty >= 0) {
      this.#fill(empty, name);
    } else if (untyped.length === 2) {
      this.show([name, '']);
    } else if (untyped.length === 1) {
      this.#fill(untyped[0], name);
    }
    this.#send();
  }

  #fill(i, name) {
    this.#ends[i] = name;
    this.#fields[i].value = name;
    this.#shown[i] = this.#fields[i].value;
  }

  // A field drops line breaks, so one that was not edited still stands for the name that was put there.
  #typed(i) {
    return this.#fields[i].value !== this.#shown[i];
  }

  async #send() {
    const sent = ++this.#sent;
    this.#suggestions.close();
    const ends = await Promise.all(this.#fields.map((field, i) => (this.#typed(i) ? spell(field.value) : this.#ends[i])));
    if (sent === this.#sent) this.#choose(ends);
  }
}

// spell returns the vertex that a typed name means, if only one differs from it just in case or outer spaces.
async function spell(text) {
  const fold = (name) => name.trim().toLowerCase();
  if (fold(text) === '') return '';
  const { vertices = [] } = await ask('v1/vertices', { q: text, limit: spellings }).catch(refusalOf);
  const alike = vertices.filter(({ name }) => fold(name) === fold(text));
  return alike.length === 1 ? alike[0].name : text;
}
