package metrics

import (
	"runtime"
	"slices"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/spanstream/spanstream/internal/buildinfo"
)

// New registers the series of a process with one shard. It panics if the registry already has them.
func New(registry prometheus.Registerer) *Metrics {
	registry = prometheus.WrapRegistererWithPrefix("streamer_", registry)
	version, revision := buildinfo.Version()
	promauto.With(registry).NewGauge(prometheus.GaugeOpts{
		Name: "build_info", Help: "Always 1; the labels describe the binary.",
		ConstLabels: prometheus.Labels{"version": version, "revision": revision, "goversion": runtime.Version()},
	}).Set(1)
	m := newSeries()
	m.labeller = &labeller{process: m}
	registry.MustRegister(m.labeller)
	return m
}

// Split is for a process that has several shards, or that only reads them. From then on m exports only the series about
// the process, labelled shard="all", and [Metrics.Hold] gives each shard series of its own.
func (m *Metrics) Split() {
	m.labeller.mu.Lock()
	defer m.labeller.mu.Unlock()
	if m.labeller.shards == nil {
		m.labeller.shards = map[int]*Metrics{}
	}
}

// Hold returns the series of a shard, which are exported until release is called. Unless [Metrics.Split] has been
// called, it returns m itself, whose series stay exported.
func (m *Metrics) Hold(shard int) (series *Metrics, release func()) {
	l := m.labeller
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.shards == nil {
		return m, func() { m.Writing(false) }
	}
	series = newSeries()
	series.labeller, l.shards[shard] = l, series
	return series, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.shards[shard] == series {
			delete(l.shards, shard)
		}
	}
}

// Sharded sets the number of shards in the stream.
func (m *Metrics) Sharded(count int) { m.shards.Set(float64(count)) }

// Writing says whether this process writes the shard.
func (m *Metrics) Writing(writing bool) { m.writing.Set(number(writing)) }

// Rebalanced counts an assignment from the group.
func (m *Metrics) Rebalanced() { m.rebalances.Inc() }

// labeller adds the label shard at each scrape, since shards come and go.
type labeller struct {
	process *Metrics
	mu      sync.Mutex
	shards  map[int]*Metrics // nil if the process stands for shard 0
}

// Describe sends nothing, which tells the registry that the series vary.
func (*labeller) Describe(chan<- *prometheus.Desc) {}

func (l *labeller) Collect(out chan<- prometheus.Metric) {
	p, byLabel := l.process, map[string]collectors{}
	l.mu.Lock()
	if l.shards == nil {
		byLabel["0"] = slices.Concat(*p.ofProcess, *p.ofShard, *p.ofBoth)
	} else {
		byLabel["all"] = slices.Concat(*p.ofProcess, *p.ofBoth)
	}
	for shard, m := range l.shards {
		byLabel[strconv.Itoa(shard)] = slices.Concat(*m.ofShard, *m.ofBoth)
	}
	l.mu.Unlock()
	for label, list := range byLabel {
		prometheus.WrapCollectorWith(prometheus.Labels{"shard": label}, &list).Collect(out)
	}
}

// collectors makes series, and collects them.
type collectors []prometheus.Collector

func (*collectors) Describe(chan<- *prometheus.Desc) {}

func (c *collectors) Collect(out chan<- prometheus.Metric) {
	for _, collector := range *c {
		collector.Collect(out)
	}
}

func keep[C prometheus.Collector](c *collectors, collector C) C {
	*c = append(*c, collector)
	return collector
}

func (c *collectors) counter(name, help string) prometheus.Counter {
	return keep(c, prometheus.NewCounter(prometheus.CounterOpts{Name: name, Help: help}))
}

func (c *collectors) counters(name, help string, labels ...string) *prometheus.CounterVec {
	return keep(c, prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels))
}

func (c *collectors) gauge(name, help string) prometheus.Gauge {
	return keep(c, prometheus.NewGauge(prometheus.GaugeOpts{Name: name, Help: help}))
}

func (c *collectors) histograms(name, help string, buckets []float64, labels ...string) *prometheus.HistogramVec {
	return keep(c, prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels))
}

func (c *collectors) seconds(name, help string, from float64, buckets int) prometheus.Observer {
	return c.histograms(name, help, prometheus.ExponentialBuckets(from, 2, buckets)).WithLabelValues()
}
