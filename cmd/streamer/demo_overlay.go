package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/metrics"
)

const (
	overlayDefaults    = "--stretch 1.5 --slack 20 --hops 4 --survive 1 --smooth 5"
	overlayDescription = "A made-up overlay network of hosts in real cities, with simulated delays, jitter and failures. " +
		"Weights are round-trip times in milliseconds, and the spanner's edges are the tunnels to keep up."
)

// suitsOverlay reports whether the flags leave the demo free to run a mesh.
func suitsOverlay(e engineFlags) bool {
	if e.flags.Changed("algorithm") {
		return e.options.Algorithm == engine.Mesh
	}
	return !slices.ContainsFunc([]string{"k", "epsilon", "delta", "redundancy", "ignore-weights", "distributed"}, e.flags.Changed)
}

// setOverlayDefaults sets the flags that were not given. Those of the mesh imply that algorithm.
func setOverlayDefaults(flags *pflag.FlagSet) error {
	given := givenFlags(flags)
	for setting := range slices.Chunk(strings.Fields(overlayDefaults), 2) {
		if name := strings.TrimPrefix(setting[0], "--"); !given[name] {
			if err := flags.Set(name, setting[1]); err != nil {
				return err
			}
		}
	}
	return nil
}

// overlayPurpose states the problem and the promise for someone who has never heard of a spanner.
func overlayPurpose(s metrics.Status) string {
	text := fmt.Sprintf("Linking every pair of these %d hosts would take %d tunnels. spanstream reads their delays from\n"+
		"Kafka and keeps %d tunnels, chosen so that every pair has a route:\n"+
		"  - no slower than %.3g times its direct delay, plus %.3g ms\n", s.Vertices, s.GraphEdges, s.SpannerEdges, s.Stretch, s.Slack)
	if s.Hops > 0 {
		text += fmt.Sprintf("  - through at most %s\n", counted(s.Hops, "tunnel"))
	}
	if s.Survive > 0 {
		text += fmt.Sprintf("  - even with %s down, before any repair\n", counted(s.Survive, "host"))
	}
	return text
}

func overlayCommands(self, server, broker string) string {
	query := self + " query"
	if server != defaultServer {
		query += " --server " + server
	}
	return fmt.Sprintf(`  # The route through the tunnels, and how it compares with the direct delay
  %[1]s edge london sydney
  # What a failure of one host would do to that pair
  %[1]s impact jakarta --in spanner --pair 'london|sydney'
  # Add a host of your own, by sending its delays to Kafka
  printf '+ home london 9\n+ home paris 14\n+ home sydney 250\n' | %[2]s send --brokers %[3]s -
`, query, self, broker)
}

// demoNews has a line for each host that fails or joins.
type demoNews chan string

// notice is the service's OnCommit.
func (news demoNews) notice(b spanstream.Batch) {
	if b.Released || b.Input[0].From < demofeed.Pairs {
		return // the first hosts are no news
	}
	gained, lost, now := degreesOf(b.Change.Added), degreesOf(b.Change.Removed), degreesOf(slices.Collect(b.Spanner.Edges()))
	for host, tunnels := range lost {
		if now[host] == 0 {
			news.tell("%q failed and took %s with it. spanstream added %d among the other hosts.", host, counted(tunnels, "tunnel"), len(b.Change.Added))
		}
	}
	for host, tunnels := range gained {
		if now[host] == tunnels && lost[host] == 0 {
			news.tell("%q is up and gets %s.", host, counted(tunnels, "tunnel"))
		}
	}
}

// tell drops a line that the terminal has no time for, since the stream waits for OnCommit.
func (news demoNews) tell(format string, args ...any) {
	select {
	case news <- fmt.Sprintf(format, args...):
	default:
	}
}

func degreesOf(edges []graph.Edge) map[string]int {
	degrees := map[string]int{}
	for _, e := range edges {
		degrees[e.U]++
		degrees[e.V]++
	}
	return degrees
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
