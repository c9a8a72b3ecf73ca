package brute

import (
	"errors"
	"fmt"
	"maps"
	"math"
)

// CheckSpanner reports why h is not a subgraph of g with the given stretch for all pairs.
func (g Graph) CheckSpanner(h Graph, stretch float64) error {
	if err := g.CheckSubgraph(h); err != nil {
		return err
	}
	return g.checkStretch(h, stretch)
}

// CheckSubgraph reports an edge of h that g lacks, or has at another weight.
func (g Graph) CheckSubgraph(h Graph) error {
	for p, w := range h {
		if live, ok := g[p]; !ok || live != w {
			return fmt.Errorf("spanner edge %v of weight %v is not in the graph", p, w)
		}
	}
	return nil
}

// Bound is the most that a distance may become.
type Bound func(d float64) float64

// Linear returns the bound stretch·d + additive.
func Linear(stretch, additive float64) Bound {
	return func(d float64) float64 { return stretch*d + additive }
}

// Check reports a pair that the other distances put nearer than these do, or farther than the bound.
func (d Distances) Check(other Distances, bound Bound) error {
	for _, u := range other.Names {
		if _, ok := d.index[u]; !ok {
			return fmt.Errorf("%s is not in the graph", u)
		}
	}
	for i, u := range d.Names {
		for j, v := range d.Names[:i] {
			if want, got := d.table[i][j], other.Between(u, v); got*Tolerance < want || !math.IsInf(want, 1) && got > bound(want)*Tolerance {
				return fmt.Errorf("%s to %s is %v in the graph and %v in the spanner, with a bound of %v", u, v, want, got, bound(want))
			}
		}
	}
	return nil
}

// Promise is all that a diff can state about a spanner.
type Promise struct {
	Stretch, Additive, Tolerance float64
	Emulator, IgnoreWeights      bool
}

// CheckPromise reports why h does not keep a promise about g.
func (g Graph) CheckPromise(h Graph, p Promise) error {
	if p.IgnoreWeights {
		g = g.Hops()
	}
	if p.Additive == 0 && !p.Emulator {
		return g.CheckTolerant(h, p.Stretch, p.Tolerance)
	}
	if p.Tolerance > 0 { // the bound must hold with the spanner's own weights, and with the true ones
		truly, err := g.trueWeights(h, p.Tolerance)
		inG, inH := g.Distances(), h.Distances()
		for _, u := range inG.Names {
			for _, v := range inG.Names {
				if got, bound := inH.Between(u, v), p.Stretch*inG.Between(u, v)+p.Additive; got > bound*Tolerance {
					return fmt.Errorf("%s to %s is %v in the spanner, with a bound of %v", u, v, got, bound)
				}
			}
		}
		return errors.Join(err, inG.Check(truly.Distances(), Linear(p.Stretch, p.Additive)))
	}
	if err := g.CheckSubgraph(h); err != nil && !p.Emulator {
		return err
	}
	return g.Distances().Check(h.Distances(), Linear(p.Stretch, p.Additive))
}

// Hops returns a copy in which every edge weighs 1.
func (g Graph) Hops() Graph {
	unit := Graph{}
	for p := range g {
		unit[p] = 1
	}
	return unit
}

// CheckTolerant is CheckSpanner for a spanner whose weights may be off by a fraction of themselves.
// The stretch must hold with its own weights, and with the true ones.
func (g Graph) CheckTolerant(h Graph, stretch, fraction float64) error {
	if fraction == 0 {
		return g.CheckSpanner(h, stretch)
	}
	truly, err := g.trueWeights(h, fraction)
	return errors.Join(err, g.checkStretch(truly, stretch), g.checkStretch(h, stretch))
}

// trueWeights returns the edges of h at their weights in g, which must be within a fraction of their own.
func (g Graph) trueWeights(h Graph, fraction float64) (Graph, error) {
	truly := Graph{}
	for p, w := range h {
		live, ok := g[p]
		if truly[p] = live; !ok || math.Abs(live-w) > fraction*w*Tolerance {
			return nil, fmt.Errorf("spanner edge %v of weight %v is not in the graph, or weighs %v there", p, w, live)
		}
	}
	return truly, nil
}

func (g Graph) checkStretch(h Graph, stretch float64) error {
	if maps.Equal(h, g) { // which spares the tests of large stars a cubic search
		return nil
	}
	inG, inH := g.Distances(), h.Distances()
	for _, u := range inG.Names {
		for _, v := range inG.Names {
			if want, got := inG.Between(u, v), inH.Between(u, v); got > stretch*want*Tolerance {
				return fmt.Errorf("%s to %s is %v in the graph and %v in the spanner", u, v, want, got)
			}
		}
	}
	return nil
}

// CheckAnswer reports why path and length are no answer from u to v within the stretch, given the
// true distance.
func (g Graph) CheckAnswer(u, v string, path []string, length, stretch, truth float64) error {
	if math.IsInf(truth, 1) || math.IsInf(length, 1) {
		if length != truth || path != nil {
			return fmt.Errorf("%s to %s: got %v by %v, but the distance is %v", u, v, length, path, truth)
		}
		return nil
	}
	if len(path) == 0 || path[0] != u || path[len(path)-1] != v {
		return fmt.Errorf("%s to %s: got the path %v", u, v, path)
	}
	sum := 0.0
	for i := 1; i < len(path); i++ {
		w, ok := g[PairOf(path[i-1], path[i])]
		if !ok {
			return fmt.Errorf("%s to %s: the path %v leaves the graph at %s", u, v, path, path[i])
		}
		sum += w
	}
	if sum != length || length > stretch*truth*Tolerance {
		return fmt.Errorf("%s to %s: the path is %v long, said to be %v with stretch %v; the distance is %v",
			u, v, sum, length, stretch, truth)
	}
	return nil
}
