package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// meshSubject is a subject that also knows the settings of vertices, from the updates and from the changes alone.
type meshSubject struct {
	*subject
	config           Config
	settings, listed brute.Settings
}

func newMeshSubject(t *testing.T, c Config) *meshSubject {
	t.Helper()
	c.Algorithm = Mesh
	s := &meshSubject{subject: newSubject(t, Options{}), config: c, settings: brute.Settings{}, listed: brute.Settings{}}
	var err error
	if s.Engine, err = c.New(); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *meshSubject) step(t *testing.T, updates ...graph.Update) graph.Change {
	t.Helper()
	change := s.subject.step(t, updates...)
	s.settings.Apply(updates...)
	for _, v := range s.ChangedVertices() {
		s.listed.Apply(v.Update())
	}
	return change
}

// verify tries every set of failures for every edge.
func (s *meshSubject) verify(t *testing.T) {
	t.Helper()
	s.subject.verify(t)
	g, edges := s.Guarantee(), maps.Clone(s.twin)
	for p := range edges {
		if g.IgnoreWeights {
			edges[p] = 1
		}
	}
	promise := brute.MeshPromise{Stretch: g.Stretch, Slack: g.Slack, Hops: g.Hops, Survive: g.Survive}
	if err := edges.CheckRoutes(s.published, s.settings, promise); err != nil {
		t.Fatal(err)
	}
	if !maps.Equal(s.listed, s.settings) {
		t.Fatalf("the changes give the settings %v, want %v", s.listed, s.settings)
	}
	if want := overCap(s.published, s.settings, s.config.MaxDegree); s.OverCap() != want {
		t.Fatalf("%d vertices count as over their cap, want %d", s.OverCap(), want)
	}
}

func overCap(spanner brute.Graph, settings brute.Settings, standard int) (n int) {
	degrees := map[string]int{}
	for p := range spanner {
		degrees[p[0]]++
		degrees[p[1]]++
	}
	for name, degree := range degrees {
		if own := settings[name].MaxDegree; own > 0 && degree > own || own == 0 && standard > 0 && degree > standard {
			n++
		}
	}
	return n
}

// successor returns an engine that is restored from copies of the subject's state.
func (s *meshSubject) successor(t *testing.T, c Config) (*Engine, graph.Change) {
	t.Helper()
	g, _ := s.Graph().Snapshot().Graph()
	spanner, _ := s.Spanner().Graph()
	if err := g.SetVertices(s.Graph().AllSettings()); err != nil {
		t.Fatal(err)
	}
	h := Handover{Published: Published{Spanner: spanner, Promise: s.Promise()}, Ages: s.Ages(), CapChanged: c.MaxDegree != s.config.MaxDegree}
	e, change, err := c.Restore(t.Context(), g, h)
	if err != nil {
		t.Fatal(err)
	}
	return e, change
}

func eachMesh(t *testing.T, test func(t *testing.T, c Config)) {
	for i, c := range []Config{
		{Survive: 1},
		{Survive: 2, Hops: 3, Slack: 4, Options: Options{Stretch: 1.5}},
		{Survive: 3, Options: Options{Stretch: 1e9}},
		{Hops: 2, MaxDegree: 3, Calm: 1},
		{Survive: 1, Hops: 4, MaxDegree: 4, Slack: 0.5, Calm: 1, Options: Options{Stretch: 6}},
		{Survive: 1, Slack: 2, Options: Options{Stretch: 2, Tolerance: 0.3}},
		{Survive: 1, MaxDegree: 4, Options: Options{IgnoreWeights: true}},
		{Hops: 1},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			c.Algorithm = Mesh
			test(t, c)
		})
	}
}

