package query

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

func never() error { return nil }

// questions returns one of each kind, about two neighbours and a third vertex.
func questions(m *Model, in api.In, u, v, x string) map[string]func(Pause) (any, error) {
	return map[string]func(Pause) (any, error){
		"path": func(p Pause) (any, error) {
			return m.Path(api.PathQuestion{U: u, V: x, In: in, AvoidEdges: [][2]string{{u, v}}, MaxHops: 2}, p)
		},
		"vertices": func(p Pause) (any, error) { return m.Vertices(api.VerticesQuestion{Text: "1", In: in}, p) },
		"vertex":   func(p Pause) (any, error) { return m.Vertex(api.VertexQuestion{U: u, In: in}, p) },
		"edge":     func(p Pause) (any, error) { return m.Edge(api.EdgeQuestion{U: u, V: v, In: in}, p) },
		"nearest":  func(p Pause) (any, error) { return m.Nearest(api.NearestQuestion{U: u, In: in}, p) },
		"routes":   func(p Pause) (any, error) { return m.Routes(api.RoutesQuestion{U: u}, p) },
		"shape":    func(p Pause) (any, error) { return m.Shape(api.ShapeQuestion{In: in}, p) },
		"impact": func(p Pause) (any, error) {
			return m.Impact(api.ImpactQuestion{In: in, Vertices: []string{v}, Pairs: [][2]string{{u, x}}}, p)
		},
	}
}

// The weights have no ties, so there is one right answer. The routes' tests hold the unpaused one to brute force.
func TestBatchesBetweenTurnsChangeNoAnswer(t *testing.T) {
	for seed, config := range []engine.Config{{}, {Options: engine.Options{Algorithm: engine.Mesh, Tolerance: 0.2}, Hops: 3}} {
		f := newFixture(t, &oracle.Options{}, 0)
		var err error
		f.engine, err = config.New()
		must(t, err)
		f.mu.Lock()
		f.turnLength = 4
		f.mu.Unlock()
		stream := brute.MeshUpdates(uint64(seed), 14, 600, brute.Real)
		next := func(count int) error {
			f.publish(f.seq%50 == 0, stream[:count]...)
			stream = append(stream[count:], stream[:count]...)
			return f.Await(kafkatest.Context(t), f.seq)
		}
		for round := range 6 {
			for _, name := range []string{"path", "vertices", "vertex", "edge", "nearest", "routes", "shape", "impact"} {
				for must(t, next(10)); len(f.twin) < 10; {
					must(t, next(10))
				}
				e, seq := f.twin.Pairs()[round], f.seq
				ask := questions(f.Model, []api.In{api.Graph, api.Spanner}[round%2], e[0], e[1], f.twin.Pairs()[9][1])[name]
				want, err := ask(never)
				must(t, err)
				got, err := ask(func() error { return next(4) })
				if err != nil || !reflect.DeepEqual(got, want) || f.seq == seq {
					t.Fatalf("%s, from seq %d to %d: got %+v, %v; want %+v", name, seq, f.seq, got, err, want)
				}
			}
		}
	}
}

func TestEveryQuestionStopsAtAnyPause(t *testing.T) {
	f, stop := newFixture(t, &oracle.Options{}, 0), errors.New("stop")
	f.mu.Lock()
	f.turnLength = 5
	f.mu.Unlock()
	f.publish(false, brute.EdgeUpdates(1, 12, 40, brute.Real)...)
	must(t, f.Await(kafkatest.Context(t), f.seq))
	e := f.twin.Pairs()[0]
	for name, ask := range questions(f.Model, "", e[0], e[1], f.twin.Pairs()[9][1]) {
		for allowed := 0; ; allowed++ {
			pauses := 0
			got, err := ask(func() error {
				if pauses++; pauses > allowed {
					return stop
				}
				return nil
			})
			if pauses <= allowed && err == nil && allowed > 0 {
				break
			} else if !errors.Is(err, stop) || pauses != allowed+1 || !reflect.ValueOf(got).IsZero() {
				t.Fatalf("%s: got %v, %v after %d pauses of %d", name, got, err, pauses, allowed)
			}
		}
	}
}

