package stage_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/difflog/union"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

var must = kafkatest.Must

func guarantee(algorithm string, stretch, slack float64, hops, survive int) engine.Guarantee {
	return engine.Guarantee{Promise: engine.Promise{Algorithm: algorithm, Stretch: stretch}, Slack: slack, Hops: hops, Survive: survive}
}

func check(g, spanner brute.Graph, settings brute.Settings, p engine.Guarantee) error {
	if !p.UsesRelays() {
		settings = nil
	}
	return g.CheckMesh(spanner, settings, brute.MeshPromise{Stretch: p.Stretch, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive})
}

// thin drops edges in random order for as long as the promise holds, which leaves routes close to their limits.
func thin(random *rand.Rand, g brute.Graph, settings brute.Settings, p engine.Guarantee) brute.Graph {
	spanner, pairs := maps.Clone(g), g.Pairs()
	for _, i := range random.Perm(len(pairs)) {
		if delete(spanner, pairs[i]); check(g, spanner, settings, p) != nil {
			spanner[pairs[i]] = g[pairs[i]]
		}
	}
	return spanner
}

func TestTheComposedPromiseHolds(t *testing.T) {
	beyondEither := 0
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 1))
		draw := func() engine.Guarantee {
			return guarantee(engine.Mesh, 1+random.Float64(), float64(random.IntN(3))/2, []int{0, 2, 3}[random.IntN(3)], random.IntN(3)/2)
		}
		first, second := draw(), draw()
		switch seed % 3 {
		case 0:
			second = guarantee("greedy", second.Stretch, 0, 0, 0)
		case 1:
			first.Survive, second.Survive = 1, 1
		}
		updates, settings := brute.MeshUpdates(seed, 8, 90, brute.Tenths), brute.Settings{}
		settings.Apply(updates...)
		g := brute.Of(slices.DeleteFunc(updates, func(u graph.Update) bool { return u.Op != graph.Insert })...)
		vertices := len(g.Distances().Names)
		between := thin(random, g, settings, first)
		last := thin(random, between, settings, second)

		p, err := stage.Compose(union.PerEdge(first.For(vertices)), second.For(vertices))
		must(t, err)
		if err := check(g, last, settings, p); err != nil {
			t.Fatalf("seed %d: %+v and then %+v: %v", seed, first, second, err)
		}
		if check(g, last, settings, first) != nil && check(g, last, settings, second) != nil {
			beyondEither++
		}
	}
	if beyondEither < 10 {
		t.Errorf("only %d cases need more than one stage's promise", beyondEither)
	}
}

func TestCompose(t *testing.T) {
	first := guarantee(engine.Mesh, 2, 10, 4, 2)
	additive := engine.Guarantee{Promise: engine.Promise{Algorithm: "additive", Stretch: 1, Additive: 6, IgnoreWeights: true}}
	inHops := first
	inHops.IgnoreWeights = true
	for _, c := range []struct {
		first, second engine.Guarantee
		slack         float64
		hops, survive int
	}{
		{first, guarantee(engine.Mesh, 3, 1, 2, 1).For(100), 34, 8, 1},
		{guarantee(engine.Mesh, 2, 10, 0, 0), guarantee(engine.Mesh, 3, 1, 2, 1).For(100), 129, 0, 0},
		{first, guarantee("greedy", 3, 0, 0, 0), 30, 0, 0},
		{inHops, additive, 16, 0, 0},
	} {
		if p, err := stage.Compose(c.first, c.second); err != nil || p.Stretch != 2*c.second.Stretch || p.Slack != c.slack || p.Hops != c.hops || p.Survive != c.survive {
			t.Errorf("%+v and then %+v give %+v, %v", c.first, c.second, p, err)
		}
	}
	for _, algorithm := range []string{"greedy", "mixed"} {
		if _, err := stage.Compose(guarantee(algorithm, 3, 0, 0, 0), first); !errors.Is(err, stage.ErrRelays) {
			t.Errorf("a mesh over %s: %v", algorithm, err)
		}
	}
}

// shard writes the log of a first stage that keeps every edge.
type shard struct {
	encoder diffenc.Encoder
	graph   *graph.Graph
}

