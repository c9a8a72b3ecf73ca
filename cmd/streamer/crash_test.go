package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// feed sends events with a bad record among them.
func (d *deployment) feed(partitions int, updates []graph.Update) {
	records := kafkatest.Events(d.input, partitions, updates...)
	d.Produce(append(records[:len(records)/2:len(records)/2], &kgo.Record{Topic: d.input, Value: []byte("bad")})...)
	d.Produce(records[len(records)/2:]...)
}

// audit proves the log, and that each bad record was dead-lettered at least once.
func (d *deployment) audit(updates []graph.Update, bad int) kafkatest.Log {
	d.t.Helper()
	log, g := d.Audit(d.diffs, d.input)
	offsets := map[string]bool{}
	for _, r := range d.Records(d.dead) {
		for _, h := range r.Headers {
			if h.Key == "__connect.errors.offset" {
				offsets[string(h.Value)] = true
			}
		}
	}
	if !maps.Equal(g, brute.Of(updates...)) || len(offsets) != bad {
		d.t.Errorf("the graph is wrong, or only %d of %d bad records were dead-lettered", len(offsets), bad)
	}
	return log
}

// killAt kills a new process when the broker gets the request that a stage names. That request is
// then carried out after the process's death, or refused.
func (d *deployment) killAt(stage func(kmsg.Request) bool, lands bool) {
	var hit atomic.Bool
	started := make(chan *process, 1)
	fault := d.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce, kmsg.Fetch}, Err: kerr.NotLeaderForPartition, When: func(r kmsg.Request) bool {
		if hit.Load() || !stage(r) {
			return false
		}
		(<-started).kill()
		hit.Store(true)
		return !lands
	}})
	defer fault.Remove()
	started <- d.run("--batch", "150")
	kafkatest.Eventually(d.t, "the stage", hit.Load)
}

func TestKillAtEveryStage(t *testing.T) {
	diffWith := func(text string) func(*deployment, kmsg.Request) bool {
		return func(d *deployment, r kmsg.Request) bool {
			topic, value := kafkatest.Produced(r)
			return topic == d.diffs && strings.Contains(string(value), text)
		}
	}
	fetchOf := func(topic func(*deployment) string) func(*deployment, kmsg.Request) bool {
		return func(d *deployment, r kmsg.Request) bool {
			fetch, ok := r.(*kmsg.FetchRequest)
			return ok && fetch.Topics[0].Topic == topic(d)
		}
	}
	deadLetter := func(d *deployment, r kmsg.Request) bool { topic, _ := kafkatest.Produced(r); return topic == d.dead }
	// midBatch is neither the first nor the last record of a batch. Its seq depends on the input's timestamps.
	var lastSplit sync.Map // by deployment: the seq of the last record that had more to follow
	midBatch := func(d *deployment, r kmsg.Request) bool {
		topic, value := kafkatest.Produced(r)
		diff, err := wire.DecodeDiff(value)
		if topic != d.diffs || err != nil || !diff.More {
			return false
		}
		before, _ := lastSplit.Swap(d, diff.Seq)
		return before == diff.Seq-1
	}
	for name, stages := range map[string][]func(*deployment, kmsg.Request) bool{
		"at the first reset":           {diffWith(`"reset":true`)},
		"in a split batch":             {diffWith(`"reset":false,"more":true`)},
		"in the reset after a cut-off": {midBatch, diffWith(`"reset":true`)},
		"between dead letter and diff": {deadLetter},
		"in recovery": {deadLetter, fetchOf(func(d *deployment) string { return d.diffs }),
			fetchOf(func(d *deployment) string { return d.input })},
	} {
		for _, lands := range []bool{true, false} {
			t.Run(fmt.Sprint(name, "/lands=", lands), func(t *testing.T) {
				t.Parallel()
				// With this many vertices the first batches keep most of their edges, and so fill several records.
				d, updates := deploy(t, kafkatest.Embedded(t), 2, "max.message.bytes=1500"), brute.EdgeUpdates(1, 120, 1200, brute.Real)
				d.feed(2, updates)
				for _, stage := range stages {
					d.killAt(func(r kmsg.Request) bool { return stage(d, r) }, lands)
				}
				d.settle(d.run())
				d.audit(updates, 1)
			})
		}
	}
}

func TestKillInACheckpoint(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	var updates []graph.Update
	for i := range 5000 {
		updates = append(updates, brute.Insert("hub", fmt.Sprint(i), 1))
	}
	d.feed(1, updates)
	partial := filepath.Join(d.state, "shard0.partial")
	exists := func() bool { _, err := os.Stat(partial); return err == nil }
	// Resets keep the seq moving, so that one checkpoint follows another.
	for ctx := kafkatest.Context(t); !exists(); {
		p := d.run("--checkpoint-interval", "1ms", "--reset-interval", "100ms", "--oracle", "off")
		for d.settle(p); !exists(); {
			must(t, ctx.Err())
		}
		p.kill()
	}
	p := d.run()
	d.settle(p)
	p.terminate()
	d.audit(updates, 1)
	streamer(t, 0, "", "checkpoint", "verify", d.state)
}

func TestRivalsAreKilledFrozenAndThawed(t *testing.T) {
	t.Parallel()
	const rounds = 8
	d, updates := deploy(t, kafkatest.New(t), 3, "max.message.bytes=2000"), brute.EdgeUpdates(2, 40, 4000, brute.Real)
	r, states := rand.New(rand.NewPCG(1, 1)), []string{t.TempDir(), t.TempDir()}
	start := func(i int) *process {
		return d.run("--state-dir", states[i], "--batch", fmt.Sprint(90+i), "--checkpoint-interval", "20ms")
	}
	live := []*process{start(0), start(1)}
	for round := range rounds {
		if round%4 == 0 { // both are then writers, and must race
			d.settle(live[0])
			d.settle(live[1])
		}
		d.feed(3, updates[len(updates)*round/rounds:len(updates)*(round+1)/rounds])
		time.Sleep(time.Duration(r.IntN(5000)) * time.Microsecond)
		if i := r.IntN(2); round%2 == 0 {
			live[i].signal(syscall.SIGSTOP)
			d.settle(live[1-i])
			live[i].signal(syscall.SIGCONT)
		} else {
			live[i].kill()
			live[i] = start(i)
		}
	}
	d.settle(live[0])
	d.settle(live[1])
	if log := d.audit(updates, rounds); log.Skipped == 0 {
		t.Error("they never raced")
	}
}
