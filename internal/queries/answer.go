package queries

import (
	"context"
	"errors"
	"sync"
	"time"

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
		a, err = oracle.SearchSpanner(s.spanner, s.last.Promise.Stretch, u, v)
		if s.last.Promise.Tolerance > 0 && a.Path != nil {
			a.Distance = s.trueLength(a.Path)
		}
	default:
		a, err = s.oracle.Query(u, v, method)
	}
	if err == nil {
		s.metrics.Answered(a, time.Since(began))
	}
	return a, s.seq, err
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
