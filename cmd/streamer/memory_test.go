package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// bulkyStar has names so long that few events fill much memory: over 1 KiB an edge.
func bulkyStar(leaves int) (updates []graph.Update) {
	for i := range leaves {
		updates = append(updates, brute.Insert("hub", fmt.Sprintf("%0900d", i), 1))
	}
	return updates
}

func skipUnderTheRaceDetector(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector has memory of its own, and is slow on so much input")
	}
}

// memoryLimits returns shell commands that leave a process 40 to 90 MiB, by the name of the limit.
func memoryLimits(t *testing.T) map[string]string {
	skipUnderTheRaceDetector(t)
	limits := map[string]string{"--max-memory-mib": "export STREAMER_MAX_MEMORY_MIB=50"}
	if runtime.GOOS == "linux" {
		const setup = "export MALLOC_ARENA_MAX=1 GOMAXPROCS=2; ulimit -s 256" // so that threads take few addresses
		// Go starts its heap at a random address, so one process in ten maps 64 MiB more than the others. The limit
		// leaves room for that, and is measured from one that does not.
		brokers, mapped := deploy(t, kafkatest.Embedded(t), 1).brokers(), math.Inf(1)
		for range 4 {
			idle := spawnAfter(t, setup, "run", "--brokers", brokers, "--state-dir", t.TempDir(), "--listen", "127.0.0.1:0")
			idle.address()
			mapped = min(mapped, idle.memory("VmSize"))
			idle.kill()
		}
		limits["ulimit -v"] = fmt.Sprintf("%s; ulimit -v %d", setup, int(mapped)>>10+190<<10)
	}
	return limits
}

func (p *process) stopsForMemory(limit string) {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-kafkatest.Context(p.t).Done():
		p.t.Fatal("it did not stop")
	}
	if p.cmd.ProcessState.ExitCode() != 1 {
		p.t.Fatalf("it ended with %v", p.cmd.ProcessState)
	}
	lines := strings.Split(strings.TrimSpace(p.log.String()), "\n")
	contains(p.t, lines[len(lines)-1], "memory is nearly used up", "MiB", limit, "raise that limit")
}

func TestRunStopsBeforeMemoryRunsOut(t *testing.T) {
	t.Parallel()
	updates := bulkyStar(80_000)
	for limit, setup := range memoryLimits(t) {
		t.Run(limit, func(t *testing.T) {
			t.Parallel()
			d := deploy(t, kafkatest.Embedded(t), 1)
			d.Produce(kafkatest.Events(d.input, 1, updates...)...)
			args := d.runArgs("--brokers", d.brokers(), "--batch", "2000")
			p := spawnAfter(t, setup, args...)
			p.stopsForMemory(limit)
			contains(t, p.log.String(), "work=rebuilds", "work=oracle_indexes", "work=fetch_ahead")
			paths, err := checkpoint.List(d.state)
			must(t, err)
			if len(paths) == 0 {
				t.Fatal("there is no checkpoint")
			}
			saved, err := checkpoint.ReadFile(paths[0])
			must(t, err)
			if end := d.Ends(d.diffs)[0]; saved.DiffOffset != end || saved.Graph.NumEdges() == 0 {
				t.Errorf("the log ends at %d, and the checkpoint is %+v", end, saved.Header)
			}
			spawnAfter(t, setup, args...).stopsForMemory(limit)

			p = d.run()
			d.settle(p)
			if s := p.status(); s.GraphEdges != len(updates) || s.SpannerEdges != len(updates) || len(s.Memory.Shed) > 0 {
				t.Errorf("without the limit: %+v", s)
			}
			p.kill()
		})
	}
}

func TestASoftLimitNeverStopsRun(t *testing.T) {
	t.Parallel()
	skipUnderTheRaceDetector(t)
	d := deploy(t, kafkatest.Embedded(t), 1)
	updates := bulkyStar(15_000)
	d.Produce(kafkatest.Events(d.input, 1, updates...)...)
	p := spawnAfter(t, "export GOMEMLIMIT=20MiB", d.runArgs("--brokers", d.brokers(), "--listen", "127.0.0.1:0")...)
	d.settle(p)
	p.await("shed work", func() bool { m := p.status().Memory; return len(m.Shed) == 5 && m.UsedBytes > m.LimitBytes*2/3 })
	d.send("+ a b\n")
	d.settle(p)
	if s := p.status(); s.GraphEdges != len(updates)+1 || s.Memory.Limit != "GOMEMLIMIT" {
		t.Errorf("got %+v", s)
	}
	p.terminate()
}

func TestAReplicaAndTheDemoEndWithTheCause(t *testing.T) {
	t.Parallel()
	const limit = "ulimit -v"
	setup, limited := memoryLimits(t)[limit]
	if !limited {
		t.Skip("this system has no limit that a test can set")
	}
	d := deploy(t, kafkatest.Embedded(t), 1)
	updates := bulkyStar(110_000)
	d.Produce(kafkatest.Events(d.input, 1, updates...)...)
	p := d.run("--oracle", "off", "--tidy", "off", "--batch", "2000")
	d.settle(p)
	p.kill()
	spawnAfter(t, setup, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0").stopsForMemory(limit)

	// With short names it is the processor that fills the memory, and not the demo's broker, which grows in steps too
	// large to foresee.
	updates = nil
	for i := range 300_000 {
		updates = append(updates, brute.Insert(fmt.Sprint("a", i), fmt.Sprint("b", i), 1))
	}
	path, scratch := filepath.Join(t.TempDir(), "events"), t.TempDir()
	must(t, os.WriteFile(path, []byte(eventText(updates...)), 0o600))
	spawnAfter(t, setup+"; export TMPDIR="+scratch, "demo", "--listen", "127.0.0.1:0", path).stopsForMemory(limit)
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("the demo left %v", left)
	}
}

func TestShedWorkComesBackWhenTheGraphShrinks(t *testing.T) {
	t.Parallel()
	skipUnderTheRaceDetector(t)
	d := deploy(t, kafkatest.Embedded(t), 1)
	p := d.run("--max-memory-mib", "80")
	for run := range slices.Chunk(bulkyStar(40_000), 500) {
		d.Produce(kafkatest.Events(d.input, 1, run...)...)
		d.settle(p)
		if len(p.status().Memory.Shed) > 0 {
			break
		}
	}
	p.await("the metric", func() bool { return p.metric("streamer_memory_shed") > 0 })
	d.send("- hub\n+ a b\n")
	d.settle(p)
	p.await("a rebuild, with nothing shed", func() bool { s := p.status(); return len(s.Memory.Shed) == 0 && s.Tidied })
	contains(t, p.log.String(), "taking optional work back")
	p.terminate()
}

func TestReplayStopsBeforeMemoryRunsOut(t *testing.T) {
	t.Parallel()
	limits, path := memoryLimits(t), filepath.Join(t.TempDir(), "events")
	must(t, os.WriteFile(path, []byte(eventText(bulkyStar(100_000)...)), 0o600))
	for limit, setup := range limits {
		spawnAfter(t, setup+"; exec >/dev/null", "replay", path).stopsForMemory(limit)
	}
	streamer(t, 2, "", "replay", "--max-memory-mib", "-1", path)
}
