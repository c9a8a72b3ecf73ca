package examples_test

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestTheEmbeddingExampleRunsAStream(t *testing.T) {
	c := kafkatest.New(t)
	input, diffs := c.Topic(1), c.Name()
	updates := append(brute.EdgeUpdates(1, 20, 300, brute.Tenths), brute.Insert("ams", "fra", 1), brute.Insert("fra", "vie", 1))
	c.Produce(kafkatest.Events(input, 1, updates...)...)
	p := start(t, program(t, "Go", "embed", "-brokers", strings.Join(c.Brokers, ","), "-topic", input, "-diff-topic", diffs,
		"-state-dir", t.TempDir(), "-listen", "127.0.0.1:0")...)
	if first := next(t, "the first batch", p.lines); first != "shard 0 seq 1: +0 -0, 0 edges" {
		t.Fatalf("it printed %q", first)
	}
	second := next(t, "the second batch", p.lines)
	kafkatest.Eventually(t, "its address", func() bool { return strings.Contains(p.log.String(), "listen=") })
	base := "http://" + regexp.MustCompile(`listen=(\S+)`).FindStringSubmatch(p.log.String())[1]

	kafkatest.Eventually(t, "a route", func() bool {
		body, _ := kafkatest.Get(t, base+"/route?"+url.Values{"from": {"ams"}, "to": {"vie"}}.Encode())
		return string(body) == "ams\nfra\nvie\n"
	})
	for route, want := range map[string]string{"/graph/v1/distance?u=ams&v=vie": `"distance":2`, "/metrics": `stream="` + diffs + `"`} {
		if body, _ := kafkatest.Get(t, base+route); !strings.Contains(string(body), want) {
			t.Errorf("%s lacks %s:\n%s", route, want, body)
		}
	}
	p.kill(t)
	log, g := c.Audit(diffs, input)
	if edges := len(log.Batches[1].Spanner); !maps.Equal(g, brute.Of(updates...)) || second != fmt.Sprintf("shard 0 seq 2: +%d -0, %d edges", edges, edges) {
		t.Errorf("it printed %q for a spanner of %d edges, or the log's graph is wrong", second, edges)
	}
}
