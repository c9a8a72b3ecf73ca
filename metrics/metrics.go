// Package metrics defines every Prometheus series of the processor, and the status that it serves. The processor, the
// read replica and the HTTP API call it. docs/reference/metrics.md lists the series.
package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/oracle"
)

// Metrics records what a processor does. It is safe for concurrent use.
type Metrics struct {
	events, churn, checkpoints, queries, fallbacks, kafkaErrors *prometheus.CounterVec
	pins, tidies                                                *prometheus.CounterVec
	throttled                                                   prometheus.Counter
	tidyChanges                                                 prometheus.Counter
	records, bytes, resets, recoveries, spread, truncated       prometheus.Counter

	vertices, graphEdges, graphWeight, spannerEdges, spannerWeight, stretch, additive prometheus.Gauge
	pinned, seq, querySeq, oracleCurrent, oracleBytes                                 prometheus.Gauge
	checkpointBytes, checkpointTime, checkpointSeq                                    prometheus.Gauge

	batchSeconds, endToEndSeconds, checkpointSeconds, tidySeconds prometheus.Observer
	querySeconds                                                  *prometheus.HistogramVec

	writing, shards, tableCurrent prometheus.Gauge
	peersRecords                  prometheus.Counter
	peersCurrent                  prometheus.Gauge
	rebalances, tableRecords      prometheus.Counter

	feed  feedMetrics
	audit auditMetrics
	mesh  meshMetrics
	shape shapeMetrics
	auto  autoMetrics
	live  liveCollector

	watches watchMetrics
	memory  memoryMetrics
	schemas schemaMetrics

	ofShard, ofProcess, ofBoth *collectors // the series above, by what they describe; pointers keep the type comparable
	labeller                   *labeller
}

func newSeries() *Metrics {
	var shard, process, both collectors
	m := &Metrics{
		events:      shard.counters("events_total", "Input records in published batches.", "kind", "outcome"),
		churn:       shard.counters("spanner_changes_total", "Net changes to the spanner that were published.", "change"),
		checkpoints: shard.counters("checkpoints_total", "Attempts to write a checkpoint, and files that could not be read.", "outcome"),
		queries:     process.counters("queries_total", "Queries, by the method that answered.", "method"),
		fallbacks:   process.counters("oracle_fallbacks_total", "Queries that an index of the oracle passed to a search.", "reason"),
		kafkaErrors: both.counters("kafka_errors_total", "Failed attempts at Kafka requests.", "request"),
		throttled:   process.counter("kafka_throttled_seconds_total", "Waits that the quotas of Kafka brokers imposed."),
		pins:        shard.counters("pins_total", "Inserts that asked for a pin.", "outcome"),
		tidies:      shard.counters("tidies_total", "Rebuilds of the spanner, by whether the gain was worth the churn.", "outcome"),
		tidyChanges: shard.counter("tidy_changes_total", "Changes to the spanner that tidying made."),
		records:     shard.counter("diff_records_total", "Records written to the diff log."),
		bytes:       shard.counter("diff_bytes_total", "Bytes of the records written to the diff log."),
		resets:      shard.counter("diff_resets_total", "Resets written to the diff log."),
		recoveries:  shard.counter("recoveries_total", "Completed recoveries, the one at start-up included."),
		spread:      shard.counter("spread_events_total", "Events whose edge was last seen in another partition of the same topic, or in another shard."),
		truncated:   shard.counter("dead_letters_truncated_total", "Dead letters that were too large to write whole."),

		vertices:        shard.gauge("graph_vertices", "Vertices in the graph."),
		graphEdges:      shard.gauge("graph_edges", "Edges in the graph."),
		graphWeight:     shard.gauge("graph_weight", "Total weight of the graph."),
		pinned:          shard.gauge("graph_pinned_edges", "Edges of the graph that are pinned."),
		spannerEdges:    shard.gauge("spanner_edges", "Edges in the published spanner."),
		spannerWeight:   shard.gauge("spanner_weight", "Total weight of the published spanner."),
		stretch:         shard.gauge("spanner_stretch", "The stretch that the published spanner promises."),
		additive:        shard.gauge("spanner_additive", "The additive term that the published spanner promises."),
		seq:             shard.gauge("diff_seq", "The seq of the last whole batch in the diff log."),
		querySeq:        both.gauge("query_seq", "The seq that queries see."),
		oracleCurrent:   process.gauge("oracle_current", "1 if the oracle's approximate index was up to date after its last refresh."),
		oracleBytes:     process.gauge("oracle_index_bytes", "Estimated size of the oracle's approximate index."),
		checkpointBytes: shard.gauge("checkpoint_size_bytes", "Size of the last checkpoint written."),
		checkpointTime:  shard.gauge("checkpoint_last_success_timestamp_seconds", "When the newest sound checkpoint was taken."),
		checkpointSeq:   shard.gauge("checkpoint_seq", "The seq in the newest sound checkpoint."),

		batchSeconds:      shard.seconds("batch_duration_seconds", "Time to resolve a batch and run the engine on it.", 50e-6, 18),
		endToEndSeconds:   shard.seconds("end_to_end_latency_seconds", "From the timestamp of a batch's oldest event until its diff was confirmed.", 1e-3, 20),
		checkpointSeconds: shard.seconds("checkpoint_duration_seconds", "Time to write and sync a checkpoint.", 1e-3, 16),
		tidySeconds:       shard.seconds("tidy_duration_seconds", "From the start of a rebuild of the spanner to its end.", 1e-3, 18),
		querySeconds:      process.histograms("query_duration_seconds", "Time to answer a query, without waiting for its turn.", prometheus.ExponentialBuckets(2e-6, 2, 20), "method"),

		writing:      shard.gauge("writing", "1 if this process writes the shard, and 0 if it stands by."),
		shards:       process.gauge("shards", "Shards in the stream; 0 until that is known."),
		rebalances:   process.counter("rebalances_total", "Assignments that the group has given this member."),
		tableRecords: process.counter("table_records_total", "Records written to the table topic."),
		tableCurrent: process.gauge("table_current", "1 while this process keeps the table topic up to date."),
		peersRecords: process.counter("peers_records_total", "Records written to the peers topic."),
		peersCurrent: process.gauge("peers_current", "1 while this process keeps the peers topic up to date."),
		audit:        newAuditMetrics(&shard),
		mesh:         newMeshMetrics(&shard),
		shape:        newShapeMetrics(&process),
		auto:         newAutoMetrics(&process),
	}
	m.feed = feedMetrics{
		events:    shard.counters("feed_events_total", "What records did that their updates do not show.", "outcome"),
		expired:   shard.counter("expired_links_total", "Links, with an id or without, that were not refreshed in time."),
		links:     shard.gauge("links", "Links that have an id."),
		watermark: shard.gauge("watermark_timestamp_seconds", "The record time that expiry has reached; 0 if there is none."),
	}
	m.watches = newWatchMetrics(&process)
	m.memory = newMemoryMetrics(&process)
	m.schemas = newSchemaMetrics(&process)
	both = append(both, &m.live)
	m.ofShard, m.ofProcess, m.ofBoth = &shard, &process, &both
	m.startAtZero()
	return m
}

