// The state that the page is in: a word in the header, and a notice where there is no picture to trust.

import { hasToken } from './api.js';
import { byId, count, plural, put, sentence } from './text.js';

// stateAfter names the state that a status and a view show.
export function stateAfter(status, view) {
  if (!status.kafka_reachable) return { name: 'stalled', word: 'Kafka is not answering' };
  if (status.state === 'recovering') return recovering(status);
  if (status.state === 'stopping' || status.state === 'stopped') return { name: 'stalled', word: 'Stopping' };
  if (view.vertices.length === 0) return { name: 'empty', word: 'Live', title: 'No edges yet', text: 'Edges will appear here as they are published. “streamer\u00a0send” sends some from a file.' };
  return { name: 'live', word: { standby: 'Live, on standby', following: 'Live, as a replica' }[status.state] ?? 'Live' };
}

// stateAfterRefusal takes the status too, if that request went through.
export function stateAfterRefusal(refusal, status) {
  if (refusal.status === 401) {
    return { name: 'token', word: 'Token needed', text: hasToken() ? 'The server refused that token.' : 'This server shows its graph only to those who have its bearer token.' };
  }
  if (refusal.status === 421) {
    const word = status?.state === 'standby' ? 'On standby' : 'Part of the graph';
    return { name: 'partial', word, title: 'Part of the graph', text: sentence(refusal.message) };
  }
  if (refusal.status === 503 && status && !status.ready) return recovering(status);
  if (refusal.status === 0 || (refusal.status >= 502 && !status)) {
    return { name: 'disconnected', word: 'Disconnected', text: `${sentence(refusal.message)} The page will reconnect by itself.` };
  }
  return { name: 'failed', word: 'No picture', text: `${sentence(refusal.message)} The page will try again.` };
}

function recovering(status) {
  const text = status.kafka_reachable ? 'The server is rebuilding its state from the diff log.' : 'The server is waiting for Kafka, which is not answering.';
  return { name: 'recovering', word: 'Recovering', text: `${text} The picture will follow.` };
}

export function showState({ name, word, title = word, text = '' }) {
  const entered = document.body.dataset.state !== name;
  document.body.dataset.state = name;
  put(byId('state'), word);
  put(byId('notice-title'), title);
  put(byId('notice-text'), text);
  byId('notice').hidden = text === '';
  byId('token-form').hidden = name !== 'token';
  if (entered && name === 'token') byId('token').focus();
}

// showScope says what the picture leaves out.
export function showScope({ vertices, rest, omitted_vertices: omittedVertices, omitted_edges: omittedEdges }) {
  byId('legend-rest').hidden = rest === null;
  put(byId('scope'), [
    omittedVertices > 0 ? `Showing ${count(vertices.length)} of ${count(vertices.length + omittedVertices)} vertices.` : `All ${plural(vertices.length, 'vertex', 'vertices')}.`,
    omittedEdges > 0 && `${plural(omittedEdges, 'edge')} among them not drawn.`,
    rest === null && 'This server keeps only the spanner.',
  ].filter(Boolean).join(' '));
}
