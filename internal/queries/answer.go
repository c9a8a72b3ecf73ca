package queries

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/diffenc"
	"github.com/spanstream/spanstream/oracle"
)

// ErrNotLoaded means that the first recovery has not ended.
var ErrNotLoaded = errors.New("the processor is still recovering")

// Query answers, and returns the seq that it saw.
func (s *Side) Query(u, v string, method oracle.Method) (a oracle.Answer, seq int64, err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	began := time.Now()
	switch {
	case s.spanner == nil:
		return a, 0, ErrNotLoaded
	case s.oracle == nil || method == oracle.OnSpanner:
		a, err = s.searchSpanner(u, v)
	default:
		a, err = s.oracle.Query(u, v, method)
	}
	if err == nil {
		s.metrics.Answered(a, time.Since(began))
	}
	return a, s.seq, err
}

// searchSpanner leaves out the path of an emulator, whose edges stand for paths that it does not know.
func (s *Side) searchSpanner(u, v string) (oracle.Answer, error) {
	p := s.last.Promise
	a, err := oracle.SearchSpanner(s.spanner, p.Stretch, u, v)
	if len(a.Path) < 2 {
		return a, err
	}
	if p.Tolerance > 0 {
		a.Distance = s.trueLength(a.Path)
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
func (s *Side) trueLength(path []string) (length float64) {
	for i := 1; i < len(path); i++ {
		e, _ := s.graph.Find(path[i-1], path[i])
		length += s.graph.Weight(e)
	}
	return length
}

// Spanner returns the spanner as a reset that consumes no input, and its seq.
func (s *Side) Spanner() (diffenc.Batch, int64, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.spanner == nil {
		return diffenc.Batch{}, 0, ErrNotLoaded
	}
	b, snapshot := s.last, s.spanner.Snapshot()
	b.Reset, b.Input = &snapshot, diffenc.EndsOf(b.Input)
	return b, s.seq, nil
}

// View is what queries see at one moment.
type View struct {
	Seq     int64
	Graph   *graph.Graph // nil where no copy of it is kept
	Spanner *graph.Graph
}

// Read shows the state to a function, which must not change it or keep it. Batches wait meanwhile.
func (s *Side) Read(read func(View)) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.spanner == nil {
		return ErrNotLoaded
	}
	read(View{Seq: s.seq, Graph: s.graph, Spanner: s.spanner})
	return nil
}

// Seq returns the seq that queries see, or 0 before the first. It never waits for a query.
func (s *Side) Seq() int64 {
	seq, _ := s.progress.get()
	return seq
}

// Await returns once queries see seq, or ctx ends.
func (s *Side) Await(ctx context.Context, seq int64) error {
	for {
		now, moved := s.progress.get()
		if now >= seq {
			return nil
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// progress publishes the seq under a lock that no slow query can hold.
type progress struct {
	mu    sync.Mutex
	seq   int64
	moved chan struct{}
}

func (p *progress) get() (int64, <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.moved == nil {
		p.moved = make(chan struct{})
	}
	return p.seq, p.moved
}

func (p *progress) advance(seq int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.moved != nil {
		close(p.moved)
	}
	p.seq, p.moved = seq, nil
}
