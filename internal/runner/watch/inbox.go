package watch

import (
	"slices"
	"sync"
	"time"

	"github.com/spanstream/spanstream/internal/query"
)

const (
	// maxDelay is how long a step may wait and still be judged. Without it, watches that cost more than the stream allows
	// would report an ever older past.
	maxDelay = 30 * time.Second
	// minBacklog is how many updates of a shard may wait, however small its graph is.
	minBacklog = 2_000_000
	// stepSize is the memory of a step itself, in updates.
	stepSize = 10
)

// arrival is a step that waits to be judged.
type arrival struct {
	step     query.Step
	size     int
	replayed bool
	at       time.Time
}

func (a *arrival) late() bool { return time.Since(a.at) > maxDelay }

// inbox holds the steps that wait, by shard.
type inbox struct {
	fed chan struct{}

	mu         sync.Mutex
	assigned   bool
	generation int    // counts the changes of whether every shard is held
	lanes      []lane // by shard; nil unless every shard is held
}

type lane struct {
	waiting []arrival
	size    int
	newest  int64 // the last seq that came
	loaded  bool  // a Reload has come, and no step has been dropped since
	asked   bool  // for a Reload

	// Of the last step that was taken out.
	seq  int64
	live bool
}

func newInbox() *inbox { return &inbox{fed: make(chan struct{}, 1)} }

// assign reports whether anything has changed.
func (b *inbox) assign(shards int, whole bool) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.assigned && whole == (b.lanes != nil) {
		return false
	}
	b.assigned, b.lanes = true, nil
	b.generation++
	if whole {
		b.lanes = make([]lane, shards)
	}
	signal(b.fed)
	return true
}

// put queues a step, unless its shard lacks a Reload or has too large a backlog.
func (b *inbox) put(a arrival) (wantReload bool, dropped int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.lanes == nil {
		return false, 0
	}
	l := &b.lanes[a.step.Shard]
	l.newest = a.step.Seq
	// One start may bring two Reloads, each of up to twice the graph's edges.
	if l.size > max(minBacklog, 5*a.step.Batch.GraphEdges) {
		dropped = len(l.waiting)
		l.waiting, l.size, l.loaded = nil, 0, false
	}
	if a.step.Reload != nil {
		l.loaded, l.asked = true, false
	}
	if !l.loaded {
		return l.ask(), dropped + 1
	}
	l.waiting, l.size = append(l.waiting, a), l.size+a.size+stepSize
	signal(b.fed)
	return false, dropped
}

// ask reports whether a Reload is needed, and has not been asked for.
func (l *lane) ask() bool {
	due := !l.loaded && !l.asked
	l.asked = !l.loaded
	return due
}

func (b *inbox) ask(shard int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lanes != nil && b.lanes[shard].ask()
}

// newest returns the last seq of a shard that came, or 0 if the watches are not judged here.
func (b *inbox) newest(shard int) int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.lanes == nil {
		return 0
	}
	return b.lanes[shard].newest
}

// turn is what the evaluator does next.
type turn struct {
	generation, shards int
	arrival            *arrival // nil if there is nothing to do
	skip               bool     // it is late, and a newer one waits
	live               bool     // with this step, no shard is replaying
}

// take removes the step that has waited longest. But shards recover at different speeds, so while one has yet to reach
// the seqs at which the alerts resume, those that have reached them wait. Their later batches could not be judged otherwise.
func (b *inbox) take(resume seqs) turn {
	b.mu.Lock()
	defer b.mu.Unlock()
	t := turn{generation: b.generation, shards: len(b.lanes)}
	arrived := func(shard int) bool { return b.lanes[shard].live || b.lanes[shard].seq >= max(1, resume.of(shard)) }
	allArrived := true
	for shard := range b.lanes {
		allArrived = allArrived && arrived(shard)
	}
	var first *lane
	for shard := range b.lanes {
		l := &b.lanes[shard]
		if len(l.waiting) == 0 || !allArrived && arrived(shard) && !l.waiting[0].late() {
			continue
		}
		if first == nil || l.waiting[0].at.Before(first.waiting[0].at) {
			first = l
		}
	}
	if first == nil {
		return t
	}
	a := first.waiting[0]
	first.waiting[0], first.waiting = arrival{}, first.waiting[1:]
	first.size, first.seq, first.live = first.size-a.size-stepSize, a.step.Seq, !a.replayed
	t.arrival = &a
	t.skip = a.late() && slices.ContainsFunc(b.lanes, func(l lane) bool { return len(l.waiting) > 0 })
	t.live = !slices.ContainsFunc(b.lanes, func(l lane) bool { return !l.live })
	return t
}
