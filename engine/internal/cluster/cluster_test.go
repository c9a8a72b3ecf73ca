package cluster

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/coretest"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// picture is one class as the paper sees it. Its edges come from the graph and the set, and only the
// clusters and ℓ from the algorithm.
type picture struct {
	ell     int
	around  map[graph.Vertex][]graph.Vertex // N(x), which holds x
	edges   map[[2]graph.Vertex]bool        // true if in the spanner
	centre  map[graph.Vertex]graph.Vertex   // of the clustered; being a map, it keeps clusters disjoint
	centres []graph.Vertex
}

func pictures(s *Spanner) map[float64]*picture {
	all, g := map[float64]*picture{}, s.set.Graph
	for e := range g.EdgeIDs() {
		key := s.classOf(g.Weight(e))
		c := s.classByKey[key]
		if all[key] == nil {
			all[key] = &picture{ell: int(s.classes[c].ell), around: map[graph.Vertex][]graph.Vertex{}, edges: map[[2]graph.Vertex]bool{}, centre: map[graph.Vertex]graph.Vertex{}}
		}
		p := all[key]
		u, v := g.Ends(e)
		p.edges[[2]graph.Vertex{u, v}] = s.set.Has(e)
		for _, x := range [2]graph.Vertex{u, v} {
			if n := s.nodes[s.nodeByKey[[2]int32{c, int32(x)}]]; p.around[x] == nil {
				if p.around[x] = []graph.Vertex{x}; n.centre != none {
					p.centre[x] = s.nodes[n.centre].vertex
				}
				if n.isCentre {
					p.centres = append(p.centres, x)
				}
			}
			p.around[x] = append(p.around[x], u^v^x)
		}
	}
	return all
}

// definition2 also requires the clustering to be maximal, and ℓ to be about the root of n.
func (p *picture) definition2(root float64) error {
	size := map[graph.Vertex]int{}
	for y, x := range p.centre {
		if size[x]++; !slices.Contains(p.centres, x) || !slices.Contains(p.around[x], y) {
			return fmt.Errorf("property 1: %d is in the cluster of %d", y, x)
		}
	}
	for x, around := range p.around {
		free := 0
		for _, y := range around {
			if _, clustered := p.centre[y]; !clustered {
				free++
			}
		}
		switch isCentre := slices.Contains(p.centres, x); {
		case isCentre && free > 0:
			return fmt.Errorf("property 3: the centre %d has free neighbours", x)
		case isCentre && size[x] < p.ell:
			return fmt.Errorf("property 4: the cluster of %d has %d members, and ℓ is %d", x, size[x], p.ell)
		case free >= 2*p.ell:
			return fmt.Errorf("not maximal: %d has %d free neighbours, and ℓ is %d", x, free, p.ell)
		}
	}
	if n, ell := float64(len(p.around)), float64(p.ell); math.Pow(ell, root) < n/2 || math.Pow(ell-1, root) >= 2*n {
		return fmt.Errorf("ℓ is %v for %v vertices", ell, n)
	}
	return nil
}

// definition3or4 requires the spanner to be the cluster edges, the free edges and one bridge for each
// pair that needs one, and nothing else.
func (p *picture) definition3or4(five bool, isBridge func(x, y graph.Vertex) bool) error {
	bridges := map[[2]graph.Vertex]int{}
	for ends, chosen := range p.edges {
		needed := false
		for side, y := range ends {
			x := ends[1-side]
			mine, clustered := p.centre[y]
			theirs, alsoClustered := p.centre[x]
			needed = needed || !clustered || mine == x
			if !clustered || !alsoClustered || mine == theirs {
				continue
			}
			pair := [2]graph.Vertex{y, theirs}
			if five {
				pair = [2]graph.Vertex{min(mine, theirs), max(mine, theirs)}
			} else if y == theirs {
				continue
			}
			if bridges[pair] += 0; isBridge(y, x) {
				bridges[pair]++
				needed = true
			}
		}
		if needed != chosen {
			return fmt.Errorf("the edge %v is needed: %v; chosen: %v", ends, needed, chosen)
		}
	}
	for pair, n := range bridges {
		if n != 1 {
			return fmt.Errorf("%v has %d bridges", pair, n)
		}
	}
	return nil
}

