package shard

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/wire"
)

// recovery is what a machine holds until it leads. Starting from a checkpoint or from nothing, it takes each later
// batch of the log twice: the diff gives the published spanner, and the input that the diff names gives the graph.
type recovery struct {
	checkpoint *loaded // nil if there was none
	log        logReader
	conditions Conditions

	awaited    ReadKind      // of the last Read
	planned    []plannedRead // the rest of the reads for the logged batch that is being replayed
	change     graph.Change  // that batch's, to the spanner
	sinceBatch int           // updates that the graph has taken since the last whole batch
	ages       *engine.Ages  // of the published edges, under mesh; a standby engine shares them

	standby standby
	first   firstBatch
	report  replayReport
}

// plannedRead is a read of logged input, with the decoder that its writer used.
type plannedRead struct {
	read    Read
	decoder *feed.Decoder
}

// Log describes the diff log as the driver finds it.
type Log struct {
	TopicID string // empty if the brokers give none
	Start   int64  // the offset of its oldest record
	// AtCheckpoint is the record just before the checkpoint's DiffOffset, or nil if there is none.
	AtCheckpoint *wire.Diff
}

// OpenLog checks that the checkpoint was taken of this log, and returns the offset of the first record to give [Machine.Diff].
func (m *Machine) OpenLog(log Log) (from int64, err error) {
	err = m.step("OpenLog", func() error {
		r := m.recovery
		m.topicID = log.TopicID
		if r.checkpoint != nil {
			mismatch := m.checkCheckpoint(log)
			if mismatch == nil {
				r.log.resume(r.checkpoint, log.Start)
				r.ages = r.checkpoint.ages
			} else if err := m.tolerate(mismatch); err != nil {
				return err
			}
		}
		from = r.log.position.Next
		if from < log.Start {
			m.notify(slog.LevelWarn, "the diff log has been trimmed past the checkpoint; rebuilding from its oldest reset and the input", "wanted", from, "oldest", log.Start)
			r.log.seq += log.Start - from // each lost offset may have held a seq
			r.log.replica.AwaitReset()
			from = log.Start
		}
		return nil
	}, Replaying)
	return from, err
}

func (m *Machine) checkCheckpoint(log Log) error {
	h, d := m.recovery.checkpoint.header, log.AtCheckpoint
	found := h.DiffOffset <= log.Start // retention has removed the record, so there is nothing to compare
	if d != nil {
		found = d.Seq == h.Seq && d.Checksum == h.Checksum && d.GraphSum == h.GraphSum
	}
	switch {
	case h.DiffTopic != m.config.DiffTopic:
		return fmt.Errorf("%w the checkpoints in %s, which belong to the diff topic %q", ErrMismatch, m.config.StateDir, h.DiffTopic)
	case h.DiffTopicID != "" && log.TopicID != "" && h.DiffTopicID != log.TopicID:
		return fmt.Errorf("%w the checkpoint: %s has been deleted and made again, or this is another cluster", ErrMismatch, h.DiffTopic)
	case !found:
		return fmt.Errorf("%w the checkpoint: %s lacks its seq %d at offset %d", ErrMismatch, h.DiffTopic, h.Seq, h.DiffOffset-1)
	}
	return nil
}

// Diff takes the next record of the log, with its offset and its bytes. If it ends a batch, the next [Ready] asks for
// that batch's input.
func (m *Machine) Diff(d *wire.Record, offset int64, raw []byte) error {
	return m.step("Diff", func() error {
		r := m.recovery
		batch, change, err := r.log.take(d, offset, len(raw))
		if err != nil {
			m.notify(slog.LevelWarn, "reading on to the next reset", "offset", offset, "error", err)
		}
		if batch == nil {
			return nil
		}
		own := plannedRead{read: Read{Seq: d.Seq, Ranges: d.Input}, decoder: m.Decoder()}
		if batch.reset {
			if own.decoder, err = m.statedDecoder(d.Seq, raw); err != nil {
				return err
			}
			// Across a gap in the log, a reset that starts elsewhere is no sign of a loss, and the input between is replayed.
			if batch.continuous {
				own.read.Jumps = r.log.jumps(d.Input)
			} else {
				r.planned = m.readsBeforeUpgrade(own)
			}
		}
		r.log.endBatch(d, offset)
		r.planned, r.change = append(r.planned, own), change
		m.askForLogged()
		return nil
	}, Replaying, Standby)
}

