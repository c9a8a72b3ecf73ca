package main

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestTheExamplesOfQuestionsPrintWhatTheDocsShow(t *testing.T) {
	term, outputs := newTerminal(t), blocks(t, "questions.md", "text", 8)
	for i, commands := range blocks(t, "questions.md", "sh", 7) {
		if got := term.run(commands); got != outputs[i] {
			t.Errorf("%s\nprinted:\n%s", commands, got)
		}
	}
}

const triangleWithTail = "+ a b 1\n+ b c 2\n+ a c 4\n+ c d 5\n+ d e 6\n"

func TestQueryAsksShardsAndAReplicaAndASplitIsTold(t *testing.T) {
	t.Parallel()
	d, token := deployShards(t, kafkatest.Embedded(t), 2, 2), writeFile(t, "token", "s3cret\n")
	d.send(triangleWithTail)
	writer := d.run()
	d.settle(writer)
	replica := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0", "--http-token-file", token, "--shape-metrics", "off")
	ask := func(status int, p *process, words string) (string, string) {
		t.Helper()
		return streamer(t, status, "", append(strings.Fields("query "+words), "--server", p.address(), "--min-seq", fmt.Sprint(writer.status().Seq))...)
	}
	out, _ := ask(0, writer, "path a e --avoid b --json")
	contains(t, out, `"distance":15,`, `"seqs":[`, `"path":["a","c","d","e"]`)
	_, refusal := ask(1, replica, "shape")
	contains(t, refusal, "STREAMER_HTTP_TOKEN")
	out, warning := ask(0, replica, "impact c --http-token-file "+token)
	contains(t, out+warning, "in       spanner\n", "CUT OFF\nd\ne\n", "a read replica does not know the graph; --in spanner")
	_, refusal = ask(2, replica, "nearest a --in graph --http-token-file "+token)
	contains(t, refusal, "ask with --in spanner")

	writer.await("a first count", func() bool {
		return strings.Contains(writer.get("/metrics"), `streamer_cut_vertices{in="graph",shard="all"} 2`)
	})
	d.send("- c d\n")
	writer.await("the split", func() bool {
		return strings.Contains(writer.get("/metrics"), `streamer_cut_off_vertices{shard="all"} 2`)
	})
	writer.await("its log line", func() bool { return strings.Contains(writer.log.String(), "the graph has split") })
	_, _ = ask(0, replica, "shape --http-token-file "+token)
	if strings.Contains(replica.log.String(), "split") {
		t.Error("a replica watched for splits with --shape-metrics off")
	}
}

func TestQueryOfAFile(t *testing.T) {
	const events = triangleWithTail + "= b relay=false zone=eu\n" + `{"op":"insert","u":"e","v":"\u001b[2J\u0085\tx"}` + "\n"
	for words, want := range map[string]string{
		"distance a c":                      "distance  3\n",
		"distance a c --hops 2":             "distance  4\n",
		"path a c --max-hops 1":             "a > c\n",
		"path a c --avoid-edge b|a":         "a > c\n",
		"path a e --avoid b --avoid c":      "distance  none\n",
		"distance a e --ignore-weights":     "distance  3\n",
		"vertices X":                        `"\x1b[2J\u0085\tx"  1`,
		"vertices X --json":                 `"\u001b[2J\u0085\tx"`,
		"vertex b":                          "relay       no\nzone        eu\n",
		"edge c d":                          "nothing else in the spanner joins its ends",
		"nearest a 2 --limit 1":             "add --after '1:b'",
		"nearest a 2 --limit 1 --after 1:b": "c       3\n",
		"nearest a --within 0":              "found  0\n",
		"shape --in spanner":                "bridges       5\n",
		"impact --zone eu --pair a|c":       "a     c   3       4\n",
	} {
		out, log := streamer(t, 0, events, strings.Fields("query --file - "+words)...)
		contains(t, out+log, want)
	}
}

func TestQueryNamesEachMistake(t *testing.T) {
	over := make(chan struct{})
	stranger := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/v1/shape":
			fmt.Fprint(w, "<html>\x1b")
		case "/v1/routes":
			<-over // returning when the client hangs up would race an empty reply against its timeout
		default:
			http.NotFound(w, r)
		}
	}))
	defer stranger.Close()
	defer close(over)
	ca := writeFile(t, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: stranger.Certificate().Raw})))
	server := " --server " + stranger.URL
	for _, c := range []struct {
		words, want string
		status      int
	}{
		{"--file -", "say distance, path", 2},
		{"path a --file -", "accepts 2 arg(s)", 2},
		{"impact --file -", "say what fails", 2},
		{"impact --edge a --file -", "--edge: ", 2},
		{"path a b --max-hops many --file -", `--max-hops is "many"`, 2},
		{"nearest a --k 3 --file -", "after the name", 2},
		{"shape --min-seq 2 --file -", "a file does not change", 2},
		{"shape --file -" + server, "not both", 2},
		{"shape --survive 1" + server, "--survive goes with --file", 2},
		{"shape --server ftp://", "is not like http://", 2},
		{"vertex A --file -", `unknown vertex "A" as of seq 1; "streamer query vertices TEXT"`, 1},
		{"shape" + server, "certificate", 1},
		{"shape --server-ca " + ca + server, `begins "<html>\x1b"`, 1},
		{"vertices --server-ca " + ca + server, "answers /v1/vertices with 404", 1},
		{"routes a --timeout 50ms --server-ca " + ca + server, "raise --timeout", 1},
	} {
		_, refusal := streamer(t, c.status, triangleWithTail, strings.Fields("query "+c.words)...)
		contains(t, refusal, c.want)
	}
}

func TestAShellGivesACursorBackAsItWas(t *testing.T) {
	for _, text := range []string{"ams", "Paris ", "it's", "a\tb\x1b[0m7", "no\u00a0break'\\", `$HOME"`} {
		word := shellWord(text)
		got, err := exec.CommandContext(t.Context(), kafkatest.Tool(t, "bash"), "-c", "printf %s "+word).Output()
		if err != nil || string(got) != text || printable(word) != word {
			t.Errorf("%s gives %q, not %q: %v", word, got, text, err)
		}
	}
	if got := inFlags(`max_hops: unknown vertex "a\"max_hops"`); got != `--max-hops: unknown vertex "a\"max_hops"` {
		t.Errorf("got %s", got)
	}
}
