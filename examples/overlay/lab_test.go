package overlay_test

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// The script fails if a pair gets no replies, if the tunnels do not come to equal the mesh, or if one goes down during the
// outage. This test checks its figures, but sets no upper limit on a time. Without root, a very busy machine can fail it.
func TestPacketsCrossTheMeshBeforeAndAfterAKill(t *testing.T) {
	if runtime.GOOS != "linux" || testing.Short() {
		t.Skip("the lab needs Linux, and takes two minutes")
	}
	temporary := t.TempDir()
	lab := exec.CommandContext(t.Context(), "./lab.sh")
	lab.Env = append(os.Environ(), "TMPDIR="+temporary)
	printed, err := lab.CombinedOutput()
	out := string(printed)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 77 {
		if !strings.Contains(out, "is missing") || os.Getenv("SPANSTREAM_TEST_TOOLS") != "required" {
			t.Skip(out)
		}
	}
	t.Log("\n" + out)
	if err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("it left %v", left)
	}

	figures := func(pattern string, count int) (found []float64) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(out, -1) {
			figure, _ := strconv.ParseFloat(match[1], 64)
			found = append(found, figure)
		}
		if len(found) != count {
			t.Fatalf("%d lines match %q, want %d", len(found), pattern, count)
		}
		return found
	}
	if pairs := figures(`all (\d+) pairs get replies`, 4); [4]float64(pairs) != [4]float64{66, 55, 45, 45} {
		t.Errorf("%v pairs got replies; want all those of 12, 11, 10 and 10 hosts", pairs)
	}
	full := figures(`a full mesh has (\d+)`, 3)
	for i, tunnels := range figures(`(\d+) tunnels, where`, 3) {
		if tunnels >= full[i] {
			t.Errorf("%v tunnels are no fewer than the full mesh's %v", tunnels, full[i])
		}
	}
	for _, ratio := range figures(`in ([\d.]+) times the direct delay`, 3) {
		if ratio < 1 {
			t.Errorf("pings took %v times the direct delay, so they did not cross the delayed network", ratio)
		}
	}
	if hit := figures(`(\d+) pairs lost pings`, 2); hit[0] == 0 || hit[1] == 0 {
		t.Errorf("the kills cost %v pairs any pings, so a victim carried no traffic", hit)
	}
	if removed := figures(`went after ([\d.]+) s`, 1); removed[0] < 5 {
		t.Errorf("the dead host's tunnels were gone after %v s, before the agents' -linger of 5 s", removed[0])
	}
}
