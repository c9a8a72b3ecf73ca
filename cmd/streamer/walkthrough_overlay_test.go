package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// The test of examples/overlay runs the lab, whose hosts do what the guide's last block does.
func TestTheCommandsOfTheOverlayGuideWork(t *testing.T) {
	kafkatest.Tool(t, "kcat")
	kafkatest.Tool(t, "curl")
	term, commands, outputs := newTerminal(t), blocks(t, "overlay.md", "sh", 5), blocks(t, "overlay.md", "text", 2)
	examples, err := filepath.Abs("../../examples")
	must(t, err)
	term.run("ln -s '" + examples + "' examples")
	for i, want := range outputs {
		if got := term.run(commands[i]); got != want {
			t.Errorf("%s\nprinted:\n%s", commands[i], got)
		}
	}
	// The first processor is still running, so this one needs outputs of its own.
	const apart = " --listen 127.0.0.1:8081 --state-dir other --diff-topic other --peers-topic other-peers &\n"
	term.run(strings.TrimSpace(commands[3]) + apart)
	term.await("127.0.0.1:8081/v1/status", `"survive":1`, `"graph_edges":55`)
}
