package shard_test

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

var (
	epoch        = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	errInputLost = errors.New("input is lost")
)

// process drives one real machine and one real writer in a world, as the runner does on Kafka. Every step is a call, so
// that a test decides what happens between any two.
type process struct {
	world       *world
	name        string
	config      shard.Config
	acceptsLoss bool
	recordBytes int
	disk        *disk
	connection  difflog.Log
	observe     func(shard.Ready)

	machine   *shard.Machine
	nextDiff  int64
	nextEvent int64
	cut       int64 // where the next range starts

	writer    *difflog.Writer
	position  shard.Position
	unwritten []shard.Ready // a leader runs ahead of the log by these

	graph, spanner brute.Graph // the read model
}

// disk holds the last checkpoint, and outlives a process.
type disk struct {
	state *checkpoint.State
	parts checkpoint.Parts
}

func (d *disk) load() (*checkpoint.Loaded, checkpoint.Parts) {
	if d.state == nil {
		return nil, checkpoint.Parts{}
	}
	var settings []graph.VertexSettings
	for _, v := range d.parts.Vertices {
		settings = append(settings, v.Settings())
	}
	restore := func(s graph.Snapshot) *graph.Graph {
		g, err := s.Graph()
		if err = errors.Join(err, g.SetVertices(settings)); err != nil {
			panic(err)
		}
		return g
	}
	parts := d.parts
	parts.Ages = parts.Ages.Clone()
	return &checkpoint.Loaded{Header: d.state.Header, Graph: restore(d.state.Graph), Spanner: restore(d.state.Spanner)}, parts
}

func newConfig() shard.Config {
	return shard.Config{Shards: 1, Topics: []string{"edges"}, DiffTopic: "diffs", StateDir: "state", Decoder: feed.Default(), Rebuild: true}
}

// start recovers from the disk and all that the log holds now.
func (p *process) start() (err error) {
	saved, parts := p.disk.load()
	if p.machine, err = shard.New(p.config, saved, parts); err != nil {
		return err
	}
	w := p.world
	log := shard.Log{TopicID: w.topicID, Start: w.logStart}
	if saved != nil {
		p.nextEvent, p.cut = saved.Input[0].Offset, saved.Input[0].Offset
		if last := saved.DiffOffset - 1; last >= w.logStart && last < int64(len(w.log)) {
			log.AtCheckpoint = &w.log[last].record.Diff
		}
	}
	p.nextDiff, err = p.machine.OpenLog(log)
	if err := p.handle(err); err != nil {
		return err
	}
	return p.readLog()
}

func (p *process) readLog() error {
	for ; p.nextDiff < int64(len(p.world.log)); p.nextDiff++ {
		l := p.world.log[p.nextDiff]
		if err := p.handle(p.machine.Diff(l.record, p.nextDiff, l.raw)); err != nil {
			return err
		}
	}
	return nil
}

// follow is one round of a standby.
func (p *process) follow(requests ...shard.Request) error {
	if p.machine.State() == shard.Replaying {
		if err := p.handle(p.machine.StandBy(shard.Conditions{})); err != nil {
			return err
		}
	}
	if err := p.readLog(); err != nil {
		return err
	}
	if _, err := p.machine.RefreshEngine(context.Background()); err != nil {
		return err
	}
	p.machine.Request(requests...)
	return p.handle(p.machine.Idle())
}

// promote does not look at the log again, so a test can have a rival write first.
func (p *process) promote() error { return p.handle(p.machine.Promote(shard.Conditions{})) }

// read gives a leader up to n new events.
func (p *process) read(n int64) error {
	return p.handle(p.give(min(p.nextEvent+n, int64(len(p.world.input)))))
}

