package queries

import (
	"errors"
	"math"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/diffenc"
	"github.com/spanstream/spanstream/oracle"
)

// Why there is nothing to query.
var (
	ErrNotLoaded = errors.New("the processor is still recovering")
	ErrPartial   = errors.New("this member holds only part of the graph")
)

// Basis is what an answer rests on.
type Basis struct {
	Seq  int64
	Seqs []int64 // by shard, if there are several
	// Tolerance is how far the distance may be from the path's true length, as a fraction. It is 0 unless
	// only published weights are known.
	Tolerance float64
}

// look shows read the whole graph, if there is one.
func (s *Side) look(read func(*whole) error) error {
	if err := s.Partial(); err != nil {
		return err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.whole.err != nil {
		return s.whole.err
	}
	return read(&s.whole)
}

// Query answers, and says from what.
func (s *Side) Query(u, v string, method oracle.Method) (a oracle.Answer, basis Basis, err error) {
	err = s.look(func(w *whole) (err error) {
		began := time.Now()
		if basis = (Basis{Seq: w.seq, Seqs: w.batch.Seqs, Tolerance: w.source.Tolerance}); w.graph == nil {
			basis.Tolerance = w.batch.Promise.Tolerance
		}
		if w.oracle == nil || method == oracle.OnSpanner {
			a, err = w.searchSpanner(u, v)
		} else {
			a, err = w.searchGraph(u, v, method)
		}
		if err == nil {
			s.metrics.Answered(a, time.Since(began))
		}
		return err
	})
	return a, basis, err
}

// searchGraph allows for a second stage, whose graph is itself only a spanner or an emulator.
func (w *whole) searchGraph(u, v string, method oracle.Method) (oracle.Answer, error) {
	a, err := w.oracle.Query(u, v, method)
	if a.Stretch *= max(1, w.source.Stretch); w.source.Emulator && len(a.Path) > 1 {
		a.Path = nil
	}
	return a, err
}

// searchSpanner leaves out the path of an emulator, whose edges stand for paths that it does not know.
func (w *whole) searchSpanner(u, v string) (oracle.Answer, error) {
	p := w.batch.Promise
	a, err := oracle.SearchSpanner(w.spanner, p.Stretch, u, v)
	if len(a.Path) < 2 {
		return a, err
	}
	if p.Tolerance > 0 && w.graph != nil {
		a.Distance = w.trueLength(a.Path)
	}
	if p.Additive > 0 {
		// An answer has a stretch alone. Additive promises count hops, so the truth is a whole number, and
		// at least this one.
		a.Stretch = a.Distance / max(1, math.Ceil((a.Distance-p.Additive)/p.Stretch*(1-1e-9)))
	}
	if p.Emulator {
		a.Path = nil
	}
	return a, nil
}

// trueLength measures a path of the spanner by the graph's weights, which the published ones trail.
func (w *whole) trueLength(path []string) (length float64) {
	for i := 1; i < len(path); i++ {
		e, _ := w.graph.Find(path[i-1], path[i])
		length += w.graph.Weight(e)
	}
	return length
}

// Spanner returns the spanner as a reset that consumes no input, and its seq.
func (s *Side) Spanner() (b diffenc.Batch, seq int64, err error) {
	err = s.look(func(w *whole) error {
		b, seq = w.batch, w.seq
		b.Reset, b.Input = new(w.spanner.Snapshot()), diffenc.EndsOf(b.Input)
		return nil
	})
	return b, seq, err
}

// View is what queries see at one moment.
type View struct {
	Seq     int64
	Graph   *graph.Graph // nil where no copy of it is kept
	Spanner *graph.Graph
}

// Read shows the state to a function, which must not change it or keep it. Batches wait meanwhile.
func (s *Side) Read(read func(View)) error {
	return s.look(func(w *whole) error {
		read(View{Seq: w.seq, Graph: w.graph, Spanner: w.spanner})
		return nil
	})
}
