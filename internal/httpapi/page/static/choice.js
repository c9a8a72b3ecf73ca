// What the user has chosen. It is kept in the URL's fragment, so a link can share it and Back can undo it.
//
// A choice is {u, v, vertices, edges, tab}: two ends, either of which may be empty; the vertices and the edges that
// are supposed to have failed; and the open tab.

const tabs = ['explore', 'weak', 'watches', 'stream'];

export const nothing = { u: '', v: '', vertices: [], edges: [], tab: 'explore' };

export function readChoice(fragment) {
  const link = new URLSearchParams(fragment.slice(1));
  const all = (field) => [...new Set(link.getAll(field))].filter(Boolean);
  return {
    u: link.get('u') ?? '',
    v: link.get('v') ?? '',
    vertices: all('fail'),
    edges: all('fail_edge').map(readKey).filter(Boolean),
    tab: tabs.find((tab) => tab === link.get('tab')) ?? 'explore',
  };
}

// linkTo returns the fragment for a choice with some changes. Unless they name a tab, it opens the first.
export function linkTo(choice, changes = {}) {
  const { u, v, vertices, edges, tab } = { ...choice, tab: 'explore', ...changes };
  const fields = [['u', u], ['v', v], ...vertices.map((name) => ['fail', name]), ...edges.map((e) => ['fail_edge', edgeKey(e)]), ['tab', tab !== 'explore' && tab]];
  return `#${new URLSearchParams(fields.filter(([, value]) => value))}`;
}

// endsOf returns the chosen vertices, each once.
export const endsOf = ({ u, v }) => [...new Set([u, v])].filter(Boolean);

export const hasFailures = ({ vertices, edges }) => vertices.length + edges.length > 0;

// avoiding returns the parameters that keep a path off whatever has failed.
export function avoiding(choice) {
  return [...choice.vertices.map((name) => ['avoid', name]), ...choice.edges.map((e) => ['avoid_edge', edgeKey(e)])];
}

// edgeKey names an edge as the server's avoid_edge does, and alike for both orders of its ends.
export function edgeKey(ends) {
  return ends.toSorted().map((name) => name.replace(/[\\|]/g, '\\$&')).join('|');
}

function readKey(key) {
  return key.match(/^((?:[^\\|]|\\.)+)\|((?:[^\\|]|\\.)+)$/s)?.slice(1).map((name) => name.replace(/\\([\\|])/g, '$1'));
}
