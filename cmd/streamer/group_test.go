package main

import (
	"fmt"
	"maps"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

// members is the live processes of a group.
type members struct {
	*deployment
	name  string
	flags []string
	live  []*process
}

func (d *deployment) group(flags ...string) *members {
	name := d.Name()
	return &members{deployment: d, name: name, flags: append(flags, "--group", name, "--checkpoint-topic", d.Name(), "--session-timeout", "6s")}
}

// join starts a member with an empty disk.
func (m *members) join() *process {
	p := m.run(append([]string{"--state-dir", m.t.TempDir()}, m.flags...)...)
	m.live = append(m.live, p)
	return p
}

// takeWriter takes a member that writes off the list, for the caller to end.
func (m *members) takeWriter() *process {
	i := slices.IndexFunc(m.live, func(p *process) bool { return p.status().State == metrics.Running })
	p := m.live[i]
	m.live = slices.Delete(m.live, i, i+1)
	return p
}

// converge waits until every member is ready, and each shard has one writer, which has published up to the given ends.
func (m *members) converge(ends map[int32]int64) {
	m.t.Helper()
	m.live[0].await("the group to converge", func() bool {
		writers, held, shards := map[int]bool{}, 0, 0
		for _, p := range m.live {
			s := p.status()
			if shards = s.Shards; !s.Ready {
				return false
			} else if s.State != metrics.Running {
				continue
			}
			for _, h := range s.Held {
				writers[h.Shard], held = true, held+1
			}
			for _, input := range s.Input {
				if input.Offset < ends[int32(input.Partition)] {
					return false
				}
			}
		}
		return len(writers) == shards && held == shards
	})
}

// trickle sends events until stop is called, which returns those that were sent.
func (d *deployment) trickle(partitions int, supply []graph.Update) (stop func() []graph.Update) {
	client, stopped, done, sent := d.Client(), make(chan struct{}), make(chan error, 1), 0
	go func() {
		var err error
		defer func() { done <- err }()
		for tick := time.Tick(25 * time.Millisecond); err == nil && sent+10 <= len(supply); sent += 10 {
			select {
			case <-stopped:
				return
			case <-tick:
			}
			err = client.ProduceSync(d.t.Context(), kafkatest.Events(d.input, partitions, supply[sent:sent+10]...)...).FirstErr()
		}
	}()
	return func() []graph.Update {
		close(stopped)
		must(d.t, <-done)
		return supply[:sent]
	}
}

func TestAGroupOutlivesItsMembersTheirDisksAndABroker(t *testing.T) {
	c, _ := kafkatest.Managed(t)
	if len(c.Brokers) < 3 {
		t.Skip("needs three brokers")
	}
	d := deployShards(t, c, 3, 6)
	m := d.group("--checkpoint-interval", "1s")
	stop := d.trickle(6, brute.EdgeUpdates(4, 30, 200_000, brute.Real))
	var frozen *process
	for _, fault := range []func(){
		func() { m.join() },
		func() { m.join(); m.join(); m.join() },
		func() { m.takeWriter().terminate() },
		func() { m.takeWriter().kill() },
		func() { frozen = m.takeWriter(); frozen.signal(syscall.SIGSTOP) },
		func() { frozen.signal(syscall.SIGCONT); m.live = append(m.live, frozen) },
		func() { // the coordinator, which holds the group
			broker := fmt.Sprint(d.Admin().FindGroupCoordinators(t.Context(), m.name)[m.name].NodeID)
			t.Cleanup(func() { c.Script("up", broker) })
			c.Script("down", broker, "KILL")
		},
		func() { // every member at once
			for _, p := range m.live {
				p.kill()
			}
			m.live = nil
			m.join()
			m.join()
		},
	} {
		ends := d.Ends(d.input)
		fault()
		m.converge(ends)
	}
	sent := stop()
	m.converge(d.Ends(d.input))
	for _, p := range m.live {
		contains(t, p.log.String(), "from_checkpoint=true")
		p.terminate()
	}
	logs, _, whole := d.AuditShards(d.diffs, d.input)
	if !maps.Equal(whole, brute.Of(sent...)) || len(sent) < 1000 {
		t.Errorf("the graph is not that of the %d events sent", len(sent))
	}
	t.Logf("%d events; shard 0 has %d records, and %d that lost a race", len(sent), logs[0].Records, logs[0].Skipped)
}
