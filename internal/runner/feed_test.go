package runner_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func (r *rig) sendText(values ...string) {
	for _, value := range values {
		r.Produce(&kgo.Record{Topic: r.input, Value: []byte(value)})
	}
}

func TestChangedFeedFlagsAreRefused(t *testing.T) {
	r := parallel(t, 1)
	r.config.Feed = feed.Settings{"format": feed.GoBMP}
	r.session(0)
	r.config.Feed = nil // nothing has been read yet
	r.sendText(`{"op":"insert","u":"a","v":"b","w":1,"km":10}`)
	r.session(0)

	r.config.Feed = feed.Settings{"field-w": "km"}
	r.sendText(`{"op":"insert","u":"b","v":"c","w":2,"km":20}`)
	for _, r.config.StateDir = range []string{r.config.StateDir, t.TempDir()} {
		r.start().fails("built with --format json, and they say --format flat --field-w km", "--diff-topic", "--accept-feed-change")
	}
	r.config.AcceptFeedChange = true
	r.session(0)
	r.config.AcceptFeedChange = false
	for _, r.config.StateDir = range []string{r.config.StateDir, t.TempDir()} { // the log tells where the change came
		r.session(0)
		r.expectGraph(brute.Insert("a", "b", 1), brute.Insert("b", "c", 20))
	}
	r.config.Feed = nil
	r.start().fails("--accept-feed-change")
}

func TestATTLThatIsAddedStartsWithTheNextRecord(t *testing.T) {
	r, began := parallel(t, 1), time.Now().Add(-time.Hour)
	sendAt := func(minute time.Duration, u graph.Update) {
		record := kafkatest.Events(r.input, 1, u)[0]
		record.Timestamp = began.Add(minute * time.Minute)
		r.Produce(record)
	}
	old, mid, young := brute.Insert("a", "b", 1), brute.Insert("c", "d", 1), brute.Insert("e", "f", 1)
	sendAt(0, old)
	r.session(0)
	r.config.Feed, r.config.AcceptFeedChange = feed.Settings{"edge-ttl": "10m"}, true
	r.session(0)
	r.config.AcceptFeedChange = false
	sendAt(20, mid)
	sendAt(29, mid)
	r.session(0)
	r.expectGraph(old, mid)
	sendAt(30, young)
	sendAt(20, brute.Insert("too", "late", 1))
	in := r.session(0)
	in.mustHaveSaid("inserts were dropped")
	in.expectMetric(1, "expired_links_total")
	in.expectMetric(1, "feed_events_total", "late")
	in.expectMetric(float64(began.Add(30*time.Minute).UnixMilli())/1000, "watermark_timestamp_seconds")
	r.config.StateDir = t.TempDir()
	r.session(0)
	r.expectGraph(mid, young)
}

func TestALogFromBeforeLinkIDsGoesOnIgnoringThem(t *testing.T) {
	r := parallel(t, 1)
	r.config.Feed = feed.Legacy().Settings()
	r.sendText(`{"op":"insert","u":"a","v":"b","link":"fibre"}`, `{"op":"insert","u":"c","v":"d","link":"fibre"}`, `{"op":"insert","u":"e","v":"f","link":{}}`)
	r.session(0)
	saved, err := checkpoint.ReadFile(r.checkpoints()[0])
	if must(t, err); saved.Version != 1 || bytes.Contains(r.Records(r.config.DiffTopic)[0].Value, []byte("feed")) {
		t.Fatal("the log and the checkpoint are not what a release without feeds writes")
	}
	r.config.Feed = nil
	want := []graph.Update{brute.Insert("a", "b", 1), brute.Insert("c", "d", 1), brute.Insert("e", "f", 1)}
	for i, dir := range []string{r.config.StateDir, t.TempDir()} {
		r.config.StateDir, want = dir, append(want, brute.Insert("g", fmt.Sprint(i), 1))
		r.sendText(fmt.Sprintf(`{"op":"insert","u":"g","v":%d,"link":"fibre"}`, i))
		in := r.session(0)
		in.mustHaveSaid(fmt.Sprint("from_checkpoint=", i == 0))
		in.mustHaveSaid("--field-link link --accept-feed-change")
		r.expectGraph(want...)
	}

	r.config.Feed = feed.Settings{"field-link": "link"}
	r.start().fails("--accept-feed-change")
	r.config.AcceptFeedChange = true
	r.session(0)
	r.config.Feed, r.config.AcceptFeedChange, r.config.StateDir = nil, false, t.TempDir()
	r.sendText(`{"op":"insert","u":"x","v":"y","w":2,"link":1}`, `{"op":"insert","u":"y","v":"x","w":3,"link":2}`, `{"op":"delete","link":1}`)
	r.session(0).expectMetric(1, "links")
	r.expectGraph(append(want, brute.Insert("x", "y", 3))...)
}

