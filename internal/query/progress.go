package query

import (
	"context"
	"sync"
)

// Reached is how far queries have come.
type Reached struct {
	Seqs     []int64 // by shard; 0 for one that is not loaded
	Seq      int64   // their sum
	Vertices int     // of the whole graph; 0 unless every shard is loaded
}

// SeqOf returns the seq of one shard, or 0.
func (r Reached) SeqOf(shard int) int64 {
	if shard >= len(r.Seqs) {
		return 0
	}
	return r.Seqs[shard]
}

// Has reports whether queries see a seq. Give one for the sum over the shards, or one for each.
func (r Reached) Has(seqs ...int64) bool {
	if len(seqs) == 1 {
		return r.Seq >= seqs[0]
	}
	for shard, seq := range seqs {
		if r.SeqOf(shard) < seq {
			return false
		}
	}
	return true
}

// Reached never waits for a query.
func (m *Model) Reached() Reached {
	r, _ := m.progress.get()
	return r
}

// Seq returns the seq that queries see, summed over the shards, or 0 before the first.
func (m *Model) Seq() int64 { return m.Reached().Seq }

// Await returns once queries see a seq, given as to [Reached.Has], or ctx ends.
func (m *Model) Await(ctx context.Context, seqs ...int64) error {
	for {
		r, moved := m.progress.get()
		if r.Has(seqs...) {
			return nil
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// progress has a lock that no slow query can hold.
type progress struct {
	mu      sync.Mutex
	reached Reached
	moved   chan struct{}
}

func (p *progress) get() (Reached, <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.moved == nil {
		p.moved = make(chan struct{})
	}
	return p.reached, p.moved
}

func (p *progress) advance(r Reached) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.moved != nil {
		close(p.moved)
	}
	p.reached, p.moved = r, nil
}
