package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/internal/ingest/links"
)

type feedMetrics struct {
	events           *prometheus.CounterVec
	expired          prometheus.Counter
	links, watermark prometheus.Gauge
}

// Resolved counts what a published batch did to the link table. named is how many links now have an id.
func (m *Metrics) Resolved(c links.Counts, named int, watermark time.Time) {
	f := &m.feed
	if f.links.Set(float64(named)); watermark.IsZero() {
		f.watermark.Set(0)
	} else {
		f.watermark.Set(float64(watermark.UnixMilli()) / 1000)
	}
	if c != (links.Counts{}) {
		f.count(c)
	}
}

func (f *feedMetrics) count(c links.Counts) {
	count := func(outcome string, n int) { f.events.WithLabelValues(outcome).Add(float64(n)) }
	count("link_added", c.Added)
	count("link_updated", c.Updated)
	count("link_deleted", c.Deleted)
	count("link_absent", c.Absent)
	count("link_ignored", c.LinksIgnored)
	count("truncate", c.Truncates)
	count("ignored", c.Ignored)
	count("overtaken", c.Overtaken)
	count("late", c.Late)
	count("future", c.Future)
	f.expired.Add(float64(c.Expired))
}
