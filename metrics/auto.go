package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/oracle"
)

// autoMetrics describe what answers the queries that name no method.
type autoMetrics struct {
	strategy       *prometheus.GaugeVec
	current, bytes prometheus.Gauge
}

var strategies = []oracle.Strategy{oracle.BySearch, oracle.ByTable, oracle.ByHierarchy, oracle.ByLandmarks, oracle.ByApproximate}

func newAutoMetrics(process *collectors) autoMetrics {
	strategy := prometheus.GaugeOpts{Name: "oracle_strategy", Help: "1 for the way in which auto answers on the present graph, and 0 for the others."}
	m := autoMetrics{
		strategy: keep(process, prometheus.NewGaugeVec(strategy, []string{"strategy"})),
		current:  process.gauge("oracle_exact_current", "1 if the oracle's exact index was up to date after its last refresh, or it needs none."),
		bytes:    process.gauge("oracle_exact_index_bytes", "Estimated size of the oracle's exact index."),
	}
	m.set(oracle.AutoStats{})
	return m
}

func (m autoMetrics) set(s oracle.AutoStats) {
	for _, strategy := range strategies {
		m.strategy.WithLabelValues(string(strategy)).Set(number(strategy == s.Strategy))
	}
	m.current.Set(number(s.Current))
	m.bytes.Set(float64(s.Bytes))
}

// AutoRefreshed describes the oracle's strategy and its exact index.
func (m *Metrics) AutoRefreshed(s oracle.AutoStats) { m.auto.set(s) }
