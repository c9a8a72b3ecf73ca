package main

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/runner/memory"
)

// memoryFlag is the limit of the commands that stop by themselves before memory runs out.
type memoryFlag struct{ mib int64 }

func (m *memoryFlag) register(flags *pflag.FlagSet) {
	flags.Int64Var(&m.mib, "max-memory-mib", 0, "memory to stay within; 0 is the least of the machine's, the cgroup's and ulimit")
}

// setting returns the flag as [spanstream.Config.MaxMemory].
func (m *memoryFlag) setting() (int64, error) {
	switch {
	case m.mib < 0 || m.mib > 1<<40:
		return 0, usagef("--max-memory-mib is %d; it must be from 0 to 2^40", m.mib)
	case m.mib == 0:
		return spanstream.ProcessMemory, nil
	}
	return m.mib << 20, nil
}

// enforced returns the limit for the backstop. A flag above the system's limit overrides that too, as for a machine with swap.
func (m *memoryFlag) enforced() memory.Limit {
	if limit := memory.Enforced(); m.mib<<20 <= limit.Bytes() {
		return limit
	}
	return memory.For(m.mib << 20)
}

// backstop ends the process with the cause if it is about to run out of memory in the middle of its work, until stop is
// called. Deferred calls do not run then, so it first removes the scratch folders.
func backstop(cmd *cobra.Command, limit memory.Limit, remedy string, scratch ...string) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() {
		if err := memory.Backstop(ctx, limit); err != nil {
			reportFailure(cmd, fmt.Errorf("%w; %s", err, remedy))
			for _, dir := range scratch {
				_ = os.RemoveAll(dir)
			}
			os.Exit(1) // the work cannot be interrupted, and would go on allocating
		}
	})
	return func() {
		cancel()
		watching.Wait()
	}
}

// What the backstop adds to its error.
const (
	streamRemedy = "it ran out too fast for a new checkpoint, but nothing is lost: raise that limit, or lower --batch, and start again"
	replayRemedy = "raise that limit, or use --tidy off, which keeps no second copy of the graph"
	demoRemedy   = "raise that limit, or give a smaller file, since the demo's broker holds every event in memory too"
	followRemedy = "nothing is lost: raise that limit, which must hold the whole spanner, and start again"
)
