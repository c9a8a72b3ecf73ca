package metrics

import (
	"strconv"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
)

// Progress is how far one input partition has been published.
type Progress struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	Offset    int64  `json:"offset"` // the first that is not in the diff log
	Lag       int64  `json:"lag"`    // offsets from there to the end of the committed records
}

// Watch sets the function that each scrape asks for readiness and lag, which change even while no
// batch is published.
func (m *Metrics) Watch(f func() (ready bool, input []Progress)) { m.live.source.Store(&f) }

var (
	readyDesc  = prometheus.NewDesc("ready", "1 if the processor has recovered, can reach Kafka and waits for no schema.", nil, nil)
	offsetDesc = prometheus.NewDesc("input_offset", "The first offset that is not in the diff log.", []string{"topic", "partition"}, nil)
	lagDesc    = prometheus.NewDesc("input_lag", "Committed offsets that are not in the diff log yet.", []string{"topic", "partition"}, nil)
)

type liveCollector struct {
	source atomic.Pointer[func() (bool, []Progress)]
}

func (*liveCollector) Describe(out chan<- *prometheus.Desc) {
	out <- readyDesc
	out <- offsetDesc
	out <- lagDesc
}

func (c *liveCollector) Collect(out chan<- prometheus.Metric) {
	source := c.source.Load()
	if source == nil {
		return
	}
	ready, input := (*source)()
	out <- prometheus.MustNewConstMetric(readyDesc, prometheus.GaugeValue, number(ready))
	for _, p := range input {
		out <- prometheus.MustNewConstMetric(offsetDesc, prometheus.GaugeValue, float64(p.Offset), p.Topic, strconv.Itoa(p.Partition))
		out <- prometheus.MustNewConstMetric(lagDesc, prometheus.GaugeValue, float64(p.Lag), p.Topic, strconv.Itoa(p.Partition))
	}
}
