package netchange

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
)

func TestJoinIsOneLogOfBothChanges(t *testing.T) {
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 1))
		weight := func() float64 { return []float64{Absent, 0, 1, 2}[r.IntN(4)] }
		weights := make([]float64, 8)
		for i := range weights {
			weights[i] = weight()
		}
		start := slices.Clone(weights)
		var parts [2]Log
		for part := range parts {
			for range r.IntN(10) {
				i, w := r.IntN(len(weights)), weight()
				parts[part].Set(graph.Edge{U: "hub", V: fmt.Sprint(i), W: w}, weights[i])
				weights[i] = w
			}
		}
		var whole Log
		for i, w := range weights {
			whole.Set(graph.Edge{U: "hub", V: fmt.Sprint(i), W: w}, start[i])
		}
		if got, want := sorted(Join(parts[0].Flush(), parts[1].Flush())), sorted(whole.Flush()); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func sorted(c graph.Change) (edits []string) {
	for _, e := range c.Added {
		edits = append(edits, fmt.Sprint("+", e))
	}
	for _, e := range c.Reweighted {
		edits = append(edits, fmt.Sprint("~", e))
	}
	for _, e := range c.Removed {
		edits = append(edits, fmt.Sprint("-", e))
	}
	slices.Sort(edits)
	return edits
}