// give passes the machine the events before an offset. It leaves bad records out, as the consumer does.
func (p *process) give(to int64) error {
	if p.nextEvent < p.world.inputStart && (p.nextEvent < to || p.machine.State() >= shard.CatchingUp) {
		if !p.acceptsLoss {
			return errInputLost
		}
		p.machine.InputLost()
		p.nextEvent, p.cut = p.world.inputStart, p.world.inputStart
	}
	var in shard.Input
	for ; p.nextEvent < to; p.nextEvent++ {
		var e links.Event
		if p.machine.Decoder().Decode(&feed.Record{Topic: "edges", Value: p.world.input[p.nextEvent]}, &e) == nil {
			in.Events.Add(&e)
		}
	}
	in.Ranges, p.cut = []wire.Range{{Topic: "edges", From: p.cut, To: p.nextEvent}}, p.nextEvent
	return p.machine.Events(context.Background(), in)
}

func (p *process) answer(read *shard.Read) error {
	to := p.nextEvent
	switch read.Kind {
	case shard.ReadLogged:
		for _, jump := range read.Jumps {
			p.nextEvent = jump.Range.From
		}
		for _, r := range read.Ranges {
			to = r.To
		}
	case shard.ReadBacklog, shard.ReadCompacted:
		to = int64(len(p.world.input))
	}
	if err := p.give(to); err != nil {
		return err
	}
	return p.machine.EndRead(context.Background())
}

// handle follows a call to the machine, and takes its error.
func (p *process) handle(err error) error {
	for {
		ready := p.machine.Ready()
		p.observe(ready)
		switch {
		case err != nil:
			return err
		case ready.Read != nil:
			err = p.answer(ready.Read)
			continue
		case ready.Takeover != nil:
			encoder := ready.Takeover.Encoder
			encoder.MaxBytes = p.recordBytes
			p.writer, p.position = difflog.NewWriter(p.connection, p.name, encoder, p.nextDiff), ready.Takeover.Position
		}
		if p.writer == nil {
			p.position = p.machine.Position()
			p.commit(ready)
		} else if ready.Batch != nil {
			p.unwritten = append(p.unwritten, ready)
		}
		return nil
	}
}

// publish writes all that a leader has run ahead by. It asks for another reset if subscribers cannot start at the last one.
func (p *process) publish() error {
	for len(p.unwritten) > 0 {
		ready := p.unwritten[0]
		p.unwritten = p.unwritten[1:]
		if ready.Batch.Write {
			diff := ready.Batch.ForLog()
			written, err := p.writer.Write(context.Background(), diff, epoch)
			if err != nil {
				return err
			}
			p.position.Advance(diff, written, epoch)
		}
		p.commit(ready)
		if len(p.unwritten) == 0 && p.position.ResetDue(epoch, time.Hour, 0) {
			p.machine.Request(shard.RequestReset)
			if err := p.handle(nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// commit applies a batch that is in the log to the read model, and saves its checkpoint.
func (p *process) commit(ready shard.Ready) {
	if b := ready.Batch; b != nil {
		if b.Reload != nil {
			s := b.Reload()
			p.graph, p.spanner = brute.Collect(s.Graph.Edges()), brute.Collect(s.Spanner.Edges())
		} else {
			p.graph.Apply(b.Updates...)
			p.spanner.Apply(b.Diff.Change.Updates()...)
		}
		p.world.shown = append(p.world.shown, shown{p.name, p.position.Seq, maps.Clone(p.graph), maps.Clone(p.spanner)})
	}
	if ready.Checkpoint != nil {
		p.disk.state, p.disk.parts = ready.Checkpoint.Copy(p.position, nil, epoch)
	}
}

// rebuild runs a whole rebuild, as when the input is quiet.
func (p *process) rebuild() error {
	if r := p.machine.StartRebuild(true); r != nil {
		p.machine.FinishRebuild(r)
	}
	return p.handle(nil)
}

// scan is [difflog.Log.Scan] on the world's log.
func (w *world) scan(from, to int64, visit func(*wire.Diff, int64, []byte) error) error {
	for offset := from; offset < to; offset++ {
		if err := visit(&w.log[offset].record.Diff, offset, w.log[offset].raw); err != nil {
			return err
		}
	}
	return nil
}