func (s *shard) publish(t *testing.T, decoder *feed.Decoder, reset bool, updates ...graph.Update) (events []links.Event) {
	before, err := s.graph.Snapshot().Graph()
	must(t, errors.Join(err, before.SetVertices(s.graph.AllSettings())))
	_, err = s.graph.Apply(updates...)
	must(t, err)
	b := diffenc.Batch{
		Change: graph.Difference(before, s.graph), Vertices: graph.SettingsDifference(before, s.graph),
		Promise: guarantee(engine.Mesh, 2, 5, 3, 1).For(s.graph.NumVertices()),
	}
	if reset {
		b.Reset, b.Vertices = new(s.graph.Snapshot()), s.graph.AllSettings()
	}
	offset := s.encoder.Seq
	must(t, s.encoder.Encode(b, &diffenc.Stamp{At: offset}, func(record []byte) error {
		var e links.Event
		err := decoder.Decode(&feed.Record{Value: record}, &e)
		e.Diff.Partition, e.Diff.Offset = s.encoder.Shard, offset
		events, offset = append(events, e), offset+1
		return err
	}))
	return events
}

// restored returns the upstream as a checkpoint would bring it back.
func restored(t *testing.T, u *stage.Upstream, g *graph.Graph) *stage.Upstream {
	saved, loaded := u.State(), new(stage.State)
	text, err := json.Marshal(saved)
	must(t, errors.Join(err, json.Unmarshal(text, loaded)))
	for i, l := range saved.Logs {
		loaded.Logs[i].Spanner, loaded.Logs[i].Open = l.Spanner, l.Open
	}
	u, err = stage.Restore(loaded, g, 0, 1)
	must(t, err)
	return u
}

func TestTheGraphTakesTheUnionsSettingsThroughCheckpoints(t *testing.T) {
	decoder, err := feed.New(feed.Settings{"format": feed.Diffs})
	must(t, err)
	random, u, g := rand.New(rand.NewPCG(1, 2)), stage.New(0, 1), graph.New()
	var shards [2]shard
	for i := range shards {
		shards[i] = shard{diffenc.Encoder{MaxBytes: 700, Shard: i, Shards: len(shards)}, graph.New()}
	}
	round, nonRelays := 0, 0
	for updates := range slices.Chunk(brute.MeshUpdates(1, 5, 3000, brute.Tenths), 20) {
		round++
		for _, e := range shards[round%2].publish(t, decoder, round <= 2 || round%9 == 0, updates...) {
			var b links.Batch
			b.Add(&e)
			_, err := g.Apply(u.Resolve(g, b)...)
			if must(t, err); random.IntN(3) == 0 {
				u = restored(t, u, g)
			}
		}
		if round < 2 {
			continue
		}
		want := brute.Settings{}
		for _, s := range shards[0].graph.AllSettings() {
			s.NoRelay = s.NoRelay && shards[1].graph.Settings(s.Name).NoRelay
			want.Apply(s.Update())
		}
		if nonRelays += g.NumNonRelays(); !slices.Equal(g.AllSettings(), want.Sorted()) || u.Promise() != guarantee(engine.Mesh, 2, 5, 3, 1) {
			t.Fatalf("round %d: it has %v and %+v; want %v", round, g.AllSettings(), u.Promise(), want)
		}
	}
	if nonRelays == 0 || !u.State().HasMesh() {
		t.Errorf("there were %d non-relays, and the state is %+v", nonRelays, u.State())
	}
}

func TestTheFirstReadingPassesOverSettings(t *testing.T) {
	decoder, err := feed.Default().FromStated(feed.Settings{"format": feed.Diffs})
	must(t, err)
	s, u, g := shard{diffenc.Encoder{MaxBytes: 700, Shards: 1}, graph.New()}, stage.New(0, 1), graph.New()
	var b links.Batch
	for _, e := range s.publish(t, decoder, true, brute.Insert("a", "b", 1), graph.VertexSettings{Name: "a", NoRelay: true}.Update()) {
		b.Add(&e)
	}
	if got := u.Resolve(g, b); !slices.Equal(got, []graph.Update{brute.Insert("a", "b", 1)}) || u.State().HasMesh() {
		t.Errorf("got %v", got)
	}
}
