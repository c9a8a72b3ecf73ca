package watch

import (
	"context"
	"math"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/query"
)

// tolerance keeps rounding out of the verdicts: 0.1 + 0.2 is not above 0.3, in whichever order a path is summed.
const tolerance = 1e-9

// verdict is the state of one watch.
type verdict struct {
	watch    int // its index
	holds    bool
	distance float64 // exact; +Inf if there is no path, and NaN if it is not known
}

// verdictOf returns a watch's verdict among the changed ones, or else one without a distance.
func verdictOf(watch int, holds bool, changed []verdict) verdict {
	if i, found := slices.BinarySearchFunc(changed, watch, func(v verdict, watch int) int { return v.watch - watch }); found {
		return changed[i]
	}
	return verdict{watch: watch, holds: holds, distance: math.NaN()}
}

// judge decides the watches exactly, and searches only where it must. A watch that does not hold keeps a witness: a path
// that is short enough. One that holds goes on holding until something may have shortened a distance.
type judge struct {
	watches    []Watch
	states     []state
	judged     bool // the states are those of some scene
	relaysOnly bool
	// Whether a step since then may have shortened a distance.
	graphShortened, spannerShortened bool
	searcher                         graph.Searcher
}

type state struct {
	holds   bool
	start   graph.Vertex
	witness []graph.EdgeID // from start
}

func newJudge(watches []Watch) *judge {
	return &judge{watches: watches, states: make([]state, len(watches))}
}

// saw must be given every step, whether or not the watches are judged after it.
func (j *judge) saw(step query.Step) {
	inGraph, inSpanner := step.MayShorten()
	j.graphShortened, j.spannerShortened = j.graphShortened || inGraph, j.spannerShortened || inSpanner
}

// judge returns the verdicts that differ from the last call's. The first call returns them all.
func (j *judge) judge(ctx context.Context, scene query.Scene) (changed []verdict, err error) {
	if j.relaysOnly != scene.RelaysOnly {
		j.relaysOnly, j.graphShortened, j.spannerShortened = scene.RelaysOnly, true, true
	}
	for i := range j.watches {
		w, s := &j.watches[i], &j.states[i]
		g, shortened := scene.Graph, j.graphShortened
		if w.InSpanner {
			g, shortened = scene.Spanner, j.spannerShortened
		}
		limit := min(w.Above*(1+tolerance), math.MaxFloat64)
		if s.holds && !shortened || !s.holds && j.stands(s, g, w, limit) {
			continue
		}
		// A change is reported with its distance, so only a watch that holds already can do with a bounded search.
		reach := math.MaxFloat64
		if s.holds {
			reach = limit
		}
		distance, err := j.search(ctx, s, g, w, reach)
		if err != nil {
			return nil, err
		}
		if holds := distance > limit; holds != s.holds || !j.judged {
			s.holds, changed = holds, append(changed, verdict{watch: i, holds: holds, distance: distance})
		}
	}
	j.judged, j.graphShortened, j.spannerShortened = true, false, false
	return changed, nil
}

// stands reports whether the witness is a short enough path from U to V. It trusts no id to mean what it once did, so
// it is right even after ids are reused or the graph is loaded anew.
func (j *judge) stands(s *state, g *graph.Graph, w *Watch, limit float64) bool {
	_, edges := g.IDLimits()
	at, length := s.start, 0.0
	for i, e := range s.witness {
		if int(e) >= edges {
			return false
		}
		a, b := g.Ends(e)
		if a == b || a != at && b != at || i > 0 && j.relaysOnly && !g.Relays(at) {
			return false
		}
		at, length = a+b-at, length+g.Weight(e)
	}
	return len(s.witness) > 0 && length <= limit && g.Name(s.start) == w.U && g.Name(at) == w.V
}

// search returns the distance, or +Inf if there is no path; it may do that too if the distance is beyond reach. It makes
// the path the witness.
func (j *judge) search(ctx context.Context, s *state, g *graph.Graph, w *Watch, reach float64) (float64, error) {
	s.witness = s.witness[:0]
	u, v := g.Pair(w.U, w.V)
	if err := ctx.Err(); err != nil || u < 0 || v < 0 {
		return math.Inf(1), err
	}
	s.start = u
	if j.relaysOnly && g.NumNonRelays() > 0 {
		names, length, err := j.searcher.ShortestPausing(g, u, v, true, ctx.Err)
		for i := 1; i < len(names); i++ {
			e, _ := g.Find(names[i-1], names[i])
			s.witness = append(s.witness, e)
		}
		return length, err
	}
	path, _ := j.searcher.ShortestWithin(g, u, v, reach, 0)
	for i := 1; i < len(path.Vertices); i++ {
		e, _ := g.Between(path.Vertices[i-1], path.Vertices[i])
		s.witness = append(s.witness, e)
	}
	return path.Length, nil
}
