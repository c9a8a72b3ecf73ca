package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/wire"
)

// reader passes the input topics' events to a machine.
type reader struct {
	runner  *shardRunner // nil for a [History], which reads only what the diff log names
	machine *shard.Machine
	input   *consumer.Input
	decoder *feed.Decoder // that the input has been given
	events  links.Batch   // of the input's last read
}

// openReader returns the reader of a writer session.
func openReader(ctx context.Context, runner *shardRunner, m *shard.Machine, saved *checkpoint.Loaded) (*reader, error) {
	log := runner.log
	config := consumer.InputConfig{
		Topics: runner.config.Topics, Shard: runner.index, Shards: runner.shards, StopAtBad: runner.config.OnBadEvent == Fail,
		OnCompacted: func(err error) {
			if m.Decoder().HealsGaps() {
				log.Info("the earlier stage's log starts late; its next reset makes up for that", "gap", err)
			} else {
				log.Warn("a compacted topic starts late; taking the gap for compaction's work", "gap", err)
			}
		},
	}
	if runner.config.AcceptInputLoss {
		config.OnLoss = func(err error) {
			log.Error("going on without lost input, as --accept-input-loss allows", "error", err)
			m.InputLost()
		}
	}
	r, err := newReader(ctx, runner.client, config, m, saved)
	if err != nil {
		return nil, err
	}
	r.runner = runner
	r.input.ShareWatch(&runner.processor.spread)
	if topics := r.input.Undescribed(); len(topics) > 0 {
		log.Warn("may not read the settings of input topics, so compaction would look like loss; allow DescribeConfigs on them", "topics", topics)
	}
	return r, nil
}

// newReader starts where the checkpoint ends, if there is one.
func newReader(ctx context.Context, client *kafkaio.Client, config consumer.InputConfig, m *shard.Machine, saved *checkpoint.Loaded) (*reader, error) {
	config.Positions, config.TopicIDs = map[kafkaio.Partition]int64{}, map[string]string{}
	if saved != nil {
		for _, p := range saved.Input {
			config.Positions[kafkaio.Partition{Topic: p.Topic, Index: p.Partition}] = p.Offset
			config.TopicIDs[p.Topic] = p.TopicID
		}
	}
	input, err := consumer.OpenInput(ctx, client, config)
	if err != nil {
		return nil, err
	}
	r := &reader{machine: m, input: input}
	r.useMachinesDecoder()
	return r, nil
}

func (r *reader) close() { r.input.Close() }

func (r *reader) compacted() bool { return r.input.Compacted() }

// useMachinesDecoder also has the input leave each run of events in r.events, in place of resolving them into updates.
// That is the machine's job, and the input's exported methods have no other way to return an internal type.
func (r *reader) useMachinesDecoder() {
	if r.decoder == r.machine.Decoder() {
		return
	}
	r.decoder = r.machine.Decoder()
	r.input.ReadAs(r.decoder, func(events links.Batch) []graph.Update {
		r.events = events
		return nil
	})
}

// give passes the events of the last read to a machine that does not lead yet, if there is memory for them.
func (r *reader) give(ctx context.Context, ranges []wire.Range) error {
	if r.runner != nil {
		if err := r.runner.processor.memory.Check(ctx); err != nil {
			return err
		}
	}
	return r.machine.Events(ctx, r.take(ranges))
}

// take returns the events of the last read, once.
func (r *reader) take(ranges []wire.Range) shard.Input {
	in := shard.Input{Events: r.events, Ranges: ranges}
	r.events = links.Batch{}
	return in
}

// serveReads answers each Read of the machine, calls beforeEnd and ends the read. It returns the first Ready that has no Read.
func (r *reader) serveReads(ctx context.Context, notify func([]shard.Notice), beforeEnd func()) (shard.Ready, error) {
	for {
		ready := r.machine.Ready()
		notify(ready.Notices)
		if ready.Read == nil {
			return ready, nil
		}
		if err := r.answer(ctx, ready.Read); err != nil {
			return shard.Ready{}, err
		}
		beforeEnd()
		if err := r.machine.EndRead(ctx); err != nil {
			return shard.Ready{}, err
		}
	}
}

// answer gives the machine the input that it has asked for.
func (r *reader) answer(ctx context.Context, read *shard.Read) error {
	r.useMachinesDecoder()
	switch read.Kind {
	case shard.ReadLogged:
		return r.replay(ctx, read)
	case shard.ReadKeys:
		return r.listKeys(ctx)
	}
	err := r.input.Start(ctx)
	if err == nil {
		err = r.give(ctx, r.input.Cut())
	}
	switch {
	case err == nil && read.Kind == shard.ReadBacklog:
		return r.readBacklog(ctx)
	case err == nil && read.Kind == shard.ReadCompacted:
		return r.readCompacted(ctx)
	}
	return err
}

func (r *reader) replay(ctx context.Context, read *shard.Read) error {
	for _, jump := range read.Jumps {
		if err := r.input.Jump(ctx, jump.Range, jump.Backward); err != nil {
			return err
		}
	}
	err := r.input.Replay(ctx, read.Ranges, func([]graph.Update) error { return r.give(ctx, nil) })
	if errors.Is(err, consumer.ErrInputLost) {
		return fmt.Errorf("%w from seq %d on: %w", errCannotReplay, read.Seq, err)
	}
	return err
}

func (r *reader) listKeys(ctx context.Context) error {
	for _, topic := range r.runner.config.Topics {
		passed, err := r.input.CompactionPassed(ctx, topic)
		if err != nil {
			return err
		} else if !passed {
			continue
		}
		kept := map[string]bool{}
		if err := r.input.Keys(ctx, topic, func(key []byte) { kept[feed.LinkOf(topic, key)] = true }); err != nil {
			return err
		}
		if err := r.machine.Keys(topic, kept); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readBacklog(ctx context.Context) error {
	for read := r.input.ReadAll; r.machine.CheckSize() == nil; read = r.input.ReadOn {
		b, err := r.readUnpublished(ctx, read)
		if _, bad := errors.AsType[*consumer.BadRecord](err); bad { // the leader's first read meets it again
			return nil
		} else if err != nil || !shard.Consumed(b.Ranges) {
			return err
		}
	}
	return nil
}

func (r *reader) readCompacted(ctx context.Context) error {
	ends := r.input.Ends()
	for {
		b, err := r.readUnpublished(ctx, r.input.Read)
		if err != nil || !slices.ContainsFunc(b.Ranges, func(read wire.Range) bool { return read.To < ends[partitionOf(read)] }) {
			return err
		}
	}
}

// readUnpublished reads part of the first batch. No writer has seen these records, so their faults are dealt with here.
func (r *reader) readUnpublished(ctx context.Context, read readFunc) (consumer.InputBatch, error) {
	b, err := read(ctx, min(r.runner.config.Batch, runLength))
	if err == nil {
		err = r.give(ctx, b.Ranges)
	}
	if err != nil {
		return b, err
	}
	counts, err := r.runner.disposeOfBad(ctx, b.Bad)
	if err != nil {
		return b, err
	}
	r.runner.warnOfKeys(b)
	counts.Spread = len(b.Spread)
	r.runner.metrics.Published(counts)
	return b, nil
}

func partitionOf(r wire.Range) kafkaio.Partition {
	return kafkaio.Partition{Topic: r.Topic, Index: r.Partition}
}
