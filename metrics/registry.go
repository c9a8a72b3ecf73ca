package metrics

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
)

type schemaMetrics struct {
	fetches *prometheus.CounterVec
	awaited *atomic.Pointer[func() int]
}

func newSchemaMetrics(process *collectors) schemaMetrics {
	s := schemaMetrics{
		fetches: process.counters("schema_fetches_total", "Attempts to get a schema, with its references, from the schema registry.", "outcome"),
		awaited: new(atomic.Pointer[func() int]),
	}
	for _, outcome := range []string{"fetched", "unavailable", "refused", "not_found", "unusable"} {
		s.fetches.WithLabelValues(outcome)
	}
	options := prometheus.GaugeOpts{Name: "schemas_awaited", Help: "Schemas that input waits for, because the schema registry has failed or is slow."}
	keep(process, prometheus.NewGaugeFunc(options, func() float64 {
		if count := s.awaited.Load(); count != nil {
			return float64((*count)())
		}
		return 0
	}))
	return s
}

// SchemaFetched counts an attempt to get a schema from the schema registry.
func (m *Metrics) SchemaFetched(outcome string) { m.schemas.fetches.WithLabelValues(outcome).Inc() }

// WatchSchemas sets the function that each scrape asks how many schemas are overdue.
func (m *Metrics) WatchSchemas(awaited func() int) { m.schemas.awaited.Store(&awaited) }
