package query

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
)

// Pause is called between the turns of a long question, with no lock held, so batches and other questions go on
// meanwhile. If it returns an error, the question stops with that. An answer is as of the seq at which it began.
type Pause = func() error

// moment is the read model as a question found it. Settings and pins have no past, so they must be read before the
// first turn is spent.
type moment struct {
	whole whole
	turns *topology.Turns
	began time.Time // put off by each pause

	graph, spanner *topology.Network // graph is nil if it is not known
	in             api.In            // what the question is about
	subject        *topology.Network // likewise
	warnings       []string
}

// ask shows the read model to answer, under a read lock that it gives up at each pause.
func ask[A any](m *Model, in api.In, pause Pause, answer func(*moment) (A, error)) (a A, err error) {
	err = m.look(m.mu.RLocker(), func(w *whole) (err error) {
		at, forget := m.remember(w, pause)
		defer forget()
		if err := at.choose(in); err != nil {
			return err
		}
		a, err = answer(at)
		if stopped := at.turns.Err(); stopped != nil {
			a, err = *new(A), stopped
		}
		return err
	})
	return a, err
}

// remember needs the read lock, and so does forget.
func (m *Model) remember(w *whole, pause Pause) (at *moment, forget func()) {
	at = &moment{whole: *w, began: time.Now()}
	at.whole.batch.Seqs = slices.Clone(w.batch.Seqs) // which the answer hands to the caller
	at.turns = topology.NewTurns(m.turnLength, func() error {
		paused := time.Now()
		m.mu.RUnlock()
		err := pause()
		m.mu.RLock()
		at.began = at.began.Add(time.Since(paused))
		return err
	})
	relaysOnly := w.batch.Promise.UsesRelays()
	at.spanner = topology.New(w.spanner.Remember(), relaysOnly, at.turns)
	if w.whyNoGraph() == "" {
		at.graph = topology.New(w.graph.Remember(), relaysOnly, at.turns)
	}
	return at, func() {
		at.spanner.Past().Forget()
		if at.graph != nil {
			at.graph.Past().Forget()
		}
	}
}

// worked leaves out the pauses.
func (at *moment) worked() time.Duration { return time.Since(at.began) }

// whyNoGraph is empty if the graph is known.
func (w *whole) whyNoGraph() string {
	switch {
	case w.replica:
		return "a read replica does not know the graph"
	case w.source.Stretch > 0:
		return "a second stage does not know the graph, but only the first stage's spanner"
	case w.oracle == nil || w.graph == nil:
		return "with --oracle off the server does not keep the graph"
	}
	return ""
}

func (at *moment) choose(in api.In) error {
	switch {
	case in != "" && in != api.Graph && in != api.Spanner:
		return invalid("in is %.40q; it must be graph or spanner", in)
	case in != api.Spanner && at.graph != nil:
		at.in, at.subject = api.Graph, at.graph
		return nil
	case in == api.Graph:
		return fmt.Errorf("%w: %s; ask with in=spanner, or ask a server that has the graph", api.ErrUnanswerable, at.whole.whyNoGraph())
	case in == "":
		at.warn("ignored the edges outside the spanner, since %s; in=spanner asks for just that", at.whole.whyNoGraph())
	}
	at.in, at.subject = api.Spanner, at.spanner
	return nil
}

func (at *moment) warn(format string, args ...any) {
	at.warnings = append(at.warnings, fmt.Sprintf(format, args...))
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", api.ErrInvalid, fmt.Sprintf(format, args...))
}

var errEmulator = fmt.Errorf("%w: an emulator's edges are not real, so it gives no paths and knows no failures; ask it for distances, "+
	"or ask about the graph on a server that has it", api.ErrUnanswerable)

// needRealEdges refuses an emulator, each of whose edges stands for a path that it does not know.
func (at *moment) needRealEdges(of *topology.Network) error {
	if of == at.spanner && at.whole.batch.Promise.Emulator {
		return errEmulator
	}
	return nil
}

// weighs notes that the answer holds weights or distances of a network, and returns how far they may be off.
func (at *moment) weighs(of *topology.Network) (tolerance float64) {
	promise := at.whole.batch.Promise
	if promise.IgnoreWeights {
		at.warn("ignored the weights, as --ignore-weights asks: each edge counts 1")
	}
	if of == at.spanner {
		return promise.Tolerance
	}
	return 0
}

// vertex returns the id that a vertex has in the subject.
func (at *moment) vertex(name string) (graph.Vertex, error) {
	v, ok := at.subject.Past().Vertex(name)
	if !ok {
		return v, fmt.Errorf("%w %.100q as of seq %d", api.ErrUnknownVertex, name, at.whole.seq)
	}
	return v, nil
}

func (at *moment) pair(u, v string) (ends [2]graph.Vertex, err error) {
	for i, name := range [2]string{u, v} {
		ends[i], err = at.vertex(name)
		if err != nil {
			break
		}
	}
	return ends, err
}

// findEdge returns the ends and the weight of an edge, if the graph had it.
func findEdge(in *graph.Past, u, v string) (ends [2]graph.Vertex, w float64, found bool) {
	a, knownU := in.Vertex(u)
	b, knownV := in.Vertex(v)
	if knownU && knownV {
		w, found = in.Weight(a, b)
	}
	return [2]graph.Vertex{a, b}, w, found
}

// failedEdges looks edges up in the subject. It warns of those that may be mistyped, but an edge of the graph that
// the spanner lacks is no mistake.
func (at *moment) failedEdges(edges [][2]string) (found [][2]graph.Vertex) {
	for _, e := range edges {
		at.turns.Spend(8)
		ends, _, ok := findEdge(at.subject.Past(), e[0], e[1])
		if ok {
			found = append(found, ends)
		} else if at.graph == nil {
			at.warn("ignored the edge from %.40q to %.40q, which is not in the spanner", e[0], e[1])
		} else if _, _, ok := findEdge(at.graph.Past(), e[0], e[1]); !ok {
			at.warn("ignored the edge from %.40q to %.40q, which is not in the graph", e[0], e[1])
		}
	}
	return found
}

// names is empty and not nil for no path.
func (at *moment) names(in *topology.Network, path []graph.Vertex) []string {
	names := make([]string, 0, len(path))
	for i := 0; i < len(path) && at.turns.Spend(1); i++ {
		names = append(names, in.Past().Name(path[i]))
	}
	return names
}

// finite is nil for the length of no path.
func finite(length float64) *float64 {
	if math.IsInf(length, 1) {
		return nil
	}
	return &length
}