// startAtZero creates the labelled series, because rate() misses the step from absent to 1.
func (m *Metrics) startAtZero() {
	m.countEvents(Batch{})
	m.VerticesSet(0)
	m.feed.count(links.Counts{})
	for vec, values := range map[*prometheus.CounterVec][]string{
		m.checkpoints: {"written", "failed", "unreadable"},
		m.pins:        {"honoured", "ignored"},
		m.tidies:      {"adopted", "discarded"},
		m.queries:     {string(oracle.Exact), string(oracle.Indexed), string(oracle.OnSpanner)},
		m.fallbacks:   {string(oracle.Trailing), string(oracle.DeadPath), string(oracle.BeyondThreshold), string(oracle.Uncovered), string(oracle.NonRelay)},
		m.kafkaErrors: {"metadata", "describe_configs", "create_topic", "list_offsets", "fetch", "produce", "commit", "group", "delete_records"},
	} {
		for _, value := range values {
			vec.WithLabelValues(value)
		}
	}
}

// Batch describes a batch that is in the diff log.
type Batch struct {
	Tally                            graph.Tally
	Change                           graph.Change
	DeadLettered, Skipped, Truncated int // bad records
	Spread                           int
	PinsIgnored                      bool // by the algorithm
	TidyChanges                      int
	Records                          int
	Bytes                            int64
	Reset                            bool
	Took                             time.Duration // in the engine
	Oldest                           time.Time     // the smallest timestamp of an event; zero if there is none
}

// Published counts a batch.
func (m *Metrics) Published(b Batch) {
	m.countEvents(b)
	if b.PinsIgnored {
		m.pins.WithLabelValues("ignored").Add(float64(b.Tally.Pins))
	} else {
		m.pins.WithLabelValues("honoured").Add(float64(b.Tally.Pins))
	}
	m.tidyChanges.Add(float64(b.TidyChanges))
	m.spread.Add(float64(b.Spread))
	m.truncated.Add(float64(b.Truncated))
	m.records.Add(float64(b.Records))
	m.bytes.Add(float64(b.Bytes))
	if b.Reset {
		m.resets.Inc()
	}
	if b.Tally != (graph.Tally{}) {
		m.batchSeconds.Observe(b.Took.Seconds())
	}
	if !b.Oldest.IsZero() {
		m.endToEndSeconds.Observe(max(0, time.Since(b.Oldest).Seconds()))
	}
}