func TestAMeshSurvivesEveryFailureAfterEveryBatch(t *testing.T) {
	eachMesh(t, func(t *testing.T, c Config) {
		for i, weights := range brute.AllWeights {
			for seed, size := range []int{1, 9, 60} {
				s := newMeshSubject(t, c)
				for batch := range slices.Chunk(brute.MeshUpdates(uint64(10*i+seed), 8+2*seed, 150+250*seed, weights), size) {
					s.step(t, batch...)
					s.verify(t)
				}
			}
		}
	})
}

// An edge joins only if brute force finds no witness for it.
func TestAMeshAddsNoNeedlessEdge(t *testing.T) {
	for _, c := range []Config{{Survive: 1}, {Survive: 2, Hops: 3, Slack: 3}, {Hops: 2}} {
		s, added := newMeshSubject(t, c), 0
		for _, u := range brute.MeshUpdates(1, 10, 1500, brute.Real) {
			_, present := s.twin[brute.Pair{min(u.U, u.V), max(u.U, u.V)}]
			if u.Op == graph.SetVertex && strings.Contains(u.V, "max_degree") || u.Op == graph.Insert && (present || u.Pin) {
				continue
			}
			before := maps.Clone(s.published)
			if change := s.step(t, u); u.Op == graph.Insert && len(change.Added) > 0 {
				added++
				if s.twin.CheckRoutes(before, s.settings, brute.MeshPromise{Stretch: 3, Slack: c.Slack, Hops: c.Hops, Survive: c.Survive}) == nil {
					t.Fatalf("%+v joined, though it had a witness", change.Added)
				}
			}
		}
		if added < 20 {
			t.Errorf("only %d edges joined", added)
		}
	}
}

func TestABuiltMeshSurvivesEveryFailure(t *testing.T) {
	eachMesh(t, func(t *testing.T, c Config) {
		c.Tolerance, c.IgnoreWeights = 0, false
		for seed, weights := range brute.AllWeights {
			updates, g, settings := brute.MeshUpdates(uint64(seed), 13, 600, weights), graph.New(), brute.Settings{}
			_, _ = g.Apply(updates...)
			settings.Apply(updates...)
			built, p, err := c.Build(t.Context(), g)
			if err == nil {
				promise := brute.MeshPromise{Stretch: p.Stretch, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive}
				err = brute.Of(updates...).CheckMesh(brute.Collect(built.Spanner.Edges()), settings, promise)
			}
			if err != nil || p.Additive != c.Slack*float64(g.NumVertices()-1) {
				t.Fatalf("%+v: %v", p, err)
			}
		}
	})
}

func TestRestoringAMeshMovesNoEdge(t *testing.T) {
	eachMesh(t, func(t *testing.T, c Config) {
		s := newMeshSubject(t, c)
		for batch := range slices.Chunk(brute.MeshUpdates(3, 11, 1500, brute.Real), 40) {
			s.step(t, batch...)
			e, change := s.successor(t, c)
			if change.Len() > 0 || !reflect.DeepEqual(e.Ages(), s.Ages()) {
				t.Fatalf("the restore gave %+v, and the ages %+v for %+v", change, e.Ages(), s.Ages())
			}
			s.Engine = e
			s.verify(t)
		}
	})
}

func TestAFollowerTakesOverWithoutMovingAnEdge(t *testing.T) {
	eachMesh(t, func(t *testing.T, c Config) {
		s := newMeshSubject(t, c)
		follower, _ := s.successor(t, c)
		for i, batch := range slices.Collect(slices.Chunk(brute.MeshUpdates(4, 11, 2000, brute.Real), 25)) {
			change := s.step(t, batch...)
			for part := range slices.Chunk(batch, 7) {
				if _, err := follower.Stage(part...); err != nil {
					t.Fatal(err)
				}
			}
			follower.Follow(change)
			if !maps.Equal(brute.Collect(follower.Spanner().Edges()), s.published) || !maps.Equal(follower.Ages().Entered, s.Ages().Entered) {
				t.Fatalf("after batch %d the follower has other edges or ages", i)
			}
			if i%5 == 4 {
				if result, err := follower.Apply(); err != nil || result.Change.Len() > 0 {
					t.Fatalf("the takeover gave %+v, %v", result.Change, err)
				}
				s.Engine, follower = follower, s.Engine
				s.verify(t)
			}
		}
	})
}

