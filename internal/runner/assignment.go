package runner

import (
	"context"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/query"
)

// assignment is the shards that a processor has now.
type assignment struct {
	mu       sync.Mutex
	shards   int                  // in the stream; 0 until the first assignment
	held     map[int]*shardRunner // kept after the processor stops, for its status
	last     map[int]*shardRunner // each shard's latest runner, whether or not it is still held
	finished bool
}

func (a *assignment) finish() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.finished = true
}

func (a *assignment) holds(r *shardRunner) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.held[r.index] == r
}

func (a *assignment) count() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.held)
}

// list returns the held shards in order.
func (a *assignment) list() (held []*shardRunner, shards int, finished bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.SortedFunc(maps.Values(a.held), func(x, y *shardRunner) int { return x.index - y.index }), a.shards, a.finished
}

// runShards runs the assigned shards until ctx ends or one of them fails.
func (p *Processor) runShards(ctx context.Context) error {
	tasks, ctx := errgroup.WithContext(ctx)
	if p.config.Group == "" {
		all := group.Assignment{Follow: -1}
		for i := range p.topics.shards {
			all.Write = append(all.Write, i)
		}
		p.assign(ctx, tasks, all)
		return tasks.Wait()
	}
	if p.config.CheckpointTopic == "" {
		p.log.Warn("without --checkpoint-topic, a member that takes a shard may have to replay its whole input, and fails if some is gone")
	}
	p.member = group.New(group.Config{
		Client: p.client, Name: p.config.Group, SessionTimeout: p.config.SessionTimeout,
		DiffTopic: p.config.DiffTopic, InputTopic: p.config.Topics[0], Shards: p.topics.shards,
		OnError: func(err error) { p.kafkaFailed("group", err) },
	})
	// Leave the group as soon as the last batches are published, so that the next writer does not wait for the checkpoints.
	staying, leave := context.WithCancel(context.WithoutCancel(ctx))
	tasks.Go(func() error {
		defer leave()
		<-ctx.Done()
		held, _, _ := p.assignment.list()
		for _, s := range held {
			<-s.streamed
		}
		return nil
	})
	tasks.Go(func() error {
		return p.member.Run(staying, func(a group.Assignment) {
			p.metrics.Rebalanced()
			p.assign(ctx, tasks, a)
		})
	})
	return tasks.Wait()
}

// assign starts, promotes and stops shards, and waits for none of them. A shard that keeps its role is not touched.
func (p *Processor) assign(ctx context.Context, tasks *errgroup.Group, next group.Assignment) {
	a := &p.assignment
	a.mu.Lock()
	defer a.mu.Unlock()
	if ctx.Err() != nil {
		return
	}
	wanted := next.Write
	if next.Follow >= 0 {
		wanted = []int{next.Follow}
	}
	a.shards = p.topics.shards
	if p.member != nil {
		p.log.Info("the group has divided the shards", "group", p.config.Group, "held", wanted, "standby", next.Follow >= 0, "shards", a.shards)
	}
	for index, r := range a.held {
		if demoted := index == next.Follow && r.isWriter(); demoted || !slices.Contains(wanted, index) {
			r.stop()
			delete(a.held, index)
			p.model.Assign(a.shards, slices.Sorted(maps.Keys(a.held)))
		}
	}
	p.model.Assign(a.shards, wanted)
	p.watcher.Assign(a.shards, len(wanted), next.Follow < 0)
	for _, index := range wanted {
		r := a.held[index]
		if r == nil {
			running, stop := context.WithCancel(ctx)
			r = p.newShardRunner(index, stop)
			previous := a.last[index]
			a.held[index], a.last[index] = r, r
			defer tasks.Go(func() error { return r.run(running, previous) }) // deferred, so that it starts in its role
		}
		if index != next.Follow && !r.isWriter() {
			close(r.promoted)
		}
	}
}

// applyIfHeld passes a step to the read model and the watcher, unless its shard has been given away. It reports whether
// either wants a reload.
func (p *Processor) applyIfHeld(r *shardRunner, step query.Step) (wantReload bool) {
	p.assignment.mu.Lock()
	defer p.assignment.mu.Unlock()
	if p.assignment.held[r.index] != r {
		return false
	}
	wantReload = p.watcher.Take(step, false)
	return p.model.Apply(step) || wantReload
}
