package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
)

// MemoryStatus says how near a processor is to its memory limit.
type MemoryStatus struct {
	LimitBytes int64    `json:"limit_bytes"`
	Limit      string   `json:"limit"`      // what sets it
	UsedBytes  int64    `json:"used_bytes"` // without garbage
	Shed       []string `json:"shed"`       // the optional work that is switched off, in the order in which it was

	_ struct{}
}

type memoryMetrics struct {
	limit, used prometheus.Gauge
	shed        *prometheus.GaugeVec
}

func newMemoryMetrics(process *collectors) memoryMetrics {
	shed := prometheus.GaugeOpts{Name: "memory_shed", Help: "1 while this optional work is switched off for want of memory."}
	return memoryMetrics{
		limit: process.gauge("memory_limit_bytes", "The memory that the processor may use; 0 if it keeps to no limit."),
		used:  process.gauge("memory_used_bytes", "The memory that counts against that limit, as of the last garbage collection."),
		shed:  keep(process, prometheus.NewGaugeVec(shed, []string{"work"})),
	}
}

// MemorySeen sets the gauges of memory. optional lists all the work that may be shed.
func (m *Metrics) MemorySeen(s MemoryStatus, optional []string) {
	m.memory.limit.Set(float64(s.LimitBytes))
	m.memory.used.Set(float64(s.UsedBytes))
	for _, work := range optional {
		m.memory.shed.WithLabelValues(work).Set(number(slices.Contains(s.Shed, work)))
	}
}
