// Turning values into text. Nothing on the page is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

// put leaves equal text alone, which spares a reader's selection and a screen reader's patience.
export function put(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// putList makes the children of an element show the texts, each isolated from the direction of the others.
export function putList(element, texts, tag = 'li') {
  while (element.children.length > texts.length) element.lastChild.remove();
  texts.forEach((text, i) => {
    const child = element.children[i] ?? element.appendChild(Object.assign(document.createElement(tag), { dir: 'auto' }));
    put(child, text);
  });
}

// visible spells out the characters that would hide, or reorder the text around them.
function visible(text) {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\u200b\ufeff]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, '0')}`);
}

// label is a vertex's name, short enough to show.
export function label(name, most = 40) {
  const characters = [...visible(name)];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
}

const whole = new Intl.NumberFormat('en-GB', { maximumFractionDigits: 0 });
const precise = new Intl.NumberFormat('en-GB', { maximumSignificantDigits: 7 });

export const count = (n) => whole.format(n);

export function number(x) {
  return x >= 1e10 || (x > 0 && x < 1e-4) ? x.toExponential(3) : precise.format(x);
}

export function plural(n, one, many = `${one}s`) {
  return `${count(n)} ${n === 1 ? one : many}`;
}

// sentence presents one of the server's messages.
export function sentence(message) {
  return visible(message.charAt(0).toUpperCase() + message.slice(1)).replace(/\.?$/, '.');
}
