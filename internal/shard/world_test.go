package shard_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// world stands in for Kafka: an input topic of one partition, and a diff log. Retention only moves a log's start, so
// that the audit can still read all of it.
type world struct {
	input      [][]byte
	inputStart int64
	log        []logged
	logStart   int64
	topicID    string

	shown []shown // all that any process has applied to its read model
}

type logged struct {
	record *wire.Record
	raw    []byte
}

// shown is a read model as of a seq.
type shown struct {
	process        string
	seq            int64
	graph, spanner brute.Graph
}

// land appends a record to the diff log.
func (w *world) land(raw []byte) int64 {
	record, err := wire.DecodeRecord(raw)
	if err != nil {
		panic(fmt.Sprintf("a writer wrote %s: %v", raw, err))
	}
	w.log = append(w.log, logged{record, bytes.Clone(raw)})
	return int64(len(w.log) - 1)
}

func (w *world) send(updates ...graph.Update) {
	for _, u := range updates {
		record, err := wire.AppendEvent(nil, u)
		if err != nil {
			panic(err)
		}
		w.input = append(w.input, record)
	}
}

// graphAt applies the first so many events, by brute force.
func (w *world) graphAt(position int64) brute.Graph {
	g := brute.Graph{}
	for _, record := range w.input[:position] {
		if u, err := wire.DecodeEvent(record); err == nil {
			g.Apply(u)
		}
	}
	return g
}

// truth is what the log says, if the first record of each seq is the true one.
type truth struct {
	batches   map[int64]shown // by the seq of their last records
	seq       int64
	position  int64 // in the input
	lastStart int64 // the offset of the last reset that a subscriber can start at
}

// readTruth fails unless the batches cover the input without a gap or an overlap, and each keeps its promise.
func (w *world) readTruth() (t truth, err error) {
	t.batches = map[int64]shown{}
	spanner := brute.Graph{}
	for offset, l := range w.log {
		d := l.record
		if d.Anchors(int64(offset)) {
			t.lastStart = int64(offset)
		}
		if d.Seq <= t.seq {
			continue
		}
		if d.Seq != t.seq+1 {
			return t, fmt.Errorf("seq %d follows %d", d.Seq, t.seq)
		}
		t.seq = d.Seq
		if d.Reset {
			clear(spanner)
		}
		for _, e := range d.Add {
			spanner[brute.Pair{e.U, e.V}] = e.W
		}
		for _, e := range d.Remove {
			delete(spanner, brute.Pair{e.U, e.V})
		}
		if d.More {
			continue
		}
		for _, r := range d.Input {
			if r.From != t.position {
				return t, fmt.Errorf("seq %d reads from %d, after %d", d.Seq, r.From, t.position)
			}
			t.position = r.To
		}
		g := w.graphAt(t.position)
		t.batches[d.Seq] = shown{graph: g, spanner: maps.Clone(spanner)}
		if err := g.CheckPromise(spanner, brute.Promise{Stretch: d.Stretch, Additive: d.Additive}); err != nil {
			return t, fmt.Errorf("at seq %d: %w", d.Seq, err)
		}
	}
	return t, nil
}

// audit holds every read model to the truth, and subscribers that join at the log's first reset, at its last, and at the
// offset that the given function picks up to that.
func (w *world) audit(pick func(most int64) int64) (truth, error) {
	t, err := w.readTruth()
	if err != nil {
		return t, err
	}
	for _, s := range w.shown {
		if want, ok := t.batches[s.seq]; !ok || !maps.Equal(s.spanner, want.spanner) || !maps.Equal(s.graph, want.graph) {
			return t, fmt.Errorf("the queries of %s were wrong at seq %d", s.process, s.seq)
		}
	}
	for _, join := range []int64{0, pick(t.lastStart), t.lastStart} {
		replica := wire.NewReplica()
		for offset := join; offset < int64(len(w.log)); offset++ {
			_, _, err := replica.ApplyRecord(w.log[offset].record, offset)
			if err != nil || !maps.Equal(brute.Collect(replica.Spanner().Edges()), t.batches[replica.Seq()].spanner) {
				return t, errors.Join(err, fmt.Errorf("a subscriber that joined at %d is wrong at offset %d", join, offset))
			}
		}
		if replica.Seq() != t.seq {
			return t, fmt.Errorf("a subscriber that joined at %d ends at seq %d of %d", join, replica.Seq(), t.seq)
		}
	}
	return t, nil
}
