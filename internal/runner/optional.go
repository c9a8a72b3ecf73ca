package runner

import (
	"context"
	"os"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/container/gate"
	"github.com/spanstream/spanstream/internal/runner/memory"
)

// guardMemory gives the processor its guard. It must precede the Kafka client, whose fetches the guard can shrink.
func (p *Processor) guardMemory() {
	o := memory.Optional{Rebuilds: new(gate.Gate), Audit: new(gate.Gate), FetchAhead: new(gate.Gate)}
	o.Indexes, o.Monitor = p.model.Gates()
	p.optional, p.memory = o, memory.NewGuard(p.config.Memory, o, p.metrics, p.log.Logger)
	p.config.Kafka.SmallFetches = func() bool { return !o.FetchAhead.Open() }
}

// roomForEvents returns how many events the memory allows in one shard's batch. A backlog reaches all shards at once.
func (p *Processor) roomForEvents() int { return p.memory.Events(p.assignment.count()) }

// checkLimits fails if a leader must read no more input.
func (s *session) checkLimits(ctx context.Context, rebuilder *rebuilder) error {
	guard := s.runner.processor.memory
	if err := s.machine.CheckSize(); err != nil || !guard.Full() {
		return err
	}
	rebuilder.discard()
	return guard.Check(ctx)
}

// awaitReadModel holds a new leader back until queries have their copy of the graph, if memory may be too short for that
// and a batch too. Otherwise each restart at the limit would see room that is not there, and take the graph further past it.
func (s *session) awaitReadModel(ctx context.Context) {
	r, deadline := s.runner, time.Now().Add(time.Minute)
	r.processor.memory.Full() // for a new look
	if r.processor.roomForEvents() >= s.machine.Graph().NumEdges() {
		return
	}
	for r.processor.model.Reached().SeqOf(r.index) == 0 && ctx.Err() == nil && time.Now().Before(deadline) {
		time.Sleep(10 * time.Millisecond)
	}
}

// checkRoom refuses a checkpoint that is far too large for the memory, since nothing can interrupt its loading. A folder
// or a file that cannot be read is left for the loading to report.
func (s *store) checkRoom() error {
	r := s.runner
	paths, _ := checkpoint.ListShards(r.config.StateDir)
	for _, path := range paths[r.index] {
		if file, err := os.Stat(path); err == nil {
			return r.processor.memory.CheckFile(path, file.Size())
		}
	}
	return nil
}
