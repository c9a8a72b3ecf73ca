package query

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// shapeGauges lists them in the order of their names.
func shapeGauges(t *testing.T, registry *prometheus.Registry) string {
	families, err := registry.Gather()
	must(t, err)
	var words []string
	for _, family := range families {
		name := strings.TrimPrefix(family.GetName(), "streamer_")
		for _, m := range family.Metric {
			switch name {
			case "bridges", "cut_vertices":
				words = append(words, fmt.Sprintf("%s/%s=%v", name, m.Label[0].GetValue(), m.Gauge.GetValue()))
			case "components", "cut_off_vertices", "shape_seq":
				words = append(words, fmt.Sprintf("%s=%v", name, m.Gauge.GetValue()))
			}
		}
	}
	return strings.Join(words, " ")
}

func TestASplitIsLoggedAndCountedUntilItHeals(t *testing.T) {
	t.Parallel() // it waits for the monitor's rests
	var log kafkatest.Buffer
	registry := prometheus.NewRegistry()
	e, _ := engine.New(engine.Options{})
	f := &fixture{Model: New(&oracle.Options{}, metrics.New(registry), slog.New(slog.NewTextHandler(&log, nil))), t: t, engine: e, twin: brute.Graph{}}
	done := make(chan error)
	go func() { done <- f.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done) })
	expect := func(gauges string, lines ...string) {
		t.Helper()
		kafkatest.Eventually(t, gauges, func() bool { return shapeGauges(t, registry) == gauges })
		got := strings.Split(log.String(), "\n")
		for i, line := range lines {
			if len(got) != len(lines)+1 || !strings.HasSuffix(got[i], line) {
				t.Fatalf("the log is %q", got)
			}
		}
	}
	f.publish(true, brute.Insert("a", "b", 1), brute.Insert("b", "c", 1), brute.Insert("a", "c", 2), brute.Insert("c", "d", 1), brute.Insert("d", "e", 1))
	expect("bridges/graph=2 bridges/spanner=4 components=1 cut_off_vertices=0 cut_vertices/graph=2 cut_vertices/spanner=3 shape_seq=1")

	const split = `level=WARN msg="the graph has split" seq=2 components=3 cut_off=2 newly_cut_off=2 such_as="[d e]"`
	f.publish(false, graph.Update{Op: graph.Delete, U: "c", V: "d"}, brute.Insert("new", "island", 1))
	expect("bridges/graph=2 bridges/spanner=4 components=3 cut_off_vertices=2 cut_vertices/graph=0 cut_vertices/spanner=1 shape_seq=2", split)

	f.publish(false, brute.Insert("a", "e", 1))
	expect("bridges/graph=3 bridges/spanner=5 components=2 cut_off_vertices=0 cut_vertices/graph=2 cut_vertices/spanner=3 shape_seq=3",
		split, `msg="no vertex is cut off any more" seq=3 components=2`)

	f.Assign(2, []int{0})
	expect("components=0 cut_off_vertices=0 shape_seq=0")
}
