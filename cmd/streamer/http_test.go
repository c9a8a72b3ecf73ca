package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/apitest"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

const readmeEvents = "+ ams fra 7.5\n+ fra lon 11\n+ ams lon 40\n"

func TestTheCurlCommandsOnThePageAboutHTTPGiveWhatItShows(t *testing.T) {
	kafkatest.Tool(t, "curl")
	d := deploy(t, kafkatest.New(t), 1)
	p := d.run()
	d.send(readmeEvents)
	d.settle(p)
	examples := regexp.MustCompile(`(?m)^\$ (curl .*)\n(.*\n)`).FindAllStringSubmatch(page(t, "http.md"), -1)
	if len(examples) != 4 {
		t.Fatalf("found %d commands; want one each for a path, many pairs, a warning and a view", len(examples))
	}
	seq := regexp.MustCompile(`"seq":\d+`) // it goes by how the events fell into batches
	for _, example := range examples {
		out, err := exec.CommandContext(kafkatest.Context(t), "sh", "-ec", strings.Replace(example[1], "127.0.0.1:8080", p.address(), 1)).Output()
		if must(t, err); seq.ReplaceAllString(string(out), "") != seq.ReplaceAllString(example[2], "") {
			t.Errorf("%s gave %s", example[1], out)
		}
	}
}

// described requires a status and some phrases, and holds the exchange to api/openapi.yaml.
func (p *process) described(path string, status int, phrases ...string) {
	p.t.Helper()
	body, response := kafkatest.Get(p.t, "http://"+p.address()+path)
	if err := apitest.Load(p.t).Check("", &response, body); err != nil || response.StatusCode != status {
		p.t.Errorf("%s: got %d, want %d: %.1000v", path, response.StatusCode, status, err)
	}
	contains(p.t, string(body), phrases...)
}

func TestMembersAndReplicasAnswerAsTheOpenAPIFileSays(t *testing.T) {
	d := deployShards(t, kafkatest.New(t), 2, 2)
	replica := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0")
	replica.described("/v1/status", 200, `"state":"recovering"`)
	replica.described("/v1/view", 503)

	flags := []string{"--group", d.Name(), "--checkpoint-topic", d.Name(), "--checkpoint-interval", "100ms", "--weight-tolerance", "0.1"}
	first := d.run(flags...)
	first.described("/v1/status", 200)
	d.send(readmeEvents)
	d.settle(first)
	first.await("a checkpoint", func() bool { return first.status().Checkpoint != nil })
	first.described("/v1/status", 200, `"shards":2,"partial":false`, `"role":"writer"`)
	first.described("/v1/path?u=ams&v=lon&min_seq=1,1", 200, `"method":"exact"`, `"seqs":[`)
	first.described("/v1/spanner", 200, `"seqs":[`)

	replica.await("the replica", func() bool { return replica.status().QuerySeq >= first.status().Seq })
	replica.described("/v1/status", 200, `"state":"following"`, `"graph_edges":3`, `"held":[]`)
	replica.described("/v1/path?u=ams&v=lon&method=exact", 200, `"distance":18.5`, `"method":"spanner"`, `"weight_tolerance":0.1`)
	replica.described("/v1/spanner", 200, `"seqs":[`)
	replica.described("/v1/view", 200, `"rest":null`)

	d.state = t.TempDir()
	second := d.run(flags...)
	second.await("a shard", func() bool { s := second.status(); return s.Ready && s.Partial && s.State == metrics.Running })
	second.described("/v1/status", 200, `"partial":true`)
	second.described("/v1/path?u=ams&v=lon", 421, "follow --listen")
	second.described("/readyz", 200)
}
