package query

import (
	"fmt"
	"log/slog"
	"slices"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

func TestAMeshGetsAnExactIndexThatKeepsToRelays(t *testing.T) {
	const hosts = 600
	registry := prometheus.NewRegistry()
	model := New(&oracle.Options{}, metrics.New(registry), slog.New(slog.DiscardHandler))
	done := make(chan error)
	go func() { done <- model.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-done) })

	// The hosts form a ring, and the hub is the short way between any two.
	var updates []graph.Update
	for i := range hosts {
		updates = append(updates, brute.Insert("hub", fmt.Sprint(i), 1), brute.Insert(fmt.Sprint(i), fmt.Sprint((i+1)%hosts), 10))
	}
	edges := brute.Of(updates...).Real(1).Snapshot()
	model.Apply(Step{
		Seq: 1, Batch: diffenc.Batch{Promise: guaranteeOf(brute.MeshPromise{Stretch: 2}, hosts+1)},
		Reload: &Snapshots{Graph: edges, Spanner: edges, Vertices: []graph.VertexSettings{{Name: "hub", NoRelay: true}}},
	})
	kafkatest.Eventually(t, "a table in the gauge", func() bool {
		families, err := registry.Gather()
		must(t, err)
		for _, family := range families {
			for _, m := range family.GetMetric() {
				if family.GetName() == "streamer_oracle_strategy" && m.GetGauge().GetValue() == 1 {
					labels := m.GetLabel() // the shard, and then the strategy
					return labels[len(labels)-1].GetValue() == string(oracle.ByTable)
				}
			}
		}
		return false
	})
	a, _, err := model.Query("0", "1", oracle.Auto)
	if err != nil || !slices.Equal(a.Path, []string{"0", "1"}) || a.Method != oracle.Exact || a.Fallback != "" {
		t.Errorf("got %+v, %v", a, err)
	}
}
