// Building elements, and changing the page to match them. Nothing on the page is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

// put leaves equal text alone, which spares a reader's selection and a screen reader's patience.
export function put(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// el makes an element from a tag with its classes, as in 'p.lead', and optional attributes. Children are nodes,
// strings and lists of those. Any that is false, null or empty is left out.
export function el(kind, ...children) {
  const [tag, ...classes] = kind.split('.');
  const element = document.createElement(tag);
  if (classes.length > 0) element.className = classes.join(' ');
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child) element.append(child);
  }
  return element;
}

// render gives an element these children. It keeps the nodes that it can, since the stream redraws a panel several
// times a second, and a new node would lose the focus, its scroll position and a click that is under way.
export function render(element, ...children) {
  matchChildren(element, el('div', ...children));
}

function matchChildren(element, model) {
  const wanted = [...model.childNodes], present = [...element.childNodes];
  for (const extra of present.slice(wanted.length)) extra.remove();
  wanted.forEach((node, i) => (present[i] ? match(present[i], node) : element.append(node)));
}

function match(node, model) {
  if (node.isEqualNode(model)) return;
  if (node.nodeName !== model.nodeName || node.nodeType === Node.TEXT_NODE) {
    node.replaceWith(model);
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!model.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of model.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  matchChildren(node, model);
}
