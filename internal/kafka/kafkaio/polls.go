package kafkaio

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

const (
	// maxPollPartitions keeps an answer, with fetchBytes for each partition, below maxResponseBytes.
	maxPollPartitions = 128
	// The first fetch in the queue waits minGather for others, and twice as long for each poll in flight, up to 4 ms.
	minGather    = time.Millisecond
	maxDoublings = 2
	// A partition is busy if two fetches have brought records within busyWindow.
	busyWindow = 250 * time.Millisecond
	// maxAlone bounds the connections to one broker that busy partitions take. Further ones share requests.
	maxAlone = 32
)

// poller joins the fetches that may wait at one broker into few requests, since each request in flight takes a connection.
//
// Each fetch gets what it would have got alone. When a poll brings records for some partitions, the others stay in the
// queue, and are sent again as soon as the callers of the former are back. A caller that comes late cannot join a poll
// in flight, and so starts another. All polls end at the same moment, when their partitions come together again.
//
// Gathering would delay every batch of a busy partition, so its fetches skip the queue and go alone.
type poller struct {
	pool *pool

	mu       sync.Mutex
	queue    []*waiter
	gathered time.Time // when the queue was last empty
	timer    *time.Timer
	inFlight int
	away     int       // callers that were answered since the last poll was sent, and have not come back
	roundEnd time.Time // of the polls in flight

	alone    int                        // fetches of busy partitions in flight
	lastNews map[Partition][2]time.Time // when the last two answers with records came, the older first
}

// waiter is one call of fetch.
type waiter struct {
	position
	ctx      context.Context
	deadline time.Time
	answer   chan pollAnswer
}

type pollAnswer struct {
	partition *fetchPartition
	err       error
}

// fetch returns the broker's answer about one partition, within wait or not much later.
func (p *poller) fetch(ctx context.Context, at position, wait time.Duration) (*fetchPartition, error) {
	w := &waiter{position: at, ctx: ctx, deadline: time.Now().Add(wait), answer: make(chan pollAnswer, 1)}
	if queued := p.arrive(w); !queued {
		answers, err := p.pool.fetch(ctx, []position{at}, wait)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.alone--
		p.noteNews(at.partition, answers[at.partition])
		return answers[at.partition], err
	}
	select {
	case a := <-w.answer:
		return a.partition, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// arrive puts a waiter in the queue, unless it may go alone.
func (p *poller) arrive(w *waiter) (queued bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.away = max(0, p.away-1)
	queued = p.alone == maxAlone || time.Since(p.lastNews[w.partition][0]) > busyWindow
	if queued {
		p.enqueue(len(p.queue), w)
	} else {
		p.alone++
	}
	p.dispatch()
	return queued
}

func (p *poller) noteNews(partition Partition, answer *fetchPartition) {
	if answer.hasNews() && answer.ErrorCode == 0 {
		p.lastNews[partition] = [2]time.Time{p.lastNews[partition][1], time.Now()}
	}
}

func (p *poller) enqueue(index int, waiters ...*waiter) {
	if len(p.queue) == 0 {
		p.gathered = time.Now()
	}
	p.queue = slices.Insert(p.queue, index, waiters...)
}

// dispatch sends the queue if nobody is expected or it has waited long enough, and otherwise sets the timer.
func (p *poller) dispatch() {
	for len(p.queue) > 0 {
		wait := p.pool.held(protocol.Fetch)
		if (p.inFlight > 0 || p.away > 0) && len(p.queue) < maxPollPartitions {
			wait = max(wait, minGather<<min(p.inFlight, maxDoublings)-time.Since(p.gathered))
		}
		if wait > 0 && p.pool.closed.Err() == nil {
			p.wakeAfter(wait)
			return
		}
		if waiters, until := p.takePoll(); len(waiters) > 0 {
			p.inFlight, p.away = p.inFlight+1, 0
			go p.poll(waiters, until)
		}
	}
}

func (p *poller) wakeAfter(wait time.Duration) {
	if p.timer != nil {
		p.timer.Reset(wait)
		return
	}
	p.timer = time.AfterFunc(wait, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.dispatch()
	})
}

// takePoll removes the waiters of one request from the queue, and returns when that request should end.
func (p *poller) takePoll() (waiters []*waiter, until time.Time) {
	taken := make(map[Partition]bool, len(p.queue)) // a request may name a partition only once
	p.queue = slices.DeleteFunc(p.queue, func(w *waiter) bool {
		if w.ctx.Err() != nil {
			return true
		} else if taken[w.partition] || len(waiters) == maxPollPartitions {
			return false
		}
		if len(waiters) == 0 || w.deadline.Before(until) {
			until = w.deadline
		}
		taken[w.partition], waiters = true, append(waiters, w)
		return true
	})
	if p.inFlight > 0 && time.Until(p.roundEnd) > minGather && p.roundEnd.Before(until) {
		return waiters, p.roundEnd
	}
	if p.inFlight == 0 || time.Until(p.roundEnd) <= minGather {
		p.roundEnd = until
	}
	return waiters, until
}

func (p *poller) poll(waiters []*waiter, until time.Time) {
	positions := make([]position, len(waiters))
	for i, w := range waiters {
		positions[i] = w.position
	}
	answers, err := p.pool.fetch(p.pool.closed, positions, time.Until(until))
	hasNews := func(w *waiter) bool { return answers[w.partition].hasNews() }
	cutShort := slices.ContainsFunc(waiters, hasNews)

	p.mu.Lock()
	defer p.mu.Unlock()
	p.inFlight--
	var crowdedOut, idle []*waiter
	for i, w := range waiters {
		answer := answers[w.partition]
		switch {
		case err != nil || hasNews(w):
		case i > 0 && (answer == nil && cutShort || answer != nil && answer.LastStableOffset > w.offset):
			// Only a request's first partition is sure to get a batch, however large. An empty answer for another does
			// not mean that there is nothing to read, so it goes to the front.
			crowdedOut = append(crowdedOut, w)
			continue
		case cutShort && time.Now().Before(w.deadline):
			idle = append(idle, w)
			continue
		}
		p.away++
		p.noteNews(w.partition, answer)
		w.answer <- pollAnswer{answer, err}
	}
	p.enqueue(0, crowdedOut...)
	p.enqueue(len(p.queue), idle...)
	p.dispatch()
}
