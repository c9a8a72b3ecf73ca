package runner_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestADiffTopicTrimmedUnderTheWriterGetsAReset(t *testing.T) {
	r := parallel(t, 1)
	in := r.start()
	r.send(200)
	in.settle()
	r.Trim(r.config.DiffTopic, 0, -1)
	in.await("a second reset", func() bool { return in.metric("diff_resets_total") > 1 })
	in.mustHaveSaid("has lost its last reset")
	r.send(50)
	in.settle()
	r.expectGraph(r.sent...)
	in.expectMetric(2, "diff_resets_total")
}

func TestShortRetentionOfTheInputIsWarnedOf(t *testing.T) {
	const checkpoints, short, trimmed = "too short for the checkpoints", "too short for a fresh start", "has lost its first records"
	for name, c := range map[string]struct {
		settings []string
		interval time.Duration
		trim     bool
		want     []string
	}{
		"a week":             {[]string{"retention.ms=604800000"}, time.Minute, false, nil},
		"15 minutes":         {[]string{"retention.ms=900000"}, time.Minute, false, []string{short}},
		"rare checkpoints":   {[]string{"retention.ms=900000"}, 5 * time.Minute, false, []string{checkpoints, short}},
		"compacted":          {[]string{"retention.ms=900000", "cleanup.policy=compact"}, time.Hour, false, nil},
		"compact and delete": {[]string{"retention.ms=900000", "cleanup.policy=compact,delete"}, time.Minute, false, []string{short}},
		"trimmed already":    {[]string{"retention.ms=-1"}, time.Minute, true, []string{trimmed}},
	} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 1, c.settings...)
			if r.config.CheckpointInterval = c.interval; c.trim {
				r.session(10)
				r.Trim(r.input, 0, 5)
			}
			in := r.session(0)
			for _, warning := range []string{checkpoints, short, trimmed} {
				if in.said(warning) != slices.Contains(c.want, warning) {
					t.Errorf("said %q: %v", warning, in.said(warning))
				}
			}
		})
	}
}

func TestRecordsThatRecoveryReadsFirstAreCounted(t *testing.T) {
	r := parallel(t, 1, "cleanup.policy=compact", "segment.ms=100", "min.cleanable.dirty.ratio=0.001")
	r.sendThese(brute.Insert("a", "b", 1))
	r.session(0)
	kafkatest.Eventually(t, "compaction", func() bool {
		if r.sendThese(brute.Insert("a", "b", 2)); r.Fake != nil {
			r.Fake.Compact()
		}
		return r.Records(r.input)[0].Offset > 0
	})
	r.Produce(&kgo.Record{Topic: r.input, Key: []byte("bad"), Value: []byte("no event")})
	r.sendThese(brute.Insert("c", "d", 1))
	r.config.StateDir = t.TempDir()
	in := r.session(0)
	in.mustHaveSaid("compaction has removed input")
	in.expectMetric(1, "events_total", "dead_lettered")
	in.expectMetric(2, "events_total", "insert", "added")
}

func TestAnEdgeThatReachesTwoShardsIsReported(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	in := r.start()
	r.send(500)
	in.settle()
	in.expectMetric(0, "spread_events_total")

	var deletes []graph.Update
	for i := range 3 {
		r.sendThese(brute.Insert("x", fmt.Sprint("y", i), 1))
		deletes = append(deletes, graph.Update{Op: graph.Delete, U: fmt.Sprint("y", i), V: "x"})
	}
	in.settle()
	records := kafkatest.Events(r.input, 2, deletes...)
	for _, record := range records {
		record.Partition = 1 - record.Partition
	}
	r.Produce(records...)
	in.settle()
	in.expectMetric(3, "spread_events_total")
	in.mustHaveSaid("an edge has events in two shards")
}
