package query

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/enginetest"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/oracle"
)

func guaranteeOf(p brute.MeshPromise, vertices int) engine.Guarantee {
	g := engine.Guarantee{Promise: engine.Promise{Algorithm: engine.Mesh, Stretch: p.Stretch}, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive}
	return g.For(vertices)
}

// naiveMesh takes each edge, lightest first, that would otherwise break the promise.
func naiveMesh(g brute.Graph, settings brute.Settings, p brute.MeshPromise) brute.Graph {
	spanner, edges := brute.Graph{}, g.Pairs()
	slices.SortStableFunc(edges, func(a, b brute.Pair) int { return cmp.Compare(g[a], g[b]) })
	for _, e := range edges {
		if (brute.Graph{e: g[e]}).CheckRoutes(spanner, settings, p) != nil {
			spanner[e] = g[e]
		}
	}
	return spanner
}

// meshShard plays a writer of one shard.
type meshShard struct {
	seq            int64
	graph, spanner brute.Graph
	settings       brute.Settings
	published      *graph.Graph
}

// step is now and then a reload, and now and then a reset.
func (s *meshShard) step(t *testing.T, p brute.MeshPromise, updates []graph.Update) Step {
	s.seq++
	s.graph.Apply(updates...)
	s.settings.Apply(updates...)
	s.spanner = naiveMesh(s.graph, s.settings, p)
	before, now := s.published, s.spanner.Real(1)
	must(t, now.SetVertices(s.settings.Sorted()))
	s.published = now
	step := Step{Seq: s.seq, Updates: updates, MaxDegree: 3, Batch: diffenc.Batch{Promise: guaranteeOf(p, now.NumVertices())}}
	if s.seq%10 == 1 {
		step.Reload = &Snapshots{Graph: s.graph.Real(2).Snapshot(), Spanner: now.Snapshot(), Vertices: now.AllSettings()}
		return step
	}
	step.Batch.Change, step.Batch.Vertices = graph.Difference(before, now), graph.SettingsDifference(before, now)
	if s.seq%3 == 0 {
		step.Batch.Reset, step.Batch.Vertices = new(now.Snapshot()), now.AllSettings()
	}
	return step
}

// The shards take each batch one after the other, so they often disagree about who relays.
func TestEveryAnswerOfAMeshKeepsToRelaysAndToItsPromise(t *testing.T) {
	promise := brute.MeshPromise{Stretch: 1.2, Slack: 0.5, Hops: 3}
	for seed, c := range []struct {
		shards  int
		options *oracle.Options
		weights brute.Weights
	}{{1, &oracle.Options{}, brute.Real}, {1, &oracle.Options{K: 3}, brute.Unit}, {1, nil, brute.Tenths}, {2, &oracle.Options{}, brute.Tenths}, {3, nil, brute.Real}} {
		model, seen := runModel(t, c.options), map[string]bool{}
		var shards []*meshShard
		for range c.shards {
			shards = append(shards, &meshShard{graph: brute.Graph{}, settings: brute.Settings{}})
		}
		model.Assign(c.shards, []int{0, 1, 2}[:c.shards])
		var seq int64
		for batch := range slices.Chunk(brute.MeshUpdates(uint64(seed), 10, 500, c.weights), 16) {
			for i, shard := range shards {
				step := shard.step(t, promise, slices.DeleteFunc(slices.Clone(batch), func(u graph.Update) bool {
					key := crc32.ChecksumIEEE(fmt.Append(nil, brute.PairOf(u.U, u.V)))
					return (u.Op == graph.Insert || u.Op == graph.Delete) && int(key)%c.shards != i
				}))
				step.Shard = i
				model.Apply(step)
				seq++
				if seq >= int64(c.shards) {
					must(t, model.Await(kafkatest.Context(t), seq))
					checkMesh(t, model, shards, seen)
				}
			}
		}
		wanted := []string{"a detour for relays", "a need for slack", "a vertex over its cap"}
		if c.options != nil {
			wanted = append(wanted, "oracle ", "exact non_relay")
		}
		if c.weights.Name == brute.Unit.Name {
			wanted = slices.Delete(wanted, 1, 2)
		}
		for _, what := range wanted {
			if !seen[what] {
				t.Errorf("seed %d never came to %q", seed, what)
			}
		}
	}
}

