package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

var must = kafkatest.Must

// asStreamer makes the test binary be the command, for tests that need a process to kill.
const asStreamer = "SPANSTREAM_TEST_AS_STREAMER"

func TestMain(m *testing.M) {
	if os.Getenv(asStreamer) != "" {
		main()
	}
	os.Exit(m.Run())
}

// streamer runs a command in this process, and requires an exit status.
func streamer(t testing.TB, status int, stdin string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs kafkatest.Buffer
	if got := execute(kafkatest.Context(t), args, strings.NewReader(stdin), &out, &errs); got != status {
		t.Fatalf("streamer %v: exit status %d, want %d\n%s", args, got, status, &errs)
	}
	return out.String(), errs.String()
}

func contains(t testing.TB, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%.2000s", phrase, text)
		}
	}
}

func writeFile(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

type process struct {
	t        testing.TB
	cmd      *exec.Cmd
	out, log kafkatest.Buffer
	exited   chan struct{}
}

func spawn(t testing.TB, args ...string) *process {
	return launch(t, exec.CommandContext(t.Context(), os.Args[0], args...), args[0])
}

// spawnAfter first has a shell run some commands, which may set limits.
func spawnAfter(t testing.TB, setup string, args ...string) *process {
	return launch(t, exec.CommandContext(t.Context(), "sh", append([]string{"-c", setup + `; exec "$0" "$@"`, os.Args[0]}, args...)...), args[0])
}

func launch(t testing.TB, cmd *exec.Cmd, command string) *process {
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = append(cmd.Environ(), asStreamer+"=1"), &p.out, &p.log
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		if <-p.exited; t.Failed() {
			t.Logf("streamer %s said:\n%s", command, &p.log)
		}
	})
	return p
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) terminate() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	if <-p.exited; p.cmd.ProcessState.ExitCode() != 0 {
		p.t.Fatalf("SIGTERM ended it with %v", p.cmd.ProcessState)
	}
}

func (p *process) await(what string, holds func() bool) {
	p.t.Helper()
	kafkatest.Eventually(p.t, what, func() bool {
		select {
		case <-p.exited:
			p.t.Fatalf("it exited while the test waited for %s", what)
		default:
		}
		return holds()
	})
}

var listening = regexp.MustCompile(`listen"?[=:]"?([\d.:]+)`)

func (p *process) address() string {
	p.await("its address", func() bool { return listening.MatchString(p.log.String()) })
	return listening.FindStringSubmatch(p.log.String())[1]
}

func (p *process) get(path string) string {
	p.t.Helper()
	body, _ := kafkatest.Get(p.t, "http://"+p.address()+path)
	return string(body)
}

func (p *process) status() (s metrics.Status) {
	must(p.t, json.Unmarshal([]byte(p.get("/v1/status")), &s))
	return s
}

// deployment is one test's topics and state folder.
type deployment struct {
	*kafkatest.Cluster
	t                         testing.TB
	input, diffs, dead, state string
}

func deploy(t testing.TB, c *kafkatest.Cluster, partitions int, diffSettings ...string) *deployment {
	return &deployment{Cluster: c, t: t, input: c.Topic(partitions), diffs: c.Topic(1, diffSettings...), dead: c.Name(), state: t.TempDir()}
}

func (d *deployment) brokers() string { return strings.Join(d.Brokers, ",") }

func (d *deployment) runArgs(flags ...string) []string {
	return append([]string{"run", "--topics", d.input, "--diff-topic", d.diffs, "--dead-letter-topic", d.dead, "--state-dir", d.state, "--listen", "127.0.0.1:0"}, flags...)
}

func (d *deployment) run(flags ...string) *process {
	return spawn(d.t, append(d.runArgs(flags...), "--brokers", d.brokers())...)
}

// send returns what "streamer send" says of a file.
func (d *deployment) send(file string, flags ...string) string {
	d.t.Helper()
	_, log := streamer(d.t, 0, file, append([]string{"send", "--brokers", d.brokers(), "--topic", d.input, "-"}, flags...)...)
	return log
}

// settle waits until the process has published all the input.
func (d *deployment) settle(p *process) {
	d.t.Helper()
	var want int64
	for _, end := range d.Ends(d.input) {
		want += end
	}
	p.await("it to catch up", func() bool {
		s, got := p.status(), int64(0)
		for _, input := range s.Input {
			got += input.Offset
		}
		return s.Ready && got == want && s.QuerySeq == s.Seq
	})
}
