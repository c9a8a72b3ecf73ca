package runner_test

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// The log is what commit 55224f4 wrote over this input, whose batch of 300 MB it took for one bad record.
func TestALogThatDroppedAHugeBatchRecoversAndTheNextIsRead(t *testing.T) {
	t.Parallel()
	c := kafkatest.Embedded(t)
	c.Create("edges", 1)
	r := rigOn(t, c, "edges", 1)
	r.sendThese(brute.Insert("a", "b", 1))
	c.ProducePadded(r.input, 500_000, star(600)...)
	r.sendThese(brute.Insert("b", "c", 1))
	log, err := os.ReadFile("testdata/huge-batch-dropped.jsonl")
	must(t, err)
	c.Create(r.config.DiffTopic, 1)
	for _, diff := range bytes.Fields(log) {
		c.Produce(&kgo.Record{Topic: r.config.DiffTopic, Value: diff})
	}

	in := r.start()
	in.settle()
	r.expectGraph(r.sent...)
	c.ProducePadded(r.input, 500_000, star(600)...)
	in.settle()
	in.expectMetric(0, "events_total", "bad")
	in.stop()
	r.config.StateDir = t.TempDir() // so that each batch is replayed as it was read
	r.session(0)
	r.expectGraph(slices.Concat(r.sent, star(600))...)
}
