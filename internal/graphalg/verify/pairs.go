package verify

import (
	"math"
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// findFarPair searches both graphs from every vertex, and returns a pair of g that breaks the promise.
// The spanner's vertices must all be in g. Of several pairs, it always finds the same.
func findFarPair(g, spanner *graph.Graph, p Promise) (u, v graph.Vertex, found bool) {
	inG := flatten(g)
	graphs := [2]network{newNetwork(inG), newNetwork(flat.Contract(flatten(spanner).Edges, idsIn(g, spanner), inG.N))}
	if p.Mesh && g.NumNonRelays() > 0 {
		stops := make([]bool, inG.N)
		for v := range stops {
			stops[v] = !g.Relays(graph.Vertex(v))
		}
		graphs[0].stops, graphs[1].stops = stops, stops
	}
	// Searches share their steps only where they reach a vertex at the same distance.
	width := 64
	if !graphs[0].coarse || !graphs[1].coarse {
		width = 1
	}
	var (
		next, end atomic.Int64
		mu        sync.Mutex
	)
	end.Store(int64(inG.N))
	inParallel(runtime.GOMAXPROCS(0), func(int) {
		truth, claim := newSweep(graphs[0]), newSweep(graphs[1])
		for first := next.Add(int64(width)) - int64(width); first < end.Load(); first = next.Add(int64(width)) - int64(width) {
			truth.start(int(first), width)
			claim.start(int(first), width)
			if late, ok := firstLate(truth, claim, p); ok {
				mu.Lock()
				if first < end.Load() {
					u, v, found = graph.Vertex(int(first)+bits.TrailingZeros64(late.sources)), graph.Vertex(late.vertex), true
					end.Store(first)
				}
				mu.Unlock()
			}
		}
	})
	return u, v, found
}

// firstLate runs the sweeps of the graph (truth) and the spanner (claim) side by side. It returns a vertex that some
// sources reach later in the spanner than the promise allows.
func firstLate(truth, claim *sweep, p Promise) (arrival, bool) {
	for d := truth.nextDistance(); !math.IsInf(d, 1); d = truth.nextDistance() {
		for limit := longest(p.Stretch*d + p.Additive); claim.nextDistance() <= limit; {
			claim.step()
		}
		for _, a := range truth.step() {
			a.sources &^= claim.reached[a.vertex]
			if a.sources != 0 {
				return a, true
			}
		}
	}
	return arrival{}, false
}
