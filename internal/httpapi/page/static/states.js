// The state that the page is in: a word in the header, a line about trouble on the server, and a notice where there is
// no picture to trust.

import { hasToken } from './api.js';
import { byId, put } from './dom.js';
import { count, plural, sentence, vertexCount } from './text.js';

// stateOf returns {name, word}, with a notice's {title, text} or a line of {trouble} where those apply.
export function stateOf(pulse, follower) {
  const { status } = pulse, { view } = follower;
  if (pulse.refusal) return afterRefusal(pulse.refusal, null);
  if (pulse.silent) return { name: 'silent', word: 'Not answering', trouble: status && trouble(status)?.trouble };
  if (status && follower.refusal) return afterRefusal(follower.refusal, status);
  if (!status || !view) return { name: 'connecting', word: 'Connecting', text: 'The picture will follow.' };
  if (status.kafka_reachable && status.state === 'recovering') return recovering(status);
  if (status.state === 'stopping' || status.state === 'stopped') return { name: 'stalled', word: 'Stopping' };
  if (follower.paused) return trouble(status) ?? { name: 'paused', word: 'Paused' };
  const live = { name: 'live', word: { standby: 'Live, on standby', following: 'Live, as a replica' }[status.state] ?? 'Live' };
  const empty = { title: 'No edges yet', text: 'Edges will appear here as they are published. “streamer\u00a0send” sends some from a file.' };
  return { ...(trouble(status) ?? live), ...(view.vertices.length === 0 && empty) };
}

function trouble(status) {
  const stalled = (word, text) => ({ name: 'stalled', word, trouble: text });
  if (!status.kafka_reachable) return stalled('Kafka is not answering', 'The server cannot reach Kafka, and keeps trying. The picture and the answers are as of the last change that it published.');
  if (status.waiting?.startsWith("Kafka's ACLs")) return stalled('Kafka refuses access', `The server keeps trying. ${sentence(status.waiting)}`);
  if (status.waiting?.startsWith('schema ')) return stalled('Waiting for a schema', `The server keeps asking the schema registry. ${sentence(status.waiting)}`);
  if (status.waiting) return stalled('Waiting for the log', `This replica can go no further. ${sentence(status.waiting)}`);
  if (status.checkpoint_error) {
    return stalled('Checkpoints are failing', `The server cannot save its state, so a restart would have more to replay. The picture is still current. ${sentence(status.checkpoint_error)}`);
  }
  return null;
}

// afterRefusal takes the status too, if that request went through.
function afterRefusal(refusal, status) {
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
  const text = status.kafka_reachable ? 'The server is rebuilding its state from Kafka.' : 'The server is waiting for Kafka, which is not answering.';
  return { name: 'recovering', word: 'Recovering', text: `${text} The picture will follow.` };
}

export function showState({ name, word, title = word, text = '', trouble: line }) {
  const entered = document.body.dataset.state !== name;
  if (entered) document.body.dataset.state = name;
  put(byId('state'), word);
  put(byId('trouble'), line ?? '');
  put(byId('notice-title'), title);
  put(byId('notice-text'), text);
  byId('notice').hidden = text === '';
  byId('token-form').hidden = name !== 'token';
  if (entered && name === 'token') byId('token').focus();
}

// showScope says what the picture leaves out.
export function showScope({ vertices, rest, omitted_vertices: omittedVertices, omitted_edges: omittedEdges }, paused) {
  byId('legend-rest').hidden = rest === null;
  put(byId('scope'), [
    paused && 'Paused.',
    omittedVertices > 0 ? `Showing ${count(vertices.length)} of ${count(vertices.length + omittedVertices)} vertices.` : `All ${vertexCount(vertices.length)}.`,
    omittedEdges > 0 && `${plural(omittedEdges, 'edge')} among them not drawn.`,
    rest === null && 'This server keeps only the spanner.',
  ].filter(Boolean).join(' '));
}