// loaded returns a model of the chain a, b, c. Its step has the graph for a spanner, until edit changes it.
func loaded(t *testing.T, options *oracle.Options, edit func(*Step)) *Model {
	m, g := runModel(t, options), brute.Of(brute.Insert("a", "b", 1), brute.Insert("b", "c", 1)).Real(1).Snapshot()
	step := Step{Seq: 1, Reload: &Snapshots{Graph: g, Spanner: g}, Batch: diffenc.Batch{Promise: engine.Guarantee{Promise: engine.Promise{Stretch: 3}}}}
	edit(&step)
	m.Apply(step)
	must(t, m.Await(kafkatest.Context(t), 1))
	return m
}

func TestWithoutTheGraphAnAnswerSaysSo(t *testing.T) {
	for why, m := range map[string]*Model{
		"--oracle off": loaded(t, nil, func(s *Step) { s.Batch.Promise.Tolerance = 0.1 }),
		"read replica": loaded(t, nil, func(s *Step) { s.SpannerOnly = true }),
		"second stage": loaded(t, &oracle.Options{}, func(s *Step) { s.Source.Stretch = 3 }),
	} {
		for in, wanted := range map[api.In]bool{"": true, api.Graph: true, api.Spanner: false} {
			for name, ask := range questions(m, in, "a", "b", "c") {
				a, err := ask(never)
				said := fmt.Sprint(reflect.ValueOf(a).FieldByName("Warnings"), err)
				told := strings.Contains(said, why) && strings.Contains(said, "in=spanner")
				if name != "routes" && (told != wanted || errors.Is(err, api.ErrUnanswerable) != (in == api.Graph)) {
					t.Errorf("%s, %s with in=%s: %s", why, name, in, said)
				}
			}
		}
	}
}

func TestAnEmulatorAnswersOnlyWhatDistancesCan(t *testing.T) {
	m := loaded(t, &oracle.Options{}, func(s *Step) {
		s.Batch.Promise.Emulator, s.Reload.Spanner = true, brute.Of(brute.Insert("a", "b", 1), brute.Insert("a", "c", 2)).Real(1).Snapshot()
	})
	for in, refused := range map[api.In]string{api.Graph: "edge routes", api.Spanner: "path vertex edge routes shape impact"} {
		for name, ask := range questions(m, in, "a", "b", "c") {
			if _, err := ask(never); errors.Is(err, errEmulator) != slices.Contains(strings.Fields(refused), name) {
				t.Errorf("%s with in=%s: %v", name, in, err)
			}
		}
	}
}

func TestTheBestMatchComesFirst(t *testing.T) {
	want := []string{"paris", "PARIS", " Paris ", "Paris1", "Paris, TX", "x-paris", "Apparise de Paris", "comparison"}
	f := newFixture(t, nil, 0)
	for _, name := range want {
		f.publish(false, brute.Insert(name, "ΟΔΟΣ", 1))
	}
	must(t, f.Await(kafkatest.Context(t), f.seq))
	for text, want := range map[string][]string{"paris": want, " οδος": {"ΟΔΟΣ"}, "pari s": nil} {
		var got []string
		for q := (api.VerticesQuestion{Text: text, Limit: 3}); ; {
			a, err := f.Vertices(q, never)
			must(t, err)
			for _, m := range a.Vertices {
				got = append(got, m.Name)
			}
			if q.After = a.Next; a.Next == "" {
				break
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q finds %q", text, got)
		}
	}
}

func TestAPausedPathIsInTheSpannerOfItsOwnSeq(t *testing.T) {
	const edges = 12_000
	g := graph.New()
	var chain []graph.Update
	for i := range edges {
		chain = append(chain, brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 2))
	}
	_, err := g.Apply(chain...)
	must(t, err)
	m := loaded(t, nil, func(s *Step) { s.Reload.Spanner = g.Snapshot() })
	a, err := m.Path(api.PathQuestion{U: "0", V: fmt.Sprint(edges)}, func() error {
		cut := graph.Change{Removed: []graph.Edge{{U: "7", V: "8", W: 2}}}
		m.Apply(Step{Seq: 2, Batch: diffenc.Batch{Change: cut}})
		return m.Await(kafkatest.Context(t), 2)
	})
	if err != nil || a.Seq != 1 || m.Seq() != 2 || !*a.InSpanner {
		t.Errorf("as of seq %d of %d: %v, %v", a.Seq, m.Seq(), a.InSpanner, err)
	}
}