func (m *Machine) askForLogged() {
	r := m.recovery
	next := r.planned[0]
	r.planned = r.planned[1:]
	if next.decoder != m.Decoder() {
		m.resolver.SetDecoder(m.graph, next.decoder)
	}
	m.ask(next.read)
}

func (m *Machine) ask(read Read) {
	m.recovery.awaited, m.ready.Read = read.Kind, &read
}

// applyLogged takes updates that a batch of the log has consumed.
func (m *Machine) applyLogged(updates []graph.Update) error {
	r := m.recovery
	_, err := m.applyWithoutPublishing(updates)
	if m.tooManyToKeep(r.sinceBatch) { // the batch comes with a Reload, as the writer's did
		r.standby.updates, r.standby.dropped = nil, true
		m.ReloadReplayed()
	}
	if r.standby.modelInSync && !r.standby.dropped {
		r.standby.updates = append(r.standby.updates, updates...)
	}
	if r.report.inSync && m.state == Replaying {
		r.report.updates = append(r.report.updates, updates...)
	}
	return err
}

// applyWithoutPublishing is the only way that the graph changes before the machine leads.
func (m *Machine) applyWithoutPublishing(updates []graph.Update) (graph.Tally, error) {
	r := m.recovery
	r.sinceBatch += len(updates)
	if e := r.standby.engine; e != nil {
		return e.engine.Stage(updates...)
	}
	return m.graph.Apply(updates...)
}

func (m *Machine) endLoggedRead() error {
	r := m.recovery
	if len(r.planned) > 0 {
		m.askForLogged()
		return nil
	}
	m.advanceAges()
	r.sinceBatch = 0
	m.reportReplayed(r.change)
	return m.passToStandby(r.change)
}

// advanceAges counts the ages of a mesh's edges over a logged batch as its writer's engine did, so that a restart or a
// takeover forgets none.
func (m *Machine) advanceAges() {
	r := m.recovery
	switch e := r.standby.engine; {
	case e != nil && e.copiesWriter(): // it shares the ages, and advances them
	case r.log.promise.UsesRelays():
		if r.ages == nil { // a mesh's first batch may keep edges that another engine published
			r.ages = &engine.Ages{Entered: map[[2]string]float64{}}
			for edge := range r.log.replica.Spanner().Edges() {
				r.ages.Entered[[2]string{edge.U, edge.V}] = 0
			}
		}
		r.ages.Advance(r.sinceBatch, m.graph.NumEdges(), r.change)
	default:
		r.ages = nil
	}
}

// checkDigest fails unless the graph is the one that the last whole batch describes.
func (m *Machine) checkDigest() error {
	at, sum := m.recovery.log.position, diffenc.GraphSum(m.graph.Digest())
	if at.Seq == 0 || sum == at.GraphSum {
		return nil
	}
	return fmt.Errorf("%w the input: replaying it up to seq %d gives a graph of %d edges with digest %s, and the log has %.40q; "+
		"published events are missing or changed, and a newer checkpoint would bring them back",
		ErrMismatch, at.Seq, m.graph.NumEdges(), sum, at.GraphSum)
}

// Seq returns the seq that a writer would continue from. Call it before the machine leads.
func (m *Machine) Seq() int64 { return m.recovery.log.seq }

// Position returns the place after the last whole batch of the log. Call it before the machine leads.
func (m *Machine) Position() Position {
	at := m.recovery.log.position
	if !m.recovery.log.startable {
		at.ResetTime = time.Time{}
	}
	return at
}
