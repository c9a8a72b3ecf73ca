package metrics

import (
	"math"

	"github.com/prometheus/client_golang/prometheus"
)

type auditMetrics struct {
	samples, violations *prometheus.CounterVec
	stretch             *prometheus.HistogramVec
	worst               prometheus.Gauge
}

func newAuditMetrics(c *collectors) auditMetrics {
	a := auditMetrics{
		samples:    c.counters("audit_samples_total", "Edges and pairs whose distance in the published spanner was checked.", "kind"),
		violations: c.counters("audit_violations_total", "Samples that broke the promise.", "kind"),
		stretch: c.histograms("audit_stretch", "Distance in the spanner over that in the graph, for the samples.",
			[]float64{1, 1.1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 25, 50, 100}, "kind"),
		worst: c.gauge("audit_worst_stretch", "The largest stretch in the last round of samples."),
	}
	for _, kind := range []string{"edge", "pair"} {
		a.samples.WithLabelValues(kind)
		a.violations.WithLabelValues(kind)
		a.stretch.WithLabelValues(kind)
	}
	return a
}

// Sampled counts an "edge" or a "pair" that the audit has checked. Its stretch is +Inf if the spanner has no path.
func (m *Metrics) Sampled(kind string, stretch float64, violation bool) {
	m.audit.samples.WithLabelValues(kind).Inc()
	m.audit.violations.WithLabelValues(kind).Add(number(violation))
	if !math.IsInf(stretch, 1) { // +Inf would make the histogram's sum infinite for ever
		m.audit.stretch.WithLabelValues(kind).Observe(stretch)
	}
}

// Audited ends a round of samples.
func (m *Metrics) Audited(worstStretch float64) { m.audit.worst.Set(worstStretch) }
