package kafkatest

import (
	"os"
	"os/exec"
	"testing"
)

// toolsVariable, set to "required", turns a missing program from a skip into a failure.
const toolsVariable = "SPANSTREAM_TEST_TOOLS"

// Tool returns the path of a program that the test needs, or skips the test.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv(toolsVariable) == "required" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("needs " + name)
	}
	return path
}
