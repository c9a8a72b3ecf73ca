package metrics

import "github.com/prometheus/client_golang/prometheus"

// Shape says how well the whole graph holds together. The zero value stands for a process that does not see it.
type Shape struct {
	Seq            int64 // summed over the shards
	Components     int
	CutOff         int         // vertices that a split has parted from their component, and that are still apart
	Graph, Spanner *WeakPoints // nil where they are not known
	_              struct{}
}

// WeakPoints counts the vertices and the edges whose loss would split a component.
type WeakPoints struct {
	CutVertices, Bridges int
	_                    struct{}
}

type shapeMetrics struct {
	seq, components, cutOff prometheus.Gauge
	cutVertices, bridges    *prometheus.GaugeVec
}

func newShapeMetrics(process *collectors) shapeMetrics {
	gauges := func(name, help string) *prometheus.GaugeVec {
		return keep(process, prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{"in"}))
	}
	return shapeMetrics{
		seq:         process.gauge("shape_seq", "The seq at which components, cut vertices and bridges were last counted."),
		components:  process.gauge("components", "Connected components of the whole graph; 0 on a member that lacks a shard."),
		cutOff:      process.gauge("cut_off_vertices", "Vertices that a split has parted from their component, and that are still apart."),
		cutVertices: gauges("cut_vertices", "Vertices whose loss would split a component of the graph, or of the spanner."),
		bridges:     gauges("bridges", "Edges whose loss would split a component of the graph, or of the spanner."),
	}
}

// ShapeSeen sets the gauges of a shape. What is not known has no series.
func (m *Metrics) ShapeSeen(s Shape) {
	for in, weak := range map[string]*WeakPoints{"graph": s.Graph, "spanner": s.Spanner} {
		if weak == nil {
			m.shape.cutVertices.DeleteLabelValues(in)
			m.shape.bridges.DeleteLabelValues(in)
		} else {
			m.shape.cutVertices.WithLabelValues(in).Set(float64(weak.CutVertices))
			m.shape.bridges.WithLabelValues(in).Set(float64(weak.Bridges))
		}
	}
	m.shape.components.Set(float64(s.Components))
	m.shape.cutOff.Set(float64(s.CutOff))
	m.shape.seq.Set(float64(s.Seq))
}