// hosts makes rounds of measurements among points in a square.
type hosts struct {
	*rand.Rand
	at [][2]float64
}

func newHosts(n int) *hosts {
	h := &hosts{Rand: rand.New(rand.NewPCG(1, uint64(n)))}
	for range n {
		h.at = append(h.at, [2]float64{100 * h.Float64(), 100 * h.Float64()})
	}
	return h
}

// round measures each pair once, in random order, up to noise times too high.
func (h *hosts) round(noise float64) (updates []graph.Update) {
	for u, a := range h.at {
		for v, b := range h.at[:u] {
			updates = append(updates, insert(fmt.Sprint(u), fmt.Sprint(v), math.Hypot(a[0]-b[0], a[1]-b[1])*(1+noise*h.Float64())))
		}
	}
	h.Shuffle(len(updates), func(i, j int) { updates[i], updates[j] = updates[j], updates[i] })
	return updates
}

// run returns the edges that entered and that left.
func (h *hosts) run(t *testing.T, s *meshSubject, rounds int, noise float64) (entered, left int) {
	for range rounds {
		for batch := range slices.Chunk(h.round(noise), 100) {
			change := s.step(t, batch...)
			entered, left = entered+len(change.Added), left+len(change.Removed)
		}
	}
	return entered, left
}

var overlay = Config{Options: Options{Stretch: 2}, Slack: 5, Hops: 4, Survive: 1}

func TestAMeshComesToRestNearTheBuiltSize(t *testing.T) {
	h, s := newHosts(40), newMeshSubject(t, overlay)
	// Spare edges must leave even while the graph grows as fast as they are looked at.
	if entered, left := h.run(t, s, 1, 0.01); left < entered/10 {
		t.Errorf("in the first round %d edges entered, and only %d left", entered, left)
	}
	h.run(t, s, 7, 0.01)
	built, _, _ := overlay.Build(t.Context(), s.Graph())
	entered, left := h.run(t, s, 10, 0.01)
	if size := len(built.Spanner.Links); entered+left > size/10 || len(s.published) > size*5/4 {
		t.Errorf("%d edges entered and %d left; there are %d, and a build has %d", entered, left, len(s.published), size)
	}
	s.verify(t)
}

func TestCalmTradesSizeForStillness(t *testing.T) {
	var moves, sizes []int
	for _, calm := range []int{1, DefaultCalm, MaxCalm} {
		c := overlay
		c.Calm = calm
		h, s := newHosts(30), newMeshSubject(t, c)
		h.run(t, s, 40, 1)
		entered, left := h.run(t, s, 40, 1)
		moves, sizes = append(moves, entered+left), append(sizes, len(s.published))
	}
	if moves[0] <= 2*moves[1] || moves[1] <= moves[2] || !slices.IsSorted(sizes) {
		t.Errorf("the moves are %v, and the sizes %v", moves, sizes)
	}
}

func TestSpareEdgesLeaveSlowlyUnlessTheyAreKept(t *testing.T) {
	for _, keep := range []bool{false, true} {
		h, s := newHosts(30), newMeshSubject(t, Config{Hops: 1})
		h.run(t, s, 1, 0)
		looser := overlay
		looser.KeepSpare = keep
		e, change := s.successor(t, looser)
		if s.Engine, s.config = e, looser; change.Len() > 0 {
			t.Fatalf("a looser promise gave %+v", change)
		}
		all := len(s.published)
		for range 12 {
			size := len(s.published)
			if _, left := h.run(t, s, 1, 0); left > size/4 {
				t.Errorf("%d of %d edges left in one round", left, size)
			}
		}
		if s.verify(t); keep && len(s.published) != all || !keep && len(s.published) > all/3 {
			t.Errorf("with KeepSpare %v, %d of %d edges are left", keep, len(s.published), all)
		}
	}
}

