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

// holding is the shards that a processor has now.
type holding struct {
	mu       sync.Mutex
	shards   int            // 0 until some are assigned
	held     map[int]*shard // they stay when the processor stops
	last     map[int]*shard // that was started, held or not
	finished bool
}

func (h *holding) finish() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.finished = true
}

// list returns the held shards in order.
func (h *holding) list() (held []*shard, shards int, finished bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.SortedFunc(maps.Values(h.held), func(a, b *shard) int { return a.index - b.index }), h.shards, h.finished
}

// hold runs shards until ctx ends or one of them fails.
func (p *Processor) hold(ctx context.Context) error {
	tasks, ctx := errgroup.WithContext(ctx)
	if p.config.Group == "" {
		all := group.Assignment{Follow: -1}
		for i := range p.shards {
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
		DiffTopic: p.config.DiffTopic, InputTopic: p.config.Topics[0], Shards: p.shards,
		OnError: func(err error) { p.kafkaFailed("group", err) },
	})
	// It leaves once its last batches are published, and so does not keep its successor waiting for the checkpoints.
	staying, leave := context.WithCancel(context.WithoutCancel(ctx))
	tasks.Go(func() error {
		defer leave()
		<-ctx.Done()
		held, _, _ := p.holding.list()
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

// assign starts, promotes and stops shards, and waits for none of them. One that stays is not touched.
func (p *Processor) assign(ctx context.Context, tasks *errgroup.Group, a group.Assignment) {
	h := &p.holding
	h.mu.Lock()
	defer h.mu.Unlock()
	if ctx.Err() != nil {
		return
	}
	wanted := a.Write
	if a.Follow >= 0 {
		wanted = []int{a.Follow}
	}
	if h.shards = p.shards; p.member != nil {
		p.log.Info("the group has divided the shards", "group", p.config.Group, "held", wanted, "standby", a.Follow >= 0, "shards", p.shards)
	}
	for index, s := range h.held {
		if !slices.Contains(wanted, index) || index == a.Follow && s.writes() {
			s.stop()
			delete(h.held, index)
			p.model.Assign(p.shards, slices.Sorted(maps.Keys(h.held)))
		}
	}
	p.model.Assign(p.shards, wanted)
	for _, index := range wanted {
		s := h.held[index]
		if s == nil {
			running, stop := context.WithCancel(ctx)
			s = p.newShard(index, stop)
			before := h.last[index]
			h.held[index], h.last[index] = s, s
			defer tasks.Go(func() error { return s.run(running, before) }) // once it knows its role
		}
		if index != a.Follow && !s.writes() {
			close(s.promoted)
		}
	}
}

// show passes a step on to queries, unless the shard has been given away, or is a stage that has no union yet.
func (t *term) show(step query.Step) (wantReload bool) {
	if t.decoder.Staged() && step.Source.Stretch == 0 {
		return false
	}
	step.Shard, step.Metrics, step.MaxDegree = t.index, t.metrics, t.config.Engine.MaxDegree
	t.holding.mu.Lock()
	defer t.holding.mu.Unlock()
	return t.holding.held[t.index] == t.shard && t.model.Apply(step)
}
