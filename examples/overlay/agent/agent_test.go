package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
)

var anyKey = strings.Repeat("A", 43) + "="

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// lines is a log that a test can wait on.
type lines chan string

func (l lines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestAgentsReportDelaysAndDeathsAndFollowTheirNewestRecord(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(3, "edges", "peers"))
	must(t, err)
	defer cluster.Close()
	client, err := kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.ConsumeTopics("edges"))
	must(t, err)
	defer client.Close()
	for _, record := range [][2]string{{"b", "old"}, {"b", "a"}, {"old", "b"}} {
		value := fmt.Sprintf(`{"u":%q,"peers":[{"v":%q,"w":1}],"seq":1}`, record[0], record[1])
		must(t, client.ProduceSync(ctx, &kgo.Record{Topic: "peers", Key: []byte(record[0]), Value: []byte(value)}).FirstErr())
	}

	// The host "old" has a socket, and never answers.
	text, sockets := "", map[string]*net.UDPConn{}
	for i, name := range []string{"a", "b", "old"} {
		sockets[name], err = net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		text += fmt.Sprintln(name, i+1, sockets[name].LocalAddr(), anyKey)
	}
	defer func() { must(t, sockets["old"].Close()) }()
	path := filepath.Join(t.TempDir(), "hosts")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	log, ended := make(lines, 1000), make(chan error, 2)
	for _, name := range []string{"a", "b"} {
		must(t, sockets[name].Close())
		s := settings{name: name, hostsFile: path, brokers: cluster.ListenAddrs()[0], topic: "edges", peersTopic: "peers", interval: 50 * time.Millisecond, dryRun: true}
		go func() { ended <- run(ctx, s, slog.New(slog.NewTextHandler(log, nil))) }()
	}

	for seen := map[string]bool{}; !seen["insert a|b"] || !seen["delete a|old"] || !seen["delete b|old"]; {
		fetches := client.PollFetches(ctx)
		must(t, fetches.Err())
		for _, r := range fetches.Records() {
			var e event
			must(t, json.Unmarshal(r.Value, &e))
			if string(r.Key) != e.U+"|"+e.V || e.U >= e.V || e.V == "old" && e.Op != "delete" {
				t.Fatalf("got %s with the key %s", r.Value, r.Key)
			}
			seen[e.Op+" "+string(r.Key)] = true
		}
	}
	await := func(phrase string) {
		for line := ""; !strings.Contains(line, phrase); {
			select {
			case line = <-log:
			case <-ctx.Done():
				t.Fatalf("no agent logged %s", phrase)
			}
			if strings.Contains(line, "peer=old") || strings.Contains(line, "removed") {
				t.Fatalf("an agent acted on an old record or another host's, or dropped a tunnel: %s", line)
			}
		}
	}
	await(`"set up a tunnel" peer=a`)
	cluster.Close()
	await("sending to Kafka failed")
	cancel()
	must(t, <-ended)
	must(t, <-ended)
}

func TestAWrongRecordIsRefusedAndTheLastOneKept(t *testing.T) {
	var l peerList
	must(t, l.set("a", []byte(`{"peers":[{"v":"b"}]}`)))
	for record, want := range map[string]string{
		`{"peers":`:                       "unexpected end",
		`{"peers":[{"v":"c"},{"v":"a"}]}`: "the host itself",
		`{"peers":[` + strings.Repeat(`{"v":"c"},`, maxNumber) + `{}]}`: "lists 1000 peers",
	} {
		if err := l.set("a", []byte(record)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v, want %q", record, err, want)
		}
	}
	if got := strings.Join(l.get(), " "); got != "b" {
		t.Errorf("the peers are now %q, want b", got)
	}
}

func TestAWrongHostsFileIsRefusedAndTheLastOneKept(t *testing.T) {
	d := &directory{path: filepath.Join(t.TempDir(), "hosts"), self: "a"}
	load := func(text string) error {
		must(t, os.WriteFile(d.path, []byte(strings.ReplaceAll(text, "KEY", anyKey)), 0o600))
		return d.reload()
	}
	const good = "a 1 192.0.2.1:52000 KEY # a comment\n"
	must(t, load(good+"b 2 [2001:db8::2]:53000 KEY\n"))
	for text, want := range map[string]string{
		"":                                    `no host named "a"`,
		good + "b 2 192.0.2.2:52000":          "hosts:2: a line has four fields",
		good + "b|c 2 192.0.2.2:52000 KEY":    "hosts:2: a name",
		good + "b 1000 192.0.2.2:52000 KEY":   "hosts:2: the number",
		good + "b 2 192.0.2.2:65000 KEY":      "hosts:2: the third field",
		good + "b 2 192.0.2.2:52000 c2hvcnQ=": "hosts:2: the public key",
		good + "b 1 192.0.2.2:52000 KEY":      "hosts:2: an earlier host",
		good + "a 2 192.0.2.2:52000 KEY":      "hosts:2: an earlier host",
	} {
		if err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	if a, b := d.all()["a"], d.all()["b"]; a.portFor(b) != 52002 || b.portFor(a) != 53001 {
		t.Errorf("the hosts are now %v", d.all())
	}
}
