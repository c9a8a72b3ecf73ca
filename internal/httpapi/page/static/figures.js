// The figures that come from /v1/status: the summary above the picture, and the tab about the stream.

import { byId, el, put, render } from './dom.js';
import { promiseInWords } from './promise.js';
import { count, plural, vertexCount, visible } from './text.js';

const rateWindowMs = 3000;
const trendMs = 30000;

let samples = []; // of {time, total, rate, lag}
let source = '';

export function showFigures(status, now) {
  showSummary(status);
  showFacts(status);
  showTrends(status, now);
}

function showSummary(status) {
  const { graph_edges: edges, spanner_edges: kept, graph_vertices: vertices } = status;
  const share = (100 * kept) / edges;
  put(byId('share'), edges > 0 ? `${share.toFixed(share < 1 ? 2 : 1)}%` : '–');
  byId('share-bar').style.width = `${edges > 0 ? Math.min(share, 100) : 0}%`;
  render(byId('sizes'), `${count(kept)} of ${plural(edges, 'edge')}, `, el('span', status.partial ? 'in the shards held here' : vertexCount(vertices)));
  render(byId('promise'), promiseInWords(status));
  put(byId('description'), visible(status.description ?? ''));
}

function showFacts(status) {
  const { last_checkpoint: checkpoint, shards } = status;
  put(byId('seq'), count(status.seq));
  put(byId('topic'), visible(status.diff_topic || '–'));
  put(byId('algorithm'), visible(status.algorithm || '–'));
  put(byId('checkpoint'), checkpoint ? `seq ${count(checkpoint.seq)}` : 'none');
  put(byId('shards'), shards > 1 ? `The edges are split into ${count(shards)} shards, each with a spanner and diffs of its own.` : '');
  const held = shards > 1 ? (status.held ?? []) : [];
  render(byId('held'), held.map((h) => el('li', `Shard ${h.shard}: ${h.role}, ${h.state}, seq ${count(h.seq)}, lag ${count(h.lag)}`)));
}

function showTrends(status, now) {
  const input = status.input ?? [];
  const replica = status.state === 'following'; // it reads diffs, and never sees an event
  const total = replica ? status.seq : input.reduce((sum, partition) => sum + partition.offset, 0);

  // Offsets leap when a process recovers or takes a shard, and that is no rate.
  const current = `${status.writer} ${status.state} ${input.length}`;
  if (current !== source || total < samples.at(-1)?.total) samples = [];
  source = current;
  samples = samples.filter((s) => now - s.time <= trendMs);
  const base = samples.findLast((s) => now - s.time >= rateWindowMs) ?? samples[0];
  const rate = base && status.state !== 'recovering' ? (1000 * (total - base.total)) / (now - base.time) : undefined;
  samples.push({ time: now, total, rate, lag: status.lag });

  put(byId('rate-unit'), replica ? 'Diffs a second' : 'Events a second');
  put(byId('rate'), rate === undefined ? '–' : rate > 0 && rate < 10 ? rate.toFixed(1) : count(rate));
  put(byId('lag'), count(status.lag));
  for (const field of ['rate', 'lag']) {
    const known = samples.filter((s) => s[field] !== undefined);
    const top = Math.max(...known.map((s) => s[field]), 1);
    const points = known.map((s) => `${100 - (100 * (now - s.time)) / trendMs},${23 - (22 * s[field]) / top}`);
    byId(`${field}-trend`).setAttribute('points', points.join(' '));
  }
}