func (m *Metrics) countEvents(b Batch) {
	count := func(kind, outcome string, n int) { m.events.WithLabelValues(kind, outcome).Add(float64(n)) }
	count("insert", "added", b.Tally.Added)
	count("insert", "reweighted", b.Tally.Reweighted)
	count("insert", "unchanged", b.Tally.Unchanged)
	count("insert", "self_loop", b.Tally.Loops)
	count("delete", "deleted", b.Tally.Deleted)
	count("delete", "absent", b.Tally.Absent)
	count("delete_vertex", "deleted", b.Tally.VerticesDeleted)
	count("delete_vertex", "absent", b.Tally.VerticesAbsent)
	count("bad", "dead_lettered", b.DeadLettered)
	count("bad", "skipped", b.Skipped)
	m.churn.WithLabelValues("added").Add(float64(len(b.Change.Added)))
	m.churn.WithLabelValues("reweighted").Add(float64(len(b.Change.Reweighted)))
	m.churn.WithLabelValues("removed").Add(float64(len(b.Change.Removed)))
}

// Sizes describes the graph and the spanner as of a seq.
type Sizes struct {
	Seq           int64   `json:"seq"`
	Stretch       float64 `json:"stretch"`
	Additive      float64 `json:"additive"`
	Vertices      int     `json:"graph_vertices"`
	GraphEdges    int     `json:"graph_edges"`
	GraphWeight   float64 `json:"graph_weight"`
	Pins          int     `json:"graph_pinned_edges"`
	SpannerEdges  int     `json:"spanner_edges"`
	SpannerWeight float64 `json:"spanner_weight"`
}

// Reached sets the gauges of the published state.
func (m *Metrics) Reached(s Sizes) {
	m.seq.Set(float64(s.Seq))
	m.stretch.Set(s.Stretch)
	m.additive.Set(s.Additive)
	m.vertices.Set(float64(s.Vertices))
	m.graphEdges.Set(float64(s.GraphEdges))
	m.graphWeight.Set(s.GraphWeight)
	m.pinned.Set(float64(s.Pins))
	m.spannerEdges.Set(float64(s.SpannerEdges))
	m.spannerWeight.Set(s.SpannerWeight)
}

// Tidied counts a rebuild of the spanner.
func (m *Metrics) Tidied(adopted bool, took time.Duration) {
	if m.tidySeconds.Observe(took.Seconds()); adopted {
		m.tidies.WithLabelValues("adopted").Inc()
	} else {
		m.tidies.WithLabelValues("discarded").Inc()
	}
}

// Recovered counts a recovery.
func (m *Metrics) Recovered() { m.recoveries.Inc() }

// KafkaError counts a failed attempt at a request.
func (m *Metrics) KafkaError(request string) { m.kafkaErrors.WithLabelValues(request).Inc() }

// KafkaThrottled counts the time for which a broker's quota has told the process to wait.
func (m *Metrics) KafkaThrottled(wait time.Duration) { m.throttled.Add(wait.Seconds()) }

// CheckpointWritten counts a checkpoint.
func (m *Metrics) CheckpointWritten(bytes int64, took time.Duration) {
	m.checkpoints.WithLabelValues("written").Inc()
	m.checkpointBytes.Set(float64(bytes))
	m.checkpointSeconds.Observe(took.Seconds())
}

// CheckpointHeld describes the newest sound checkpoint, whether it was written or found.
func (m *Metrics) CheckpointHeld(seq int64, taken time.Time) {
	m.checkpointSeq.Set(float64(seq))
	m.checkpointTime.Set(float64(taken.UnixMilli()) / 1000)
}

// CheckpointFailed counts a checkpoint that could not be written.
func (m *Metrics) CheckpointFailed() { m.checkpoints.WithLabelValues("failed").Inc() }

// CheckpointUnreadable counts a file that recovery had to pass over.
func (m *Metrics) CheckpointUnreadable() { m.checkpoints.WithLabelValues("unreadable").Inc() }

// Answered counts a query.
func (m *Metrics) Answered(a oracle.Answer, took time.Duration) {
	m.queries.WithLabelValues(string(a.Method)).Inc()
	m.querySeconds.WithLabelValues(string(a.Method)).Observe(took.Seconds())
	if a.Fallback != "" {
		m.fallbacks.WithLabelValues(string(a.Fallback)).Inc()
	}
}

// QueriesReached sets the seq that queries see.
func (m *Metrics) QueriesReached(seq int64) { m.querySeq.Set(float64(seq)) }

// OracleRefreshed describes the oracle's approximate index.
func (m *Metrics) OracleRefreshed(s oracle.Stats) {
	m.oracleCurrent.Set(number(s.Current))
	m.oracleBytes.Set(float64(s.Bytes))
}

// TableWritten counts records on the table topic.
func (m *Metrics) TableWritten(records int) { m.tableRecords.Add(float64(records)) }

// TableCurrent says whether this process has the table topic up to date.
func (m *Metrics) TableCurrent(current bool) { m.tableCurrent.Set(number(current)) }

// PeersWritten counts records on the peers topic.
func (m *Metrics) PeersWritten(records int) { m.peersRecords.Add(float64(records)) }

// PeersCurrent says whether this process has the peers topic up to date.
func (m *Metrics) PeersCurrent(current bool) { m.peersCurrent.Set(number(current)) }

func number(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
