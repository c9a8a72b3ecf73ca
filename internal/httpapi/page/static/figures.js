// The figures that come from /v1/status.

import { byId, count, label, number, plural, put, putList } from './text.js';

const rateWindowMs = 3000;
const trendMs = 30000;

let samples = []; // of {time, total, rate, lag}
let source = '';

export function showFigures(status, now) {
  put(byId('promise'), promise(status));
  put(byId('seq'), `seq ${count(status.seq)}`);
  put(byId('vertices'), count(status.graph_vertices));
  put(byId('graph-edges'), count(status.graph_edges));
  put(byId('spanner-edges'), count(status.spanner_edges));
  put(byId('size-title'), status.partial ? 'Size of the shards held here' : 'Size');
  const share = (100 * status.spanner_edges) / status.graph_edges;
  put(byId('share'), status.graph_edges > 0 ? `${share.toFixed(share < 1 ? 2 : 1)}%` : '–');
  byId('share-bar').style.width = `${status.graph_edges > 0 ? Math.min(share, 100) : 0}%`;

  const held = status.shards > 1 ? (status.held ?? []) : [];
  putList(byId('held'), held.map((h) => `Shard ${h.shard}: ${h.role}, ${h.state}, seq ${count(h.seq)}, lag ${count(h.lag)}`));
  showTrends(status, now);
}

// meshPromise speaks of single edges. For all pairs only the stretch and the summed slack hold.
function meshPromise({ stretch, slack, hops, survive }) {
  return [
    `each edge has a route through relays within ${number(stretch)} × its weight${slack > 0 ? ` + ${number(slack)}` : ''}`,
    hops > 0 && `of at most ${plural(hops, 'hop')}`,
    survive > 0 && `even if any ${survive === 1 ? 'one other vertex or zone fails' : `${count(survive)} other vertices or zones fail`}`,
  ].filter(Boolean).join(', ');
}

function promise(status) {
  const { diff_topic: topic, algorithm, stretch, additive, emulator, shards } = status;
  const plain = `stretch ${number(stretch)}${additive > 0 ? `, plus ${number(additive)}` : ''}`;
  const bound = stretch > 0 && (algorithm === 'mesh' ? meshPromise(status) : plain);
  return [topic && label(topic), algorithm && label(algorithm), emulator && 'emulator', bound, shards > 1 && plural(shards, 'shard')].filter(Boolean).join(' · ');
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
