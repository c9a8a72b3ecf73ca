package main

import (
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	awkward "github.com/spanstream/spanstream/internal/testutil/shapes"
)

// cost is what a whole replay process took.
type cost struct {
	wall, cpu time.Duration
	peak      float64 // bytes resident
}

// costOfReplay returns the cost of the run with the median time, of three.
func costOfReplay(b *testing.B, events []graph.Update, flags ...string) cost {
	path, runs := writeFile(b, "events", eventText(events...)), make([]cost, 3)
	for i := range runs {
		cmd := exec.CommandContext(b.Context(), os.Args[0], append([]string{"replay", path}, flags...)...)
		cmd.Env = append(os.Environ(), asStreamer+"=1")
		began, ended := time.Now(), make(chan error)
		must(b, cmd.Start())
		go func() { ended <- cmd.Wait() }()
		// The peak that Wait reports includes that of this process, so the child's own is polled.
		for runs[i].wall == 0 {
			select {
			case err := <-ended:
				must(b, err)
				runs[i].wall, runs[i].cpu = time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
			case <-time.After(10 * time.Millisecond):
				runs[i].peak = max(runs[i].peak, memoryOf(cmd.Process, "VmHWM"))
			}
		}
	}
	slices.SortFunc(runs, func(a, b cost) int { return int(a.wall - b.wall) })
	return runs[1]
}

func BenchmarkSpeedShapes(b *testing.B) {
	for _, shape := range awkward.All {
		b.Run(shape.Name, func(b *testing.B) {
			events := shape.Events(400_000)
			small, large := costOfReplay(b, shape.Events(40_000)), costOfReplay(b, events)
			b.ReportMetric(float64(len(events))/large.wall.Seconds(), "events/s")
			b.ReportMetric(large.peak/1e6, "MB-peak")
			b.ReportMetric(large.cpu.Seconds()/small.cpu.Seconds(), "CPU-growth")
		})
	}
}
