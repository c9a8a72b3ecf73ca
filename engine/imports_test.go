package engine

import (
	"os/exec"
	"strings"
	"testing"
)

func TestTheLibraryPackagesPullInNoKafkaOrPrometheus(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".", "../graph", "../oracle", "../wire").Output()
	if err != nil || !strings.Contains(string(out), "spanstream/oracle") {
		t.Fatalf("go list printed %q; error %v", out, err)
	}
	for path := range strings.FieldsSeq(string(out)) {
		if strings.Contains(path, "kafka") || strings.Contains(path, "franz") || strings.Contains(path, "prometheus") || path == "net" {
			t.Errorf("they import %s", path)
		}
	}
}
