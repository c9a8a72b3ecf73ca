// Turning values into text.

// visible spells out the characters that would hide, or reorder the text around them.
export function visible(text) {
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

// exceeds reports whether one length is greater than another by more than the rounding of their sums.
export const exceeds = (a, b) => a > b * (1 + 1e-9);

export const vertexCount = (n) => plural(n, 'vertex', 'vertices');

export function plural(n, one, many = `${one}s`) {
  return `${count(n)} ${n === 1 ? one : many}`;
}

// sentence presents one of the server's messages.
export function sentence(message) {
  return visible(message.charAt(0).toUpperCase() + message.slice(1)).replace(/\.?$/, '.');
}
