package examples_test

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// built holds the Go programs and the Java classes. They are built once, by the first test that needs them.
var built string

func TestMain(m *testing.M) {
	var err error
	if built, err = os.MkdirTemp("", "spanstream-examples"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(built) }()
	m.Run()
}

func once(args func() []string) func() error {
	return sync.OnceValue(func() error {
		argv := args()
		if out, err := exec.CommandContext(context.Background(), argv[0], argv[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", argv, err, out)
		}
		return nil
	})
}

var (
	buildGo = once(func() []string { return []string{"go", "build", "-o", built, "../cmd/streamer", "./go/...", "./embed"} })
	// Not Maven's classes, which may be older than the sources.
	buildJava = once(func() []string {
		sources, _ := filepath.Glob("java/src/main/java/example/*.java")
		return append([]string{"javac", "-J" + quickJVM, "-Xlint:all", "-Werror", "-cp", jars, "-d", built, "testdata/Many.java"}, sources...)
	})
)

const (
	jars     = "java/target/lib/*"
	python   = "python/.venv/bin/python"
	quickJVM = "-XX:TieredStopAtLevel=1"
)

var languages = []string{"Go", "Python", "Java"}

// need skips the test unless the language's examples can run. Under the script check, it fails it instead.
func need(t *testing.T, language string) {
	t.Helper()
	setUp, ok := map[string]string{"Python": python, "Java": filepath.Dir(jars)}[language]
	if _, err := os.Stat(setUp); ok && err != nil {
		if os.Getenv("SPANSTREAM_TEST_CLIENTS") == "required" {
			t.Fatal(err)
		}
		t.Skipf("needs the %s set-up of examples/check", language)
	}
	if language == "Java" {
		kafkatest.Tool(t, "javac")
	}
}

// available returns the languages that can run, and has a skipped or failed subtest for each other one.
func available(t *testing.T) (found []string) {
	for _, language := range languages {
		t.Run("has "+language, func(t *testing.T) {
			need(t, language)
			found = append(found, language)
		})
	}
	return found
}

// program returns the command for "producer" or "subscriber", or in Go for "streamer".
func program(t *testing.T, language, name string, args ...string) []string {
	t.Helper()
	need(t, language)
	switch language {
	case "Python":
		return append([]string{python, "-B", "python/" + name + ".py"}, args...)
	case "Java":
		return java(t, "example."+strings.ToUpper(name[:1])+name[1:], args...)
	}
	must(t, buildGo())
	return append([]string{filepath.Join(built, name)}, args...)
}

func java(t *testing.T, class string, args ...string) []string {
	need(t, "Java")
	must(t, buildJava())
	return append([]string{"java", quickJVM, "-XX:+UseSerialGC", "-cp", built + ":java/src/main/resources:" + jars, class}, args...)
}

// command runs in the C locale, where a program that leaves encoding to the platform garbles names.
func command(ctx context.Context, argv []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Env = append(os.Environ(), "LC_ALL=C")
	return cmd
}

// process is a program that runs until the test ends.
type process struct {
	cmd   *exec.Cmd
	lines chan string // its output; then, if it fails, "stopped: " and its log; then closed
	log   kafkatest.Buffer
}

const (
	stopped  = "stopped: "
	maxLines = 1000 // more than any vector shows
)

func start(t *testing.T, argv ...string) *process {
	p := &process{cmd: command(t.Context(), argv), lines: make(chan string, maxLines)}
	// A group of its own, so that the children of a shell or of "go run" end with it.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.cmd.Cancel = func() error { return syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) }
	p.cmd.Stderr = &p.log
	out, err := p.cmd.StdoutPipe()
	must(t, err)
	must(t, p.cmd.Start())
	go func() {
		defer close(p.lines)
		lines := bufio.NewScanner(out)
		for lines.Buffer(nil, 1<<30); lines.Scan(); {
			p.lines <- lines.Text()
		}
		if p.cmd.Wait() != nil {
			p.lines <- stopped + p.log.String()
		}
	}()
	t.Cleanup(func() {
		if p.wait(); t.Failed() && p.log.String() != "" {
			t.Logf("%v said:\n%s", argv, &p.log)
		}
	})
	return p
}

func (p *process) kill(t *testing.T) {
	must(t, p.cmd.Cancel())
	p.wait()
}

func (p *process) wait() {
	for range p.lines { //nolint:revive // draining is all that it is for
	}
}

func next(t *testing.T, place string, lines <-chan string) string {
	t.Helper()
	select {
	case line, ok := <-lines:
		if !ok {
			t.Fatalf("%s: the program has ended", place)
		}
		return line
	case <-time.After(kafkatest.Patience):
		t.Fatalf("%s: the program printed nothing more", place)
		return ""
	}
}
