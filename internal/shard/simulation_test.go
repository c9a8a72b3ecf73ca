package shard_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/difflog"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

var schedules = flag.Int("schedules", 3000, "how many seeds to simulate")

// simulation runs processes against one world. Each is a coroutine that stops before and after each write, where a seeded
// scheduler freezes it, kills it, loses its answers and lands its old requests late. A new process recovers from a disk
// that an earlier one left, with settings of its own, and may stand by before it leads.
type simulation struct {
	world    *world
	random   *rand.Rand
	disks    [2]disk
	inFlight [][]byte // requests that may yet land
	calm     bool     // no more faults
	careless bool     // writers do not check whether they came first

	seen map[string]int // what happened, so that the test can tell that it did
	err  error
}

var errKilled = errors.New("killed")

// flakyConnection is one process's way to the log.
type flakyConnection struct {
	sim   *simulation
	pause func() bool // false if the process has been killed
}

func (c flakyConnection) Append(_ context.Context, record []byte) (int64, error) {
	s := c.sim
	record = bytes.Clone(record)
	for !s.calm && s.random.IntN(8) == 0 { // an attempt that times out
		if s.random.IntN(2) == 0 {
			s.world.land(record)
		} else {
			s.inFlight = append(s.inFlight, record)
		}
	}
	if !c.pause() {
		s.inFlight = append(s.inFlight, record)
		return 0, errKilled
	}
	offset := s.world.land(record)
	if !c.pause() {
		return 0, errKilled
	}
	return offset, nil
}

func (c flakyConnection) Scan(_ context.Context, from, to int64, visit func(*wire.Diff, int64, []byte) error) error {
	if c.sim.careless {
		return nil
	}
	return c.sim.world.scan(from, to, visit)
}

func (s *simulation) sometimes(oneIn int) bool { return s.random.IntN(oneIn) == 0 }

// live is one process's life. It ends once the process has published the whole input.
func (s *simulation) live(name string, pause func() bool) error {
	p := &process{
		world: s.world, name: name, config: newConfig(), recordBytes: 560, disk: &s.disks[s.random.IntN(len(s.disks))],
		connection: flakyConnection{s, pause}, observe: s.observe,
	}
	p.config.Engine = []engine.Config{
		{Options: engine.Options{Stretch: 1}}, {Options: engine.Options{Stretch: 2}}, {}, {},
		{Options: engine.Options{Algorithm: "cluster"}}, {Options: engine.Options{Algorithm: "sparse-linear"}}, {Hops: 3},
	}[s.random.IntN(7)]
	if p.disk.state != nil {
		s.seen["a start from a checkpoint"]++
	}
	if err := p.start(); err != nil {
		return err
	}
	for !s.calm && s.sometimes(2) {
		if err := p.follow([][]shard.Request{nil, nil, {shard.RequestCheckpoint}, {shard.RequestReload}}[s.random.IntN(4)]...); err != nil {
			return err
		} else if !pause() {
			return errKilled
		}
	}
	if p.machine.State() == shard.Standby {
		s.seen["a takeover"]++
	}
	if err := p.readLog(); err != nil {
		return err
	}
	if n := len(s.world.log); n > 0 && s.world.log[n-1].record.More {
		s.seen["a cut-off batch"]++
	}
	err := p.promote()
	for err == nil && p.nextEvent < int64(len(s.world.input)) {
		err = s.step(p)
	}
	if err != nil {
		return err
	}
	return p.publish()
}

func (s *simulation) step(p *process) error {
	for _, r := range []shard.Request{shard.RequestReset, shard.RequestCheckpoint, shard.RequestReload} {
		if s.sometimes(6) {
			p.machine.Request(r)
		}
	}
	switch {
	case len(p.unwritten) > s.random.IntN(3):
		return p.publish()
	case s.sometimes(8):
		return p.rebuild()
	}
	return p.read(s.random.Int64N(8))
}

func (s *simulation) observe(ready shard.Ready) {
	if ready.Batch != nil && ready.Batch.Stats.RebuildChanges > 0 {
		s.seen["a rebuild"]++
	}
}

type coroutine struct {
	step func() (struct{}, bool)
	kill func()
}

func (s *simulation) start() coroutine {
	name := fmt.Sprint(s.random.Uint32())
	step, kill := iter.Pull(func(yield func(struct{}) bool) {
		err := s.live(name, func() bool { return yield(struct{}{}) })
		if errors.Is(err, difflog.ErrLost) {
			s.seen["a lost race"]++
		} else if !errors.Is(err, errKilled) {
			s.err = errors.Join(s.err, err)
		}
	})
	return coroutine{step, kill}
}

func (s *simulation) run() error {
	processes, awake := []coroutine{s.start(), s.start(), s.start()}, 0
	for range 60 {
		switch p := s.random.IntN(20); {
		case p < 3: // the others stay frozen
			awake = s.random.IntN(len(processes))
		case p < 4:
			processes[awake].kill()
			processes[awake] = s.start()
		case p < 6 && len(s.inFlight) > 0:
			i := s.random.IntN(len(s.inFlight))
			s.world.land(s.inFlight[i])
			s.inFlight = slices.Delete(s.inFlight, i, i+1)
			s.seen["a late landing"]++
		default:
			if _, alive := processes[awake].step(); !alive {
				processes[awake] = s.start()
			}
		}
	}
	s.calm = true
	for _, p := range append(processes, s.start()) { // each runs out in turn
		for alive := true; alive; {
			_, alive = p.step()
		}
	}
	for _, record := range s.inFlight {
		s.world.land(record)
	}
	for offset, l := range s.world.log {
		if l.record.Reset && !l.record.Anchors(int64(offset)) {
			s.seen["a reset off its place"]++
		}
	}
	truth, err := s.world.audit(func(most int64) int64 { return s.random.Int64N(most + 1) })
	if err == nil && truth.position != int64(len(s.world.input)) {
		err = fmt.Errorf("the log covers %d of %d events", truth.position, len(s.world.input))
	}
	return errors.Join(s.err, err)
}

func simulate(seed int, careless bool, seen map[string]int) error {
	s := &simulation{world: new(world), random: rand.New(rand.NewPCG(uint64(seed), 3)), careless: careless, seen: seen}
	s.world.send(brute.Updates(uint64(seed), 6, 40, brute.Zeros)...)
	return s.run()
}

func TestTheLogIsExactUnderEverySchedule(t *testing.T) {
	seen := map[string]int{}
	for seed := range *schedules {
		if err := simulate(seed, false, seen); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	t.Log(seen)
	if len(seen) != 7 {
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