func TestAnEdgeThatIsDeletedAndInsertedInOneBatchStays(t *testing.T) {
	s := newMeshSubject(t, Config{KeepSpare: true})
	s.step(t, insert("a", "b", 1))
	s.step(t, insert("a", "c", 1), insert("b", "c", 1), insert("a", "d", 0.1), insert("b", "d", 0.1))
	change := s.step(t, graph.Update{Op: graph.Delete, U: "a", V: "b"}, insert("a", "b", 2))
	if len(change.Reweighted) != 1 || change.Len() != 1 {
		t.Errorf("the change is %+v", change)
	}
}

func TestCapsAreMetWhereThereIsAWay(t *testing.T) {
	h, s := newHosts(60), newMeshSubject(t, overlay)
	h.run(t, s, 3, 0.05)
	const limit = 8
	if overCap(s.published, nil, limit) == 0 {
		t.Fatal("the cap is met without trying")
	}
	capped := overlay
	capped.Algorithm, capped.MaxDegree = Mesh, limit
	built, _, _ := capped.Build(t.Context(), s.Graph())
	if n := overCap(brute.Collect(built.Spanner.Edges()), nil, limit); n > 0 {
		t.Errorf("a build leaves %d vertices over the cap", n)
	}
	e, change := s.successor(t, capped)
	s.Engine, s.config = e, capped
	if s.publish(t, change); s.OverCap() > 0 {
		t.Errorf("a restart with the cap leaves %d vertices over it", s.OverCap())
	}
	h.run(t, s, 3, 0.05)
	// Two edges are the least that survive a failure, so one is a cap that the promise must override.
	s.step(t, graph.VertexEdit{Name: "7", MaxDegree: new(1)}.Update())
	if s.verify(t); s.OverCap() != 1 {
		t.Errorf("%d vertices are over their cap, want the one whose cap cannot be met", s.OverCap())
	}
}

// The witness of the chord is too long to be stored.
func TestALongRouteIsStillWatched(t *testing.T) {
	const n = 700
	for name, cut := range map[string]graph.Update{
		"delete": {Op: graph.Delete, U: "300", V: "301"}, "heavier": insert("300", "301", 1e6),
		"no relay": graph.VertexEdit{Name: "300", Relay: new(false)}.Update(),
	} {
		s := newMeshSubject(t, Config{})
		var chain []graph.Update
		for i := range n {
			chain = append(chain, insert(fmt.Sprint(i), fmt.Sprint(i+1), 1))
		}
		s.step(t, append(chain, insert("0", fmt.Sprint(n), n))...)
		if change := s.step(t, cut); len(change.Added) != 1 || change.Added[0].W != n {
			t.Errorf("%s: the change is %+v", name, change)
		}
	}
}

