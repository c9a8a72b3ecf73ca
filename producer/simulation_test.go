package producer

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

var schedules = flag.Int("schedules", 3000, "how many seeds to simulate")

// simulation runs real writers, engines and replicas against a log in memory. Writers are coroutines
// that stop before and after each request, where a seeded scheduler freezes them, kills them, loses
// their answers and lands their old requests late.
type simulation struct {
	random   *rand.Rand
	input    []graph.Update
	log      []consumer.LoggedDiff
	inFlight [][]byte // requests that may yet land
	calm     bool     // no more faults
	careless bool     // writers do not check whether they came first

	confirmed map[int64]brute.Graph // by seq: the spanner that a writer was told is published
	seen      map[string]int        // what happened, so that the test can tell that it did
	err       error
}

var errKilled = errors.New("killed")

type connection struct {
	*simulation
	pause func() bool // false if the writer has been killed
}

func (s *simulation) land(record []byte) int64 {
	d, err := wire.DecodeDiff(record)
	s.err = errors.Join(s.err, err)
	s.log = append(s.log, consumer.LoggedDiff{Diff: d, Offset: int64(len(s.log)), Raw: record})
	return int64(len(s.log) - 1)
}

func (c connection) Append(_ context.Context, record []byte) (int64, error) {
	record = bytes.Clone(record)
	for !c.calm && c.random.IntN(8) == 0 { // an attempt that times out
		if c.random.IntN(2) == 0 {
			c.land(record)
		} else {
			c.inFlight = append(c.inFlight, record)
		}
	}
	if !c.pause() {
		c.inFlight = append(c.inFlight, record)
		return 0, errKilled
	}
	offset := c.land(record)
	if !c.pause() {
		return 0, errKilled
	}
	return offset, nil
}

func (c connection) Scan(_ context.Context, from, to int64, visit func(consumer.LoggedDiff) error) error {
	for _, d := range c.log[from:to] {
		if err := visit(d); err != nil && !c.careless {
			return err
		}
	}
	return nil
}

// term recovers from the log and writes the rest of the input, with a stretch of its own.
func (c connection) term(name string) error {
	replica, end := wire.ResumeReplica(graph.New(), 0), int64(len(c.log))
	var seq, position int64
	var promise engine.Promise
	needReset, inBatch := true, false
	for _, d := range c.log {
		outcome, _, err := replica.Apply(d.Diff, d.Offset)
		if err != nil {
			return err
		}
		if outcome != wire.Skipped {
			if seq, inBatch = d.Seq, d.More; d.Reset {
				needReset = !d.Anchors(d.Offset)
			}
		}
		if outcome == wire.Complete {
			position, promise = d.Input[0].To, engine.Promise{Algorithm: d.Algorithm, Stretch: d.Stretch}
		}
	}
	g := graph.New()
	_, _ = g.Apply(c.input[:position]...)
	e, change, _ := engine.Restore(engine.Options{Stretch: float64(1 + c.random.IntN(3))}, g, engine.Published{Spanner: replica.Spanner(), Promise: promise})
	w := &DiffWriter{log: c, name: name, next: end,
		encoder: diffenc.Encoder{MaxBytes: 440, Seq: seq, Edges: replica.Spanner().NumEdges(), Checksum: replica.Checksum()}}
	if inBatch {
		c.seen["a cut-off batch"]++
	}
	for from, reset := position, needReset || inBatch; ; {
		written, err := w.Write(context.Background(), diffenc.Describe(e, change, []wire.Range{{From: from, To: position}}, reset))
		if err != nil {
			return err
		}
		if _, twice := c.confirmed[written.Seq]; twice {
			return fmt.Errorf("seq %d was confirmed twice", written.Seq)
		}
		c.confirmed[written.Seq] = brute.Collect(e.Spanner().Edges())
		if reset = written.MissedAt; reset {
			c.seen["a reset off its place"]++
		} else if position == int64(len(c.input)) {
			return nil
		}
		from, position = position, min(position+c.random.Int64N(8), int64(len(c.input)))
		result, _ := e.Apply(c.input[from:position]...)
		change, reset = result.Change, reset || c.random.IntN(8) == 0
	}
}

type writer struct {
	step func() (struct{}, bool)
	kill func()
}

