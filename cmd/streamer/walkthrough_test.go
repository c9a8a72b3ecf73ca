package main

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/spanstream/spanstream/internal/kafkatest"
)

// terminal runs the commands of the docs in an empty folder, with a broker and ports of its own.
type terminal struct {
	t         *testing.T
	folder    string
	broker    string
	addresses *strings.Replacer
}

func newTerminal(t *testing.T) *terminal {
	t.Parallel()
	term := &terminal{t: t, folder: t.TempDir(), broker: kafkatest.Embedded(t).Brokers[0]}
	self, err := os.Executable()
	must(t, err)
	must(t, os.Symlink(self, filepath.Join(term.folder, "streamer")))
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
	cmd.Env = append(os.Environ(), asStreamer+"=1", "STREAMER_BROKERS="+term.broker, "PATH="+term.folder+":"+os.Getenv("PATH"))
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

func TestTheCommandsOfTheReadmeWork(t *testing.T) {
	kafkatest.Tool(t, "curl")
	term, commands := newTerminal(t), blocks(t, "../README.md", "sh", 3)
	contains(t, term.run(replaced(t, commands[0], "go run ./cmd/streamer demo", "streamer demo --exit-when-done --listen 127.0.0.1:0", "go test ./...", "")), "spanner")
	contains(t, term.run(replaced(t, commands[1], "go install ./cmd/streamer", "")), `"path":["ams","fra","lon"]`, "+ ams fra 7.5\n")
	contains(t, term.run(commands[2]), "stretch 3")
	contains(t, term.run(blocks(t, "algorithms.md", "sh", 1)[0]), "light-linear")
}

func TestTheCommandsOfScalingWork(t *testing.T) {
	kafkatest.Tool(t, "curl")
	term, commands := newTerminal(t), blocks(t, "scaling.md", "sh", 4)
	term.run(commands[0])
	term.await("127.0.0.1:8081/v1/distance?u=ams&v=fra", `"distance":7.5,"stretch":3`)
	term.run(commands[2])
	term.await("127.0.0.1:8082/v1/path?u=ams&v=lon&method=spanner", `"distance":18.5,"stretch":6`)
}

func TestTheWayToAnotherNumberOfShardsWorks(t *testing.T) {
	d := deployShards(t, kafkatest.Embedded(t), 2, 2)
	term := newTerminal(t)
	term.broker = d.brokers()
	term.run("printf '+ a b 1\n+ b c 2\n+ c d 3\n+ d e 4\n+ e f 5\n' | streamer send --topic " + d.input + " -")
	old := d.run()
	d.settle(old)
	old.terminate()
	next := deployShards(t, d.Cluster, 3, 3)
	command := regexp.MustCompile("`(streamer checkpoint export .*?)`").FindStringSubmatch(page(t, "scaling.md"))[1]
	for _, shard := range []string{"0", "1"} {
		term.run(replaced(t, command, "NEW", next.input, "N state", shard+" "+d.state))
	}
	p := next.run()
	next.settle(p)
	contains(t, p.get("/v1/distance?u=a&v=f"), `"distance":15,`)
}

func TestTheCommandsOfTheTableWork(t *testing.T) {
	kafkatest.Tool(t, "kcat")
	if got := newTerminal(t).run(blocks(t, "table.md", "sh", 1)[0]); got != blocks(t, "table.md", "", 1)[0] {
		t.Errorf("they printed:\n%s", got)
	}
}

func TestTheExamplesOfFeedsPrintWhatTheDocsShow(t *testing.T) {
	term, outputs := newTerminal(t), blocks(t, "feeds.md", "text", 7)
	for i, commands := range blocks(t, "feeds.md", "sh", 7) {
		if got := term.run(commands); got != outputs[i] {
			t.Errorf("%s\nprinted:\n%s", commands, got)
		}
	}
}