func TestWrongMeshOptionsAreRefused(t *testing.T) {
	for want, c := range map[string]Config{
		"from 0 to 3": {Survive: MaxSurvive + 1}, "from 1 to 64": {Hops: MaxHops + 1}, "slack is NaN": {Slack: math.NaN()},
		"slack is -1": {Slack: -1}, "degree cap": {MaxDegree: -1}, "calm": {Calm: MaxCalm + 1},
		"--survive": {Hops: 2, Options: Options{Redundancy: 1}}, "mesh does": {Hops: 2, Options: Options{Algorithm: "greedy"}},
	} {
		if _, err := c.New(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestOtherEnginesKeepSettingsAndWarn(t *testing.T) {
	for _, name := range []string{"greedy", "baswana-sen"} {
		e, _ := New(Options{Algorithm: name})
		want := []graph.VertexSettings{{Name: "a", NoRelay: true}}
		_, err := e.Apply(want[0].Update(), insert("a", "b", 1))
		if w := e.Warnings(); err != nil || !slices.Equal(e.ChangedVertices(), want) || len(w) != 1 || !strings.Contains(w[0].Message, "ignores them") {
			t.Errorf("%s: %v, %v, %v", name, e.ChangedVertices(), w, err)
		}
	}
}

func TestAFollowerDropsAnEdgeThatCameAndWentInOneBatch(t *testing.T) {
	s := newMeshSubject(t, Config{MaxDegree: 2})
	s.step(t, insert("a", "b", 1), insert("b", "c", 1), insert("c", "d", 1))
	follower, _ := s.successor(t, s.config)
	pin, unpin := insert("a", "c", 2.5), insert("a", "c", 2.5)
	pin.Pin, unpin.Unpin = true, true
	if _, err := follower.Stage(pin, unpin); err != nil {
		t.Fatal(err)
	}
	follower.Follow(s.step(t, pin, unpin))
	if got := brute.Collect(follower.Spanner().Edges()); !maps.Equal(got, s.published) {
		t.Errorf("the follower has %v, want %v", got, s.published)
	}
}

// The engine holds a-c at 10.5, at which it has a route. At its true weight it has none.
func TestARestoreWithWaitingInputAllowsForTheTolerance(t *testing.T) {
	s := newMeshSubject(t, Config{Options: Options{Stretch: 2, Tolerance: 0.3}})
	s.step(t, insert("a", "b", 10), insert("b", "c", 10), insert("a", "c", 10.5))
	s.step(t, insert("a", "c", 9))
	spanner, _ := s.Spanner().Graph()
	h := Handover{Published: Published{Spanner: spanner, Promise: s.Promise()}, Unseen: 1}
	if _, change, err := s.config.Restore(t.Context(), s.Graph().Clone(), h); err != nil || change.Len() > 0 {
		t.Errorf("the restore gave %+v, %v", change, err)
	}
}

// Routes along this ladder are long, and most sets of three failures leave one. Trying them all would take minutes.
func TestLongRoutesDoNotMakeAProofEndless(t *testing.T) {
	const rungs, width = 80, 4
	r, twin := rand.New(rand.NewPCG(1, 1)), brute.Graph{}
	for rung := range rungs {
		for i := range width * width {
			twin.Apply(insert(fmt.Sprint(rung, "_", i/width), fmt.Sprint(rung+1, "_", i%width), 1+r.Float64()))
		}
	}
	for i := range width {
		twin.Apply(insert("s", fmt.Sprint("0_", i), 1), insert("t", fmt.Sprint(rungs, "_", i), 1))
	}
	twin.Apply(insert("s", "t", 10*rungs))
	built, _, err := Config{Survive: 3}.Build(t.Context(), twin.Real(1))
	if err == nil {
		err = twin.CheckSpanner(brute.Collect(built.Spanner.Edges()), 3)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestALongMeshBatchStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := newMeshSubject(t, Config{Survive: 1})
	if _, err := s.ApplyContext(ctx, insert("x", "y", 1), graph.Update{Op: graph.Delete, U: "x", V: "y"}); err != nil {
		t.Fatalf("a short batch failed: %v", err)
	}
	updates := newHosts(200).round(0)
	if _, err := s.ApplyContext(ctx, updates...); !errors.Is(err, context.Canceled) {
		t.Fatalf("the batch gave %v", err)
	}
	empty := Handover{Published: Published{Spanner: graph.New()}}
	if _, _, err := s.config.Restore(ctx, s.Graph().Clone(), empty); !errors.Is(err, context.Canceled) {
		t.Errorf("the restore gave %v", err)
	}
	// The next call finishes the batch, and reports all of its change.
	result, err := s.Apply()
	if size, _ := s.SpannerSize(); err != nil || len(result.Change.Added) != size {
		t.Fatalf("%d of %d edges were reported: %v", len(result.Change.Added), size, err)
	}
	if _, change := s.successor(t, s.config); change.Len() > 0 {
		t.Errorf("the spanner lacked %d edges", change.Len())
	}
}