func checkMesh(t *testing.T, model *Model, shards []*meshShard, seen map[string]bool) {
	whole, spanner, settings := brute.Graph{}, brute.Graph{}, maps.Clone(shards[0].settings)
	for _, shard := range shards {
		whole, spanner = brute.Union(whole, shard.graph), brute.Union(spanner, shard.spanner)
		for name, s := range settings {
			s.NoRelay = s.NoRelay && shard.settings[name].NoRelay
			settings.Apply(s.Update())
		}
	}
	if o := model.whole.oracle; o != nil {
		must(t, o.Refresh(t.Context()))
	}
	free := whole.Distances()
	var over []verify.OverCap
	for i, u := range free.Names {
		degree := 0
		for _, v := range free.Names {
			if _, kept := spanner[brute.PairOf(u, v)]; kept {
				degree++
			}
		}
		if limit := cmp.Or(settings[u].MaxDegree, 3); degree > limit {
			over, seen["a vertex over its cap"] = append(over, verify.OverCap{Name: u, Degree: degree, MaxDegree: limit}), true
		}
		for _, v := range free.Names[:i] {
			truth := whole.RouteLength(brute.PairOf(u, v), settings, 0)
			seen["a detour for relays"] = seen["a detour for relays"] || truth > free.Between(u, v)*brute.Tolerance
			for _, method := range []oracle.Method{oracle.Auto, oracle.Exact, oracle.Indexed, oracle.OnSpanner} {
				a, basis, err := model.Query(u, v, method)
				must(t, err)
				// The bound with its additive term is a stretch of 1 over this.
				must(t, whole.CheckAnswer(u, v, a.Path, a.Distance, 1, a.Stretch*truth+basis.Additive))
				for j := 1; j < len(a.Path)-1; j++ {
					if settings[a.Path[j]].NoRelay {
						t.Fatalf("%s: %v passes through %s", method, a.Path, a.Path[j])
					}
				}
				if a.Method != oracle.OnSpanner && basis.Additive != 0 {
					t.Fatalf("%s states the additive term %v", a.Method, basis.Additive)
				}
				seen[fmt.Sprint(a.Method, " ", a.Fallback)] = true
				seen["a need for slack"] = seen["a need for slack"] || a.Distance > a.Stretch*truth*brute.Tolerance
			}
		}
	}
	slices.SortFunc(over, func(a, b verify.OverCap) int { return cmp.Compare(a.Name, b.Name) })
	if got, _, err := model.OverCap(t.Context()); err != nil || !slices.Equal(got, over) {
		t.Fatalf("over their cap are %v, %v; want %v", got, err, over)
	}
	if b, _, err := model.Spanner(); err != nil || !slices.Equal(b.Vertices, settings.Sorted()) {
		t.Fatalf("the spanner lists %v, %v; want %v", b.Vertices, err, settings.Sorted())
	}
}

func TestOtherAlgorithmsIgnoreTheSettings(t *testing.T) {
	f := newFixture(t, &oracle.Options{}, 0)
	f.publish(false, brute.Insert("a", "b", 1), brute.Insert("b", "c", 1))
	b := graph.VertexSettings{Name: "b", NoRelay: true, MaxDegree: 1}
	f.seq++
	f.Apply(Step{Seq: f.seq, Updates: []graph.Update{b.Update()}, Batch: diffenc.Batch{Promise: f.engine.Guarantee(), Vertices: []graph.VertexSettings{b}}})
	for _, method := range []oracle.Method{oracle.Auto, oracle.Exact, oracle.Indexed, oracle.OnSpanner} {
		f.check(method)
	}
	if over, _, err := f.OverCap(t.Context()); err != nil || over != nil {
		t.Errorf("got %v, %v", over, err)
	}
}

func TestASecondStageStatesTheSlackOfTheFirst(t *testing.T) {
	model, g := runModel(t, &oracle.Options{}), brute.Of(brute.Insert("a", "b", 0.1), brute.Insert("b", "c", 0.1)).Real(1).Snapshot()
	model.Apply(Step{
		Seq: 1, Reload: &Snapshots{Graph: g, Spanner: g}, Source: guaranteeOf(brute.MeshPromise{Stretch: 2, Slack: 5}, 0),
		Batch: diffenc.Batch{Promise: guaranteeOf(brute.MeshPromise{Stretch: 6, Slack: 15}, 3)},
	})
	must(t, model.Await(kafkatest.Context(t), 1))
	for method, want := range map[oracle.Method][2]float64{oracle.Exact: {2, 10}, oracle.OnSpanner: {6, 30}} {
		if a, basis, err := model.Query("a", "c", method); err != nil || [2]float64{a.Stretch, basis.Additive} != want {
			t.Errorf("%s states %v plus %v, %v", method, a.Stretch, basis.Additive, err)
		}
	}
}