func (s *simulation) start() writer {
	name := fmt.Sprint(s.random.Uint32())
	step, kill := iter.Pull(func(yield func(struct{}) bool) {
		err := connection{s, func() bool { return yield(struct{}{}) }}.term(name)
		if errors.Is(err, ErrLost) {
			s.seen["a lost race"]++
		} else if !errors.Is(err, errKilled) {
			s.err = errors.Join(s.err, err)
		}
	})
	return writer{step, kill}
}

func (s *simulation) run() error {
	writers, awake := []writer{s.start(), s.start(), s.start()}, 0
	for range 60 {
		switch p := s.random.IntN(20); {
		case p < 3: // the others stay frozen
			awake = s.random.IntN(len(writers))
		case p < 4:
			writers[awake].kill()
			writers[awake] = s.start()
		case p < 6 && len(s.inFlight) > 0:
			i := s.random.IntN(len(s.inFlight))
			s.land(s.inFlight[i])
			s.inFlight = slices.Delete(s.inFlight, i, i+1)
			s.seen["a late landing"]++
		default:
			if _, alive := writers[awake].step(); !alive {
				writers[awake] = s.start()
			}
		}
	}
	s.calm = true
	for _, w := range append(writers, s.start()) { // each runs out in turn
		for alive := true; alive; {
			_, alive = w.step()
		}
	}
	for _, record := range s.inFlight {
		s.land(record)
	}
	return errors.Join(s.err, s.audit())
}

// audit takes the first record of each seq as the truth, and holds writers and subscribers to it.
func (s *simulation) audit() error {
	truth, spanner := map[int64]brute.Graph{}, brute.Graph{}
	var seq, position, lastStart int64
	for _, d := range s.log {
		if d.Anchors(d.Offset) {
			lastStart = d.Offset
		}
		if d.Seq <= seq {
			continue
		}
		if seq++; d.Seq != seq {
			return fmt.Errorf("seq %d follows %d", d.Seq, seq-1)
		}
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
		if d.Input[0].From != position {
			return fmt.Errorf("seq %d reads from %d, after %d", seq, d.Input[0].From, position)
		}
		position, truth[seq] = d.Input[0].To, maps.Clone(spanner)
		if err := brute.Of(s.input[:position]...).CheckSpanner(spanner, d.Stretch); err != nil {
			return err
		}
	}
	if position != int64(len(s.input)) {
		return fmt.Errorf("the log covers %d of %d events", position, len(s.input))
	}
	for seq, believed := range s.confirmed {
		if !maps.Equal(believed, truth[seq]) {
			return fmt.Errorf("a writer was told that its seq %d came first", seq)
		}
	}
	for _, join := range []int64{0, s.random.Int64N(lastStart + 1), lastStart} {
		replica := wire.NewReplica()
		for _, d := range s.log[join:] {
			if _, _, err := replica.Apply(d.Diff, d.Offset); err != nil || !maps.Equal(brute.Collect(replica.Spanner().Edges()), truth[replica.Seq()]) {
				return errors.Join(err, fmt.Errorf("a subscriber that joined at %d is wrong at offset %d", join, d.Offset))
			}
		}
		if replica.Seq() != seq {
			return fmt.Errorf("a subscriber that joined at %d ends at seq %d of %d", join, replica.Seq(), seq)
		}
	}
	return nil
}

func simulate(seed int, careless bool, seen map[string]int) error {
	return (&simulation{
		random: rand.New(rand.NewPCG(uint64(seed), 3)), input: brute.Updates(uint64(seed), 6, 40, brute.Zeros),
		careless: careless, confirmed: map[int64]brute.Graph{}, seen: seen,
	}).run()
}

func TestTheLogIsExactUnderEverySchedule(t *testing.T) {
	seen := map[string]int{}
	for seed := range *schedules {
		if err := simulate(seed, false, seen); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	if t.Log(seen); len(seen) != 4 {
		t.Error("some kind of fault never happened")
	}
}

func TestTheSimulationCatchesAWriterThatDoesNotCheck(t *testing.T) {
	for seed := range 20 {
		if simulate(seed, true, map[string]int{}) != nil {
			return
		}
	}
	t.Error("careless writers passed 20 schedules")
}
