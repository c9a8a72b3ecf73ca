package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

func TestReplayKeepsThePromiseAndRepeats(t *testing.T) {
	for flags, stretch := range map[string]float64{
		"--k 3 --tidy off": 5, "--stretch 3": 3, "--algorithm cluster --stretch 6": 6, "--redundancy 1 --weight-tolerance 0.5": 9,
	} {
		for _, updates := range [][]graph.Update{brute.Updates(1, 25, 3000, brute.Tenths), brute.Updates(1, 40, 3000, brute.Unit)} {
			args := append([]string{"replay", "--batch", "30", writeFile(t, "rough.events", eventText(updates...))}, strings.Fields(flags)...)
			out, _ := streamer(t, 0, "", args...)
			if again, _ := streamer(t, 0, "", args...); again != out || strings.Contains(out, `"writer"`) {
				t.Errorf("%s: the output does not repeat", flags)
			}
			auditReplay(t, out, updates, stretch)
		}
	}
}

func auditReplay(t *testing.T, out string, updates []graph.Update, stretch float64) {
	replica, position := wire.NewReplica(), int64(0)
	for line := range strings.Lines(out) {
		d, err := wire.DecodeDiff([]byte(line))
		must(t, err)
		_, _, err = replica.Apply(d, -1)
		if must(t, err); d.Input[0].From != position || d.Stretch != stretch {
			t.Fatalf("after %d: %s", position, line)
		}
		position = d.Input[0].To
		must(t, brute.Of(updates[:position]...).CheckTolerant(brute.Collect(replica.Spanner().Edges()), stretch, d.Tolerance))
	}
	if position != int64(len(updates)) {
		t.Errorf("the diffs cover %d of %d events", position, len(updates))
	}
}

func TestReplayTidiesAtTheEndOfTheFile(t *testing.T) {
	const events = "+ a c 50\n+ a b 1\n+ b c 1\n"
	for tidy, last := range map[string]string{"auto": `"remove":[{"u":"a","v":"c"}],"edges":2,`, "off": `"remove":[],"edges":3,`} {
		out, _ := streamer(t, 0, events, "replay", "--batch", "1", "--tidy", tidy, "-")
		lines := strings.Split(strings.TrimSpace(out), "\n")
		contains(t, lines[len(lines)-1], last, `"to":3}`)
	}
}

func TestReplayWarnsOnceOfWhatClusterCannotDo(t *testing.T) {
	events := `{"op":"insert","u":"a","v":"b","pin":true}` + "\n"
	for i := range 50 {
		events += fmt.Sprintln("+ a", i, i)
	}
	if _, log := streamer(t, 0, events, "replay", "--batch", "1", "--algorithm", "cluster", "-"); strings.Count(log, "warning") != 2 {
		t.Errorf("it said:\n%s", log)
	} else {
		contains(t, log, "ignores pins", "many distinct weights")
	}
}

func TestReplayOfEmptyAndFaultyFiles(t *testing.T) {
	out, _ := streamer(t, 0, "", "replay", "-")
	contains(t, out, `"seq":1,`, `"reset":true`, `"from":0,"to":0`)
	out, log := streamer(t, 1, "+ a b\n+ a\n+ c d\n", "replay", "-")
	contains(t, out, `"from":0,"to":1}`)
	contains(t, log, "stdin:2:")
	out, log = streamer(t, 0, "+ a b\n+ a\n+ c d\n", "replay", "--on-bad-event", "skip", "-")
	contains(t, out, `"edges":2,`, `"from":0,"to":3}`)
	contains(t, log, "skipped stdin:2:")
	_, log = streamer(t, 1, "", "replay", "absent.txt")
	contains(t, log, "absent.txt")

	_, closed := io.Pipe()
	must(t, closed.Close())
	if status := execute(t.Context(), []string{"replay", "--batch=1", "-"}, strings.NewReader(strings.Repeat("+ a b\n", 100)), closed, io.Discard); status != 1 {
		t.Errorf("a failed write gave the status %d", status)
	}
}