// Each mesh is built for one promise, and then passed off with that or with one that is stronger in one way.
func TestTheAuditOfAMeshCountsWhatBruteForceDoes(t *testing.T) {
	stated := brute.MeshPromise{Stretch: 1.5, Slack: 1, Hops: 3, Survive: 1}
	for name, weaken := range map[string]func(*brute.MeshPromise, brute.Settings){
		"sound":            func(*brute.MeshPromise, brute.Settings) {},
		"slack":            func(p *brute.MeshPromise, _ brute.Settings) { p.Slack = 1000 },
		"hops":             func(p *brute.MeshPromise, _ brute.Settings) { p.Hops = 0 },
		"survive":          func(p *brute.MeshPromise, _ brute.Settings) { p.Survive = 0 },
		"relays and zones": func(_ *brute.MeshPromise, s brute.Settings) { clear(s) },
	} {
		broken := 0.0
		for seed := range uint64(4) {
			g, settings, updates := brute.Graph{}, brute.Settings{}, brute.MeshUpdates(seed, 14, 300, brute.Real)
			updates = slices.DeleteFunc(updates, func(u graph.Update) bool { return u.Op == graph.DeleteVertex })
			g.Apply(updates...)
			settings.Apply(updates...)
			kept, heeded := stated, maps.Clone(settings)
			weaken(&kept, heeded)
			spanner, live := naiveMesh(g, heeded, kept), g.Real(1)
			model, registry, promise := runModel(t, &oracle.Options{}), prometheus.NewRegistry(), guaranteeOf(stated, live.NumVertices())
			probes := slices.Collect(live.Edges()) // a random sample could miss every broken edge
			model.Apply(Step{
				Seq: 1, Batch: diffenc.Batch{Promise: promise}, Probes: probes, Metrics: metrics.New(registry),
				Reload: &Snapshots{Graph: live.Snapshot(), Spanner: spanner.Real(1).Snapshot(), Vertices: settings.Sorted()},
			})
			model.Apply(Step{Seq: 2})
			must(t, model.Await(kafkatest.Context(t), 2))

			want := map[string]float64{}
			for i, e := range probes {
				want["samples_total edge"]++
				if (brute.Graph{brute.PairOf(e.U, e.V): e.W}).CheckRoutes(spanner, settings, stated) != nil {
					want["violations_total edge"]++
				}
				pair := brute.PairOf(probes[max(i-1, 0)].U, e.V)
				if truth := g.RouteLength(pair, settings, 0); i > 0 && pair[0] != pair[1] && !math.IsInf(truth, 1) {
					want["samples_total pair"]++
					if spanner.RouteLength(pair, settings, 0) > (promise.Stretch*truth+promise.Additive)*brute.Tolerance {
						want["violations_total pair"]++
					}
				}
			}
			if got := auditCounts(t, registry); !maps.Equal(got, want) {
				t.Errorf("%s, seed %d: got %v, want %v", name, seed, got, want)
			}
			broken += want["violations_total edge"] + want["violations_total pair"]
		}
		if broken == 0 != (name == "sound") {
			t.Errorf("%s: %v samples broke the promise", name, broken)
		}
	}
}

func TestTheMeshEngineRaisesNoAlarmAndItsAnswersHoldUnderATolerance(t *testing.T) {
	for seed, tolerance := range []float64{0, 0.3} {
		e, err := engine.Config{Options: engine.Options{Stretch: 1.3, Tolerance: tolerance}, Slack: 0.2, Hops: 3, Survive: 1}.New()
		must(t, err)
		model, registry, twin, settings := runModel(t, &oracle.Options{}), prometheus.NewRegistry(), brute.Graph{}, brute.Settings{}
		seq, audited := int64(1), metrics.New(registry)
		model.Apply(Step{Seq: seq, Reload: new(Snapshots)})
		for batch := range slices.Chunk(brute.MeshUpdates(uint64(seed), 12, 900, brute.Tenths), 30) {
			result, err := e.Apply(batch...)
			must(t, err)
			twin.Apply(batch...)
			settings.Apply(batch...)
			seq++
			model.Apply(Step{Seq: seq, Updates: batch, Batch: enginetest.Describe(e, result.Change, nil, false), Probes: Probe(e.Graph()), Metrics: audited})
			must(t, model.Await(kafkatest.Context(t), seq))
			for pair := range twin {
				a, basis, err := model.Query(pair[0], pair[1], oracle.OnSpanner)
				must(t, err)
				must(t, twin.CheckAnswer(pair[0], pair[1], a.Path, a.Distance, 1, a.Stretch*twin.RouteLength(pair, settings, 0)+basis.Additive))
			}
		}
		if got := auditCounts(t, registry); len(got) != 2 || got["samples_total edge"] == 0 || got["samples_total pair"] == 0 {
			t.Errorf("with a tolerance of %v, the audit counted %v", tolerance, got)
		}
	}
}