func TestRecoveryAfterCompactionHasTakenTombstones(t *testing.T) {
	for _, published := range []bool{false, true} {
		t.Run(fmt.Sprint("published=", published), func(t *testing.T) {
			r := parallel(t, 2, "cleanup.policy=compact", "delete.retention.ms=0", "segment.ms=100", "min.cleanable.dirty.ratio=0.001")
			r.config.Feed = feed.Settings{"format": feed.Compacted}
			put := func(partition int32, key string, value []byte) {
				r.Produce(&kgo.Record{Topic: r.input, Partition: partition, Key: []byte(key), Value: value, Timestamp: time.Now().Add(-time.Minute)})
			}
			put(0, "a|b", []byte("1"))
			put(1, "b|a", []byte("5"))
			put(0, "c|d", []byte("2"))
			put(1, "e|f", []byte("3"))
			r.session(0)
			old := r.config.StateDir
			put(0, "a|b", nil)
			put(1, "e|f", nil)
			put(0, "c|d", []byte("4"))
			put(1, "g|h", []byte("6"))
			if published {
				r.config.StateDir = t.TempDir()
				r.session(0)
			}
			kafkatest.Eventually(t, "compaction", func() bool {
				put(0, "c|d", []byte("4")) // the end of a log is never compacted
				if put(1, "g|h", []byte("6")); r.Fake != nil {
					r.Fake.Compact()
				}
				return !slices.ContainsFunc(r.Records(r.input), func(r *kgo.Record) bool { return string(r.Key) == "a|b" || string(r.Key) == "e|f" })
			})
			want := []graph.Update{brute.Insert("a", "b", 5), brute.Insert("c", "d", 4), brute.Insert("g", "h", 6)}
			for i, dir := range []string{old, old, t.TempDir()} {
				r.config.StateDir = dir
				if in := r.session(0); in.said("keys are gone") != (i == 0) {
					t.Errorf("start %d said:\n%s", i, &in.log)
				}
				r.expectGraph(want...)
			}
		})
	}
}

func TestATruncateWarnsOnlyIfItsOrderIsInDoubt(t *testing.T) {
	for partitions := 1; partitions <= 2; partitions++ {
		r := newRig(t, kafkatest.New(t), partitions)
		r.config.Feed = feed.Settings{"format": feed.Debezium}
		r.sendText(`{"op":"c","after":{"id":1,"u":"a","v":"b"}}`, `{"op":"t"}`, `{"op":"c","after":{"id":2,"u":"c","v":"d"}}`)
		if in := r.session(0); in.said("one partition") != (partitions > 1) {
			t.Errorf("with %d partitions it said:\n%s", partitions, &in.log)
		}
		r.expectGraph(brute.Insert("c", "d", 1))
	}
}

// A checkpoint is sound only if the engine's graph has the weights that the links give.
func TestLinksSurviveUnderEveryKindOfEngine(t *testing.T) {
	for name, options := range map[string]engine.Options{
		"tolerance": {Tolerance: 0.5}, "static": {Algorithm: "light-linear"}, "hops": {Algorithm: "alpha-beta", IgnoreWeights: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 1)
			r.config.Engine.Options = options
			r.sendText(`{"op":"insert","u":"a","v":"b","w":10,"link":1}`, `{"op":"insert","u":"b","v":"a","w":12,"link":2}`)
			r.session(0)
			r.sendText(`{"op":"insert","u":"a","v":"b","w":11,"link":1}`)
			r.session(0)
			r.sendText(`{"op":"delete","link":1}`)
			if in := r.session(0); in.said("passing over a checkpoint") {
				t.Errorf("it said:\n%s", &in.log)
			}
			saved, err := checkpoint.ReadFile(r.checkpoints()[0])
			if must(t, err); !maps.Equal(brute.Collect(saved.Graph.Edges()), brute.Of(brute.Insert("a", "b", 12))) {
				t.Errorf("the graph is %v", brute.Collect(saved.Graph.Edges()))
			}
		})
	}
}

func TestSwappedGoBMPMessagesAreOrderedAcrossARestart(t *testing.T) {
	r := parallel(t, 1)
	r.config.Feed = feed.Settings{"format": feed.GoBMP}
	const links = 200
	tell := func(action string, microsecond int) {
		var records []*kgo.Record
		for i := range links {
			records = append(records, &kgo.Record{Topic: r.input, Value: fmt.Appendf(nil,
				`{"action":%q,"timestamp":"2026-12-21T10:00:00.%06dZ","peer_ip":"p","igp_router_id":"hub","remote_igp_router_id":"leaf-%040d","igp_metric":1}`,
				action, microsecond, i)})
		}
		r.Produce(records...)
	}
	tell("add", 2)
	r.session(0)
	tell("del", 1)
	r.session(0).expectMetric(links, "feed_events_total", "overtaken")
	r.expectGraph(star(links)...)

	tell("del", 4)
	r.session(0)
	tell("add", 3)
	for _, r.config.StateDir = range []string{r.config.StateDir, t.TempDir()} {
		r.session(0)
		r.expectGraph()
	}
}
