package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// auditCounts returns the audit's counters that are not 0.
func auditCounts(t *testing.T, registry *prometheus.Registry) map[string]float64 {
	families, err := registry.Gather()
	must(t, err)
	counts := map[string]float64{}
	for _, family := range families {
		name, audits := strings.CutPrefix(family.GetName(), "streamer_audit_")
		for _, m := range family.GetMetric() {
			if audits && m.GetCounter().GetValue() > 0 {
				counts[name+" "+m.GetLabel()[0].GetValue()] = m.GetCounter().GetValue()
			}
		}
	}
	return counts
}

// Each spanner is sound for stretch 3, and is then passed off with less: a smaller stretch, or without an edge.
func TestTheAuditCountsWhatBruteForceDoes(t *testing.T) {
	broken := 0.0
	for seed := range uint64(12) {
		f, registry := newFixture(t, &oracle.Options{}, 0), prometheus.NewRegistry()
		f.publish(false, brute.EdgeUpdates(seed, 20, 300, brute.Real)...)
		spanner, stretch := f.engine.Spanner(), []float64{3, 1.2, 3}[seed%3]
		if seed%3 == 2 {
			spanner.Links = spanner.Links[len(spanner.Links)/2:]
		}
		probes := Probe(f.engine.Graph())
		f.Apply(Step{
			Seq: 50, Batch: diffenc.Batch{Promise: engine.Guarantee{Promise: engine.Promise{Stretch: stretch}}}, Probes: probes, Metrics: metrics.New(registry),
			Reload: &Snapshots{Graph: f.engine.Graph().Snapshot(), Spanner: spanner},
		})
		f.Apply(Step{Seq: 51})
		must(t, f.Await(kafkatest.Context(t), 51))

		truth, kept, want := f.twin.Distances(), brute.Collect(spanner.Edges()).Distances(), map[string]float64{}
		count := func(kind string, e graph.Edge) {
			want["samples_total "+kind]++
			if !slices.Contains(kept.Names, e.U) || !slices.Contains(kept.Names, e.V) || kept.Between(e.U, e.V) > stretch*e.W*(1+1e-9) {
				want["violations_total "+kind]++
			}
		}
		for i, e := range probes {
			if count("edge", e); i > 0 && probes[i-1].U != e.V {
				count("pair", graph.Edge{U: probes[i-1].U, V: e.V, W: truth.Between(probes[i-1].U, e.V)})
			}
		}
		if got := auditCounts(t, registry); !maps.Equal(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		broken += want["violations_total edge"] + want["violations_total pair"]
	}
	if broken == 0 {
		t.Error("no promise was broken")
	}
}

func TestTheAuditStopsInTheMiddleOfASearch(t *testing.T) {
	chain := graph.New()
	for i := range 100_000 {
		_, err := chain.Apply(brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 2))
		must(t, err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx   context.Context
		left  time.Duration
		known bool
	}{"in time": {t.Context(), time.Hour, true}, "late": {t.Context(), -time.Second, false}, "stopping": {ended, time.Hour, false}} {
		r := round{model: new(Model), shard: new(part), until: auditBudget, deadline: time.Now().Add(c.left)}
		if _, known := r.distance(c.ctx, chain, graph.Edge{U: "0", V: "100000"}); known != c.known {
			t.Errorf("%s: it scanned %d edges, and known is %v", name, r.model.searcher.Work(), known)
		}
	}
}
