package runner

import (
	"sync"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// statusBoard is where the goroutines of a shard leave what [Processor.Status] reports.
type statusBoard struct {
	mu     sync.Mutex
	status shardStatus
}

// shardStatus describes the last batch that is known to be in the log.
type shardStatus struct {
	state   string
	sizes   metrics.Sizes
	promise engine.Guarantee
	rebuilt bool
	overCap int
	ranges  []wire.Range
	input   *consumer.Input

	checkpoint      *metrics.CheckpointStatus
	checkpointError string
}

func (b *statusBoard) get() shardStatus {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.status
}

func (b *statusBoard) update(change func(*shardStatus)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(&b.status)
}

func (b *statusBoard) setState(state string) {
	b.update(func(s *shardStatus) { s.state = state })
}

func (s shardStatus) progress() (input []metrics.Progress) {
	if s.input == nil {
		return nil
	}
	ends := s.input.Ends()
	for _, r := range s.ranges {
		input = append(input, metrics.Progress{Topic: r.Topic, Partition: r.Partition, Offset: r.To, Lag: max(0, ends[partitionOf(r)]-r.To)})
	}
	return input
}

func (r *shardRunner) ready() bool {
	state := r.status.get().state
	return (state == metrics.Running || state == metrics.Standby) && r.client.Healthy() && r.processor.model.Reached().SeqOf(r.index) > 0
}
