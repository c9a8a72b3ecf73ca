package httpapi

import (
	"cmp"
	"container/list"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
)

// room bounds the requests that only wait. When it is full, the one that has waited longest makes way. If
// the newest were refused instead, stalled requests would shut out those that have only a moment to wait.
type room struct {
	limit int

	mu      sync.Mutex
	waiting list.List // of func(), each of which ends a wait; the oldest first
}

// wait calls block, and reports whether it had to make way. In that case interrupt was called, on another
// goroutine and before wait returned, to make block return.
func (r *room) wait(block, interrupt func()) (evicted bool) {
	r.mu.Lock()
	if r.waiting.Len() == r.limit {
		r.waiting.Remove(r.waiting.Front()).(func())()
	}
	entry := r.waiting.PushBack(func() {
		evicted = true
		interrupt()
	})
	r.mu.Unlock()
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.waiting.Remove(entry)
	}()
	block()
	return // evicted may yet be set, until the entry is removed
}

func (r *room) refusal() error {
	return fail(http.StatusTooManyRequests, "%d such requests are waiting, which is the limit, and this one had waited longest", r.limit)
}

// places bounds the requests that are at work.
type places chan struct{}

// take waits for a place, and reports false if ctx ends first.
func (p places) take(ctx context.Context) bool {
	select {
	case p <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (p places) tryTake() bool {
	select {
	case p <- struct{}{}:
		return true
	default:
		return false
	}
}

func (p places) release() { <-p }

// admit refuses malformed parameters, starts the request's clock, waits for min_seq, and only then takes one of the places, which the
// request holds until its route returns. If alsoWait is not nil, it is a further wait before the place.
func (s *server) admit(q *request, among places, alsoWait func(context.Context)) error {
	minSeqs, err := s.parseSeqs(q.values.Get("min_seq"))
	if err := cmp.Or(q.malformed, err); err != nil {
		return err
	}
	if err := s.config.Model.Partial(); err != nil {
		return err
	}
	q.ctx, q.cancel = context.WithTimeout(q.r.Context(), s.config.QueryTimeout)
	if alsoWait == nil && s.config.Model.Reached().Has(minSeqs...) {
		if !among.tryTake() {
			return fail(http.StatusTooManyRequests, "%d such requests are under way, which is the limit", cap(among))
		}
		q.place = among
		return nil
	}

	waiting := &s.waiting
	if q.r.Method == http.MethodPost {
		waiting = &s.bodies // it holds as much memory as one that is still arriving
	}
	evicted := waiting.wait(func() {
		if s.config.Model.Await(q.ctx, minSeqs...) != nil {
			err = fail(http.StatusGatewayTimeout, "waited in vain for seq %.200s; queries see seq %s", q.values.Get("min_seq"), s.seen(len(minSeqs) > 1))
			return
		}
		if alsoWait != nil {
			alsoWait(q.ctx)
		}
		// One batch can wake more requests than there are places, so these queue for one.
		if among.take(q.ctx) {
			q.place = among
		} else {
			err = s.late()
		}
	}, q.cancel)
	if evicted {
		return waiting.refusal()
	}
	return err
}

func (s *server) seen(byShard bool) string {
	r := s.config.Model.Reached()
	if !byShard {
		return fmt.Sprint(r.Seq)
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Seqs), "[]"), " ", ",")
}
