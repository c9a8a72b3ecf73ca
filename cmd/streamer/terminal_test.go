package main

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// terminal runs the commands of the docs in an empty folder, with a broker and ports of its own.
type terminal struct {
	t         *testing.T
	folder    string
	broker    string
	env       []string
	addresses *strings.Replacer
}

func newTerminal(t *testing.T) *terminal {
	t.Parallel()
	term := &terminal{t: t, folder: t.TempDir(), broker: kafkatest.Embedded(t).Brokers[0], env: asCommand(t)}
	pairs := []string{"kafka:9092", term.broker, "127.0.0.1:9092", term.broker}
	for _, address := range []string{"127.0.0.1:8080", "127.0.0.1:8081", "127.0.0.1:8082"} {
		free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		must(t, err)
		defer func() { must(t, free.Close()) }()
		pairs = append(pairs, address, free.Addr().String())
	}
	term.addresses = strings.NewReplacer(pairs...)
	return term
}

// run returns what a script prints. What it starts in the background goes on until the test ends.
func (term *terminal) run(script string) string {
	t := term.t
	t.Helper()
	var files [2]*os.File // not pipes, which the background would hold open
	for i := range files {
		file, err := os.CreateTemp(term.folder, ".output")
		must(t, err)
		t.Cleanup(func() { must(t, file.Close()) })
		files[i] = file
	}
	script = strings.ReplaceAll(script, "streamer run ", "streamer run --listen 127.0.0.1:8080 ")
	cmd := exec.CommandContext(kafkatest.Context(t), "sh", "-ec", term.addresses.Replace(script))
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = term.folder, files[0], files[1], &syscall.SysProcAttr{Setpgid: true}
	cmd.Env = slices.Concat(os.Environ(), term.env, []string{"STREAMER_BROKERS=" + term.broker})
	must(t, cmd.Start())
	if strings.Contains(script, " &\n") {
		t.Cleanup(func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })
	}
	err := cmd.Wait()
	out, _ := os.ReadFile(files[0].Name())
	if log, _ := os.ReadFile(files[1].Name()); err != nil {
		t.Fatalf("%s\ngave %v, and printed:\n%s%s", script, err, out, log)
	}
	return string(out)
}

// await repeats a query until its answer has each phrase.
func (term *terminal) await(url string, phrases ...string) {
	term.t.Helper()
	kafkatest.Eventually(term.t, url, func() bool {
		answer, holds := term.run("curl -s '"+url+"' || true"), true
		for _, phrase := range phrases {
			holds = holds && strings.Contains(answer, phrase)
		}
		return holds
	})
}

// asCommand returns an environment whose PATH has this binary as streamer, and whose HOME is empty.
func asCommand(t *testing.T) []string {
	self, err := os.Executable()
	must(t, err)
	home := t.TempDir()
	must(t, os.Symlink(self, filepath.Join(home, "streamer")))
	return []string{asStreamer + "=1", "HOME=" + home, "PATH=" + home + ":" + os.Getenv("PATH")}
}

// runShell returns all that a command prints, in the root of the tree.
func runShell(t *testing.T, command, stdin string) string {
	t.Helper()
	cmd := exec.CommandContext(kafkatest.Context(t), "sh", "-ec", command)
	cmd.Dir, cmd.Stdin = "../..", strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return string(out)
}

// page returns a page of the manual, from whichever of its folders holds it.
func page(t *testing.T, name string) string {
	path := filepath.Join("../../docs", name)
	if found, _ := filepath.Glob(filepath.Join("../../docs/*", name)); len(found) > 0 && name == filepath.Base(name) {
		path = found[0]
	}
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// blocks returns a page's blocks of one kind, which must be that many.
func blocks(t *testing.T, name, kind string, count int) (found []string) {
	t.Helper()
	for _, block := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```").FindAllStringSubmatch(page(t, name), -1) {
		if block[1] == kind {
			found = append(found, block[2])
		}
	}
	if len(found) != count {
		t.Fatalf("%s has %d %q blocks, and the test knows %d", name, len(found), kind, count)
	}
	return found
}

// replaced insists on each replacement, so that no test reaches for an address that is not its own.
func replaced(t *testing.T, text string, oldNew ...string) string {
	t.Helper()
	for i := 0; i < len(oldNew); i += 2 {
		if !strings.Contains(text, oldNew[i]) {
			t.Fatalf("%q is not in %q", oldNew[i], text)
		}
	}
	return strings.NewReplacer(oldNew...).Replace(text)
}
