package wire

import (
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/graph"
)

// ErrBroken marks a gap in a diff log, or a record that does not fit those before it.
var ErrBroken = errors.New("the diff log is broken")

// Outcome is what a [Replica] did with a record.
type Outcome uint8

const (
	// Skipped is a duplicate, a record of a writer that lost a race, or any record while the replica waits for a reset.
	Skipped Outcome = iota
	// Partial is a record that was accepted, but is not the last of its batch.
	Partial
	// Complete is a record that ended a batch. The spanner now includes that batch.
	Complete
)

// Replica rebuilds one shard's spanner from its diff log. Its spanner changes only by complete, verified batches. It is
// not safe for concurrent use.
type Replica struct {
	spanner  *graph.Graph
	seq      int64
	checksum uint32
	synced   bool
	vertices *[]graph.VertexSettings // changed by the last whole batch; a pointer, so that a Replica is comparable
	batch    *stagedBatch            // nil between batches
}

// NewReplica returns an empty replica that waits for a reset.
func NewReplica() *Replica { return &Replica{spanner: graph.New()} }

// ResumeReplica returns a replica that takes over the spanner as of seq, and expects seq+1.
func ResumeReplica(spanner *graph.Graph, seq int64) *Replica {
	r := &Replica{spanner: spanner, seq: seq, synced: true}
	for e := range spanner.Edges() {
		r.checksum += EdgeChecksum(e)
	}
	return r
}

// Spanner returns the spanner as of [Replica.Seq], for reading only. Apply changes it in place.
func (r *Replica) Spanner() *graph.Graph { return r.spanner }

// Seq returns the seq that ended the last complete batch, or 0.
func (r *Replica) Seq() int64 { return r.seq }

// Checksum returns the checksum of the spanner.
func (r *Replica) Checksum() uint32 { return r.checksum }

// Synced reports false while the replica waits for a reset.
func (r *Replica) Synced() bool { return r.synced }

// Apply takes the next record of the log and its Kafka offset, or -1 for a record from a file. When the record
// completes a batch, Apply returns the net change, which is small even for a reset.
//
// After an error, which wraps [ErrBroken], the replica keeps its last verified spanner and skips records until the next
// reset. The caller may go on.
func (r *Replica) Apply(d *Diff, offset int64) (Outcome, graph.Change, error) {
	return r.apply(d, nil, offset)
}

// ApplyRecord is like [Replica.Apply], but also keeps the settings of vertices, in the graph that [Replica.Spanner]
// returns.
func (r *Replica) ApplyRecord(record *Record, offset int64) (Outcome, graph.Change, error) {
	return r.apply(&record.Diff, record.Vertices, offset)
}

// ChangedVertices returns the settings that the last complete batch changed. Like its edges, they are a net change.
func (r *Replica) ChangedVertices() []graph.VertexSettings {
	if r.vertices == nil {
		return nil
	}
	return *r.vertices
}

func (r *Replica) apply(d *Diff, vertices []Vertex, offset int64) (Outcome, graph.Change, error) {
	last := r.seq
	if r.batch != nil {
		last = r.batch.seq
	}
	switch {
	case d.Anchors(offset):
		r.synced = true
	case !r.synced || d.Seq <= last:
		return Skipped, graph.Change{}, nil
	case d.Seq != last+1:
		return r.broken(fmt.Errorf("seq jumps from %d to %d", last, d.Seq))
	}

	if d.Reset {
		r.batch = &stagedBatch{base: graph.New()}
	} else if r.batch == nil {
		r.batch = &stagedBatch{base: r.spanner, edges: r.spanner.NumEdges(), checksum: r.checksum}
	}
	if err := r.batch.take(d); err != nil {
		return r.broken(fmt.Errorf("seq %d: %w", d.Seq, err))
	}
	for _, v := range vertices {
		r.batch.vertices = append(r.batch.vertices, v.Settings())
	}
	if d.More {
		return Partial, graph.Change{}, nil
	}

	change, err := r.batch.commit(r.spanner)
	if err != nil {
		return r.broken(fmt.Errorf("seq %d: %w", d.Seq, err))
	}
	r.seq, r.checksum, r.vertices, r.batch = d.Seq, d.Checksum, new(r.batch.vertices), nil
	return Complete, change, nil
}

// AwaitReset makes the replica skip records until the next reset, keeping its last verified spanner. Call it before
// continuing at another offset, or in a recreated topic.
func (r *Replica) AwaitReset() { r.synced, r.batch = false, nil }

func (r *Replica) broken(cause error) (Outcome, graph.Change, error) {
	r.AwaitReset()
	return Skipped, graph.Change{}, fmt.Errorf("%w: %w", ErrBroken, cause)
}
