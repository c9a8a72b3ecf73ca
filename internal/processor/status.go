package processor

import (
	"sync"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafkaio"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// The states of a processor.
const (
	Recovering = "recovering"
	Running    = "running"
	Standby    = "standby"
	Stopping   = "stopping"
	Stopped    = "stopped"
)

// Status is the body of /v1/status.
type Status struct {
	State         string `json:"state"`
	Ready         bool   `json:"ready"`
	Kafka         bool   `json:"kafka_reachable"`
	Writer        string `json:"writer"`
	DiffTopic     string `json:"diff_topic"`
	Algorithm     string `json:"algorithm"`
	Emulator      bool   `json:"emulator,omitzero"`
	IgnoreWeights bool   `json:"ignore_weights,omitzero"`
	metrics.Sizes
	Tidied          bool               `json:"tidied"`
	QuerySeq        int64              `json:"query_seq"`
	Lag             int64              `json:"lag"`
	Input           []metrics.Progress `json:"input"`
	Checkpoint      *CheckpointStatus  `json:"last_checkpoint"`
	CheckpointError string             `json:"checkpoint_error,omitempty"`
}

// CheckpointStatus describes the newest sound checkpoint.
type CheckpointStatus struct {
	Seq  int64     `json:"seq"`
	Time time.Time `json:"time"`
}

// statusBoard is where the goroutines of a term leave what Status reports.
type statusBoard struct {
	mu     sync.Mutex
	status Status
	ranges []wire.Range // of the last confirmed batch
	input  *consumer.Input
}

func (b *statusBoard) update(change func(*statusBoard)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(b)
}

func (b *statusBoard) setState(state string) {
	b.update(func(b *statusBoard) { b.status.State = state })
}

// Status describes the published state. It may be called at any time, from any goroutine.
func (p *Processor) Status() Status {
	var board statusBoard
	p.status.update(func(b *statusBoard) { board.status, board.ranges, board.input = b.status, b.ranges, b.input })
	s := board.status
	promise, _ := p.config.Engine.Promise()
	s.Writer, s.DiffTopic, s.Algorithm = p.name, p.config.DiffTopic, promise.Algorithm
	s.Emulator, s.IgnoreWeights = promise.Emulator, promise.IgnoreWeights
	s.Kafka, s.QuerySeq = p.client.Healthy(), p.side.Seq()
	s.Ready = s.State == Running && s.Kafka && s.QuerySeq > 0
	if board.input == nil {
		return s
	}
	ends := board.input.Ends()
	for _, r := range board.ranges {
		lag := max(0, ends[partitionOf(r)]-r.To)
		s.Input = append(s.Input, metrics.Progress{Topic: r.Topic, Partition: r.Partition, Offset: r.To, Lag: lag})
		s.Lag += lag
	}
	return s
}

func partitionOf(r wire.Range) kafkaio.Partition {
	return kafkaio.Partition{Topic: r.Topic, Index: r.Partition}
}
