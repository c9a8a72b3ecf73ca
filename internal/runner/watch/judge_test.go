package watch

import (
	"fmt"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/metrics"
)

// bench drives an evaluator by hand, with an engine for each shard.
type bench struct {
	t         *testing.T
	watcher   *Watcher
	evaluator *evaluator
	engines   []*engine.Engine
	seqs      seqs
}

func newBench(t *testing.T, shards int, options engine.Options, watches ...Watch) *bench {
	w := New(Config{Watches: watches, AlertTopic: "alerts"}, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
	w.Assign(shards, shards, true)
	b := &bench{t: t, watcher: w, evaluator: newEvaluator(w), seqs: make(seqs, shards)}
	for range shards {
		e, err := engine.Config{Options: options}.New()
		must(t, err)
		b.engines = append(b.engines, e)
	}
	return b
}

func (b *bench) step(shard int, reload bool, updates ...graph.Update) query.Step {
	e := b.engines[shard]
	result, err := e.Apply(updates...)
	must(b.t, err)
	b.seqs[shard]++
	step := query.Step{
		Shard: shard, Seq: b.seqs[shard], Updates: updates,
		Batch: diffenc.Batch{Change: result.Change, Vertices: e.ChangedVertices(), Promise: e.Guarantee()},
	}
	if reload {
		step.Reload = &query.Snapshots{Graph: e.Graph().Snapshot(), Spanner: e.Spanner(), Vertices: e.Graph().AllSettings()}
	}
	return step
}

// drain judges all that waits, and returns the records for a topic that says this.
func (b *bench) drain(topic stated) []alert {
	for worked := true; worked; {
		var err error
		worked, err = b.evaluator.step(b.t.Context())
		must(b.t, err)
	}
	alerts, through := b.watcher.journal.plan(topic)
	b.watcher.journal.written(through)
	return alerts
}

func TestVerdictsAreThoseOfBruteForce(t *testing.T) {
	const n = 12
	for seed, weights := range slices.Concat(brute.AllWeights, brute.AllWeights) {
		shards, mesh := 1+seed%3, seed >= len(brute.AllWeights)
		t.Run(fmt.Sprint(weights.Name, " ", shards, " ", mesh), func(t *testing.T) {
			random, updates := rand.New(rand.NewPCG(uint64(seed), 1)), brute.MeshUpdates(uint64(seed), n, 700, weights)
			names := brute.Of(brute.EdgeUpdates(1, n, 200, weights)...).Distances().Names
			var watches []Watch
			for i := range 16 {
				ends := random.Perm(len(names))
				above := []float64{0, math.Inf(1), weights.Draw(random), weights.Draw(random) + weights.Draw(random)}[min(i/2, 2+i/2%2)]
				watches = append(watches, Watch{Name: fmt.Sprint(i), U: names[ends[0]], V: names[ends[1]], Above: above, InSpanner: i%2 == 1})
			}
			var options engine.Options
			if mesh {
				options.Algorithm = engine.Mesh
			}
			b, whole, settings := newBench(t, shards, options, watches...), brute.Graph{}, brute.Settings{}
			topic, changes := stated{holds: make([]bool, len(watches))}, 0
			for round := 0; len(updates) > 0; round++ {
				batch := updates[:min(len(updates), 1+random.IntN(3+round%4*5))]
				updates = updates[len(batch):]
				whole.Apply(batch...)
				if mesh {
					settings.Apply(batch...)
				}
				var parts []brute.Graph
				distances := map[int]float64{} // as reported at the round's last step
				for shard, e := range b.engines {
					own := slices.DeleteFunc(slices.Clone(batch), func(u graph.Update) bool {
						return (u.Op == graph.Insert || u.Op == graph.Delete) && int(u.U[len(u.U)-1]+u.V[len(u.V)-1])%shards != shard
					})
					b.watcher.Take(b.step(shard, round == 0 || random.IntN(30) == 0, own...), false)
					parts = append(parts, brute.Collect(e.Spanner().Edges()))
					clear(distances)
					for _, a := range b.drain(topic) {
						topic.holds[a.verdict.watch], distances[a.verdict.watch] = a.verdict.holds, a.verdict.distance
						changes++
					}
				}
				for i, w := range watches {
					g := whole
					if w.InSpanner {
						g = brute.Union(parts...)
					}
					truth := g.RouteLength(brute.PairOf(w.U, w.V), settings, 0)
					if want := math.IsInf(truth, 1) || truth > w.Above*brute.Tolerance; topic.holds[i] != want {
						t.Fatalf("round %d: %+v is at %v, and the topic says %v", round, w, truth, topic.holds[i])
					}
					if d, ok := distances[i]; ok && d != truth && !(math.Abs(d-truth) <= 1e-9*min(d, truth)) {
						t.Fatalf("round %d: %+v is at %v, and its record says %v", round, w, truth, d)
					}
				}
			}
			if changes < 4*len(watches) {
				t.Errorf("only %d changes were tested", changes)
			}
		})
	}
}

var (
	ab      = Watch{Name: "ab", U: "a", V: "b", Above: 2}
	near    = brute.Insert("a", "b", 1)
	far     = brute.Insert("a", "b", 3)
	nothing = stated{holds: []bool{false}}
)

func expect(t *testing.T, alerts []alert, want ...string) {
	t.Helper()
	var got []string
	for _, a := range alerts {
		got = append(got, fmt.Sprint(a.at, a.verdict.holds))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoSearchIsMadeWhileNothingCanHaveChanged(t *testing.T) {
	b := newBench(t, 1, engine.Options{}, ab, Watch{Name: "ad", U: "a", V: "d", Above: 1.5})
	b.watcher.Take(b.step(0, true, brute.Insert("a", "c", 1), brute.Insert("c", "b", 1), brute.Insert("c", "d", 1), brute.Insert("c", "e", 1)), false)
	topic := stated{holds: []bool{false, true}}
	expect(t, b.drain(topic))
	work := b.evaluator.judge.searcher.Work()
	b.watcher.Take(b.step(0, false, graph.Update{Op: graph.Delete, U: "c", V: "e"}), false)
	if expect(t, b.drain(topic)); work == 0 || b.evaluator.judge.searcher.Work() != work {
		t.Errorf("the work went from %d to %d", work, b.evaluator.judge.searcher.Work())
	}
}

func TestAReplayResumesWhereTheTopicEnds(t *testing.T) {
	for upTo, want := range map[int64][]string{0: {"[2] true", "[3] false", "[4] true"}, 3: {"[4] true"}, 4: {"[4] true"}, 5: nil} {
		b := newBench(t, 1, engine.Options{}, ab)
		for i, u := range []graph.Update{near, far, near, far} {
			b.watcher.Take(b.step(0, i == 0, u), true)
		}
		expect(t, b.drain(stated{holds: []bool{false}, upTo: seqs{upTo}}), want...)
	}
}

func TestAShardThatRecoversFirstWaitsForTheOthers(t *testing.T) {
	b, topic := newBench(t, 2, engine.Options{}, ab), stated{holds: []bool{false}, upTo: seqs{1, 2}}
	b.drain(topic)
	for i, u := range []graph.Update{near, far, near} {
		b.watcher.Take(b.step(0, i == 0, u), true)
	}
	b.watcher.Take(b.step(1, true), true)
	expect(t, b.drain(topic))
	b.watcher.Take(b.step(1, false), true)
	expect(t, b.drain(topic), "[2 2] true", "[3 2] false")
}

func TestARecordThatLandsLateIsCorrected(t *testing.T) {
	b := newBench(t, 1, engine.Options{}, ab)
	b.watcher.Take(b.step(0, true, near), false)
	expect(t, b.drain(nothing))
	expect(t, b.drain(stated{holds: []bool{true}, upTo: seqs{1}}), "[1] false")
}

func TestLateStepsAreAppliedButOnlyTheNewestIsJudged(t *testing.T) {
	b := newBench(t, 1, engine.Options{}, ab)
	for i, u := range []graph.Update{far, near, far, brute.Insert("x", "y", 1)} {
		b.watcher.inbox.put(arrival{step: b.step(0, i == 0, u), at: time.Now().Add(-2 * maxDelay)})
	}
	expect(t, b.drain(nothing), "[4] true")
}

func TestTooLargeABacklogIsDroppedForOneReload(t *testing.T) {
	b := newBench(t, 1, engine.Options{}, ab)
	b.watcher.inbox.put(arrival{step: b.step(0, true, near), size: minBacklog, at: time.Now()})
	asked := map[bool]int{}
	for range 3 {
		asked[b.watcher.Take(b.step(0, false, far), false)]++
	}
	if !maps.Equal(asked, map[bool]int{true: 1, false: 2}) || b.watcher.WantsReload(0) {
		t.Errorf("it asked for reloads so: %v", asked)
	}
	b.watcher.Take(b.step(0, true), false)
	expect(t, b.drain(nothing), "[5] true")
}

func TestTheLogNamesEveryChangeOfAMassOutage(t *testing.T) {
	var watches []Watch
	for i := range linesPerBatch + 2 {
		watches = append(watches, Watch{Name: fmt.Sprint("w", i), U: "a", V: "b", Above: 2})
	}
	var log strings.Builder
	b := newBench(t, 1, engine.Options{}, watches...)
	b.watcher.log = slog.New(slog.NewTextHandler(&log, nil))
	b.watcher.Take(b.step(0, true, far), false)
	b.watcher.Take(b.step(0, false, near), false)
	b.drain(stated{holds: make([]bool, len(watches))})
	for _, want := range []string{
		`"a watch holds" seq=1 watch=w19 distance=3`, `"more watches hold" seq=1 count=2 watches="w20, w21"`,
		`"a watch has stopped holding" seq=2 watch=w0 distance=1`, `"more watches have stopped holding" seq=2 count=2`,
	} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, &log)
		}
	}
}

func TestAFullJournalKeepsTheLastStates(t *testing.T) {
	j := newJournal(1)
	j.add(entry{at: seqs{1}, changed: []verdict{{holds: true}}})
	j.pending = maxPending - 1
	if j.add(entry{at: seqs{2}, changed: []verdict{{holds: false}}}) || !j.add(entry{at: seqs{3}, changed: []verdict{{holds: true}}}) {
		t.Error("it was not merged exactly at its limit")
	}
	alerts, _ := j.plan(nothing)
	expect(t, alerts, "[3] true")
}
