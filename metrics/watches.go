package metrics

import "github.com/prometheus/client_golang/prometheus"

type watchMetrics struct {
	holds            *prometheus.GaugeVec
	seq, current     prometheus.Gauge
	skipped, records prometheus.Counter
}

func newWatchMetrics(process *collectors) watchMetrics {
	holds := prometheus.GaugeOpts{Name: "watch_holds", Help: "1 while the distance that a watch asks about is above its limit."}
	return watchMetrics{
		holds:   keep(process, prometheus.NewGaugeVec(holds, []string{"watch"})),
		seq:     process.gauge("watch_seq", "The seq at which the watches were last judged."),
		skipped: process.counter("watch_skipped_batches_total", "Batches after which the watches were not judged, because they were too far behind."),
		records: process.counter("alert_records_total", "Records written to the alert topic."),
		current: process.gauge("alerts_current", "1 while this process keeps the alert topic up to date."),
	}
}

// AddWatch exports the gauge of the named watch, and returns the function that sets it.
func (m *Metrics) AddWatch(name string, holds bool) (set func(holds bool)) {
	gauge := m.watches.holds.WithLabelValues(name)
	gauge.Set(number(holds))
	return func(holds bool) { gauge.Set(number(holds)) }
}

// WatchesJudged sets the seq at which the watches were last judged.
func (m *Metrics) WatchesJudged(seq int64) { m.watches.seq.Set(float64(seq)) }

// WatchesUnanswered removes the gauge of every watch, since this process can no longer judge them.
func (m *Metrics) WatchesUnanswered() {
	m.watches.holds.Reset()
	m.watches.seq.Set(0)
}

// WatchesSkipped counts batches after which the watches were not judged.
func (m *Metrics) WatchesSkipped(batches int) { m.watches.skipped.Add(float64(batches)) }

// AlertsWritten counts records on the alert topic.
func (m *Metrics) AlertsWritten(records int) { m.watches.records.Add(float64(records)) }

// AlertsCurrent says whether this process has the alert topic up to date.
func (m *Metrics) AlertsCurrent(current bool) { m.watches.current.Set(number(current)) }
