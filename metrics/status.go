package metrics

import (
	"time"

	"github.com/spanstream/spanstream/engine"
)

// The states of a processor and of its shards. A read replica is recovering or following.
const (
	Recovering = "recovering"
	Running    = "running"
	Standby    = "standby"
	Following  = "following"
	Stopping   = "stopping"
	Stopped    = "stopped"
)

// Status describes a processor or a read replica, and is the body of /v1/status. Its sizes, seq and lag are sums over
// the shards that the process holds. docs/reference/http.md explains each field.
type Status struct {
	State         string `json:"state"`
	Ready         bool   `json:"ready"`
	Kafka         bool   `json:"kafka_reachable"`
	Writer        string `json:"writer"`
	DiffTopic     string `json:"diff_topic"`
	Algorithm     string `json:"algorithm"`
	Emulator      bool   `json:"emulator,omitzero"`
	IgnoreWeights bool   `json:"ignore_weights,omitzero"`
	Sizes
	Slack           float64           `json:"slack,omitzero"`
	Hops            int               `json:"hops,omitzero"`
	Survive         int               `json:"survive,omitzero"`
	OverCap         int               `json:"over_cap,omitzero"` // vertices, counted in each shard
	Tidied          bool              `json:"tidied"`
	QuerySeq        int64             `json:"query_seq"`
	Lag             int64             `json:"lag"`
	Input           []Progress        `json:"input"`
	Checkpoint      *CheckpointStatus `json:"last_checkpoint"` // the oldest among the shards' newest checkpoints
	CheckpointError string            `json:"checkpoint_error,omitempty"`
	Waiting         string            `json:"waiting,omitempty"` // why it can go no further: a missing reset, schema or right
	Shards          int               `json:"shards"`            // 0 until it is known
	Partial         bool              `json:"partial"`
	Held            []HeldStatus      `json:"held"`
	Memory          *MemoryStatus     `json:"memory,omitzero"` // nil without a limit, and on a read replica

	_ struct{}
}

// SetGuarantee fills in the fields that state the promise. A status has none for the redundancy or the tolerance.
func (s *Status) SetGuarantee(g engine.Guarantee) {
	s.Algorithm, s.Stretch, s.Additive = g.Algorithm, g.Stretch, g.Additive
	s.Emulator, s.IgnoreWeights = g.Emulator, g.IgnoreWeights
	s.Slack, s.Hops, s.Survive = g.Slack, g.Hops, g.Survive
}

// CheckpointStatus describes the newest valid checkpoint.
type CheckpointStatus struct {
	Seq  int64     `json:"seq"`
	Time time.Time `json:"time"`

	_ struct{}
}

// HeldStatus describes one shard.
type HeldStatus struct {
	Shard int    `json:"shard"`
	Role  string `json:"role"` // writer or standby
	State string `json:"state"`
	Seq   int64  `json:"seq"`
	Lag   int64  `json:"lag"`

	_ struct{}
}
