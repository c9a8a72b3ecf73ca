package query

import (
	"log/slog"
	"strconv"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

// Each graph is its own spanner. The model does not run, so that the test can call each task and count its work.
func TestUpkeepIsLinearOnEveryShape(t *testing.T) {
	const edges, turnLength = 30_000, 1000
	for name, ends := range map[string]func(i int) (u, v int){
		"path":      func(i int) (u, v int) { return i, i + 1 },
		"star":      func(i int) (u, v int) { return 0, i + 1 },
		"two hubs":  func(i int) (u, v int) { return i % 2, i/2 + 2 },
		"triangles": func(i int) (u, v int) { return i, i - i%3 + (i+1)%3 },
	} {
		g := graph.New()
		for i := range edges {
			u, v := ends(i)
			_, err := g.Apply(brute.Insert(strconv.Itoa(u), strconv.Itoa(v), float64(10+i%7)))
			must(t, err)
		}
		counters := metrics.New(prometheus.NewRegistry())
		m := New(&oracle.Options{}, counters, slog.New(slog.DiscardHandler))
		m.turnLength = turnLength
		must(t, m.reload(Step{
			Seq: 1, Batch: diffenc.Batch{Promise: engine.Guarantee{Promise: engine.Promise{Stretch: 3}}}, Metrics: counters,
			Reload: &Snapshots{Graph: g.Snapshot(), Spanner: g.Snapshot()},
		}))

		turns := 0
		_, err := (&monitor{model: m}).look(func() error { turns++; return nil })
		must(t, err)
		if each := turns * turnLength / edges; each == 0 || each > 40 {
			t.Errorf("%s: the monitor took %d steps for each edge", name, each)
		}

		// Each of the two kinds of sample may overrun its budget by one search.
		m.audit(t.Context(), m.parts[0], Probe(g))
		if work := m.searcher.Work(); work == 0 || work > 2*(auditBudget+4*edges) {
			t.Errorf("%s: the audit scanned %d arcs", name, work)
		}

		o := m.whole.oracle
		must(t, o.Refresh(t.Context()))
		if exact, approximate := o.AutoStats().Bytes/edges, o.Stats().Bytes/edges; exact > 200 || approximate > 700 {
			t.Errorf("%s: the indexes take %d and %d bytes for each edge", name, exact, approximate)
		}
	}
}