// check returns the number of clusters.
func check(t *testing.T, s *Spanner) (clusters int) {
	t.Helper()
	g, root := s.set.Graph, 2.0
	if s.five {
		root = 3
	}
	isBridge := func(x, y graph.Vertex) bool {
		e, _ := g.Between(x, y)
		if g.Name(x) < g.Name(y) {
			return s.Role(e)&firstIsBridge != 0
		}
		return s.Role(e)&(firstIsBridge<<1) != 0
	}
	all := pictures(s)
	for key, p := range all {
		err := p.definition2(root)
		if err == nil {
			err = p.definition3or4(s.five, isBridge)
		}
		if clusters += len(p.centres); err != nil {
			t.Fatalf("class %v: %v", key, err)
		}
	}
	if s.Classes() != len(all) {
		t.Fatalf("%d classes are held, and %d are in use", s.Classes(), len(all))
	}
	return clusters
}

var twoWeights = brute.Weights{Name: "two", Draw: func(r *rand.Rand) float64 { return float64(r.IntN(2)) }}

func TestDefinitions2To4HoldAfterEveryUpdate(t *testing.T) {
	narrow := brute.Weights{Name: "narrow", Draw: func(r *rand.Rand) float64 { return 1 + 0.4*r.Float64() }}
	for _, stretch := range []float64{3, 3.6, 5, 6} {
		for _, weights := range []brute.Weights{brute.Unit, twoWeights, narrow} {
			t.Run(fmt.Sprint(stretch, "/", weights.Name), func(t *testing.T) {
				t.Parallel()
				most := 0
				for seed, size := range []int{1, 1, 40} {
					set := &core.Set{Graph: graph.New()}
					s := New(set, stretch, core.Start{})
					for batch := range slices.Chunk(brute.Updates(uint64(seed), 18+14*seed, 900*(1+seed), weights), size) {
						coretest.Apply(t, set, s, batch...)
						most = max(most, check(t, s))
					}
				}
				if perWeight := weights.Name == "narrow" && (stretch == 3 || stretch == 5); most < 2 && !perWeight {
					t.Errorf("there were never more than %d clusters, so no bridge was tested", most)
				}
			})
		}
	}
}

// Wearing a dense graph down ends clusters one by one, and takes ℓ through all of its values.
func TestDefinitionsHoldWhileSpannerEdgesAreDeleted(t *testing.T) {
	for _, stretch := range []float64{3, 5} {
		set, r := &core.Set{Graph: graph.New()}, rand.New(rand.NewPCG(1, 1))
		s := New(set, stretch, core.Start{})
		for range 900 {
			coretest.Apply(t, set, s, brute.Insert(fmt.Sprint(r.IntN(50)), fmt.Sprint(r.IntN(50)), 1))
		}
		for check(t, s); set.Graph.NumEdges() > 0; check(t, s) {
			chosen := slices.Collect(set.Edges())
			e := set.Graph.Edge(chosen[r.IntN(len(chosen))])
			coretest.Apply(t, set, s, graph.Update{Op: graph.Delete, U: e.U, V: e.V})
		}
	}
}

func TestDefinitionsHoldFromAnyStart(t *testing.T) {
	for seed := range uint64(60) {
		g, r := graph.New(), rand.New(rand.NewPCG(seed, 1))
		if _, err := g.Apply(brute.Updates(seed, 30, 1600, twoWeights)...); err != nil {
			t.Fatal(err)
		}
		_, edges := g.IDLimits()
		set, start := &core.Set{Graph: g}, core.Start{Keep: seed%3 > 0, Roles: make([]uint8, edges)}
		for e := range g.EdgeIDs() {
			if r.IntN(3) == 0 {
				set.Add(e)
				start.Roles[e] = uint8(r.IntN(256))
			}
		}
		s := New(set, []float64{3, 5}[seed%2], start)
		s.Settle()
		check(t, s)
	}
}

func TestAClassSpansNoMoreThanItsRatio(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, stretch := range []float64{math.Nextafter(3, 4), 3.6, 4.999, 6, 1e300} {
		s, ratio := New(&core.Set{Graph: graph.New()}, stretch, core.Start{}), stretch/3
		if s.five {
			ratio = stretch / 5
		}
		for range 2000 {
			w := math.Ldexp(1+r.Float64(), r.IntN(1400)-1074)
			if above := math.Nextafter(w*ratio*brute.Tolerance, math.Inf(1)); s.classOf(w) == s.classOf(above) || s.classOf(w) == s.classOf(0) {
				t.Fatalf("stretch %v: %v shares a class with %v or with 0", stretch, w, above)
			}
		}
	}
}
