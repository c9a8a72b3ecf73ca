package runner_test

import (
	"bytes"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

func TestEventsBecomeDiffsAnswersAndMetrics(t *testing.T) {
	r := parallel(t, 3)
	r.config.CommitOffsets, r.config.OffsetsGroup = true, r.Name()
	r.send(500)
	in := r.start()
	r.Transact(kafkatest.Events(r.input, 3, brute.Insert("aborted", "edge", 1))...)(false)
	r.send(500)
	in.settle()

	log, g := r.audit(), brute.Of(r.sent...)
	truth := g.Distances()
	for _, method := range []oracle.Method{oracle.Exact, oracle.Indexed, oracle.OnSpanner} {
		for _, v := range truth.Names {
			a, err := in.ask("v1", v, method)
			if must(t, err); a.Seq != log.Last().Seq {
				t.Fatalf("the answer is as of seq %d, not %d", a.Seq, log.Last().Seq)
			}
			must(t, g.CheckAnswer("v1", v, a.Path, a.Distance, a.Stretch, truth.Between("v1", v)))
		}
	}
	in.expectMetric(1000, "events_total")
	in.expectMetric(float64(len(g)), "graph_edges")
	in.expectMetric(in.metric("events_total", "insert", "added")-in.metric("events_total", "delete", "deleted"), "graph_edges")
	in.expectMetric(float64(len(log.Spanner)), "spanner_edges")
	in.expectMetric(in.metric("spanner_changes_total", "added")-in.metric("spanner_changes_total", "removed"), "spanner_edges")
	in.expectMetric(float64(log.Records), "diff_records_total")
	in.expectMetric(float64(3*len(truth.Names)), "queries_total")
	in.expectMetric(in.metric("batch_duration_seconds"), "end_to_end_latency_seconds")
	in.expectMetric(1002, "input_offset")
	in.expectMetric(0, "input_lag")
	in.expectMetric(0, "spread_events_total")
	in.expectMetric(1, "ready")

	in.await("offsets in the consumer group", func() bool {
		offsets, err := r.Admin().FetchOffsets(t.Context(), r.config.OffsetsGroup)
		got := map[int32]int64{}
		for partition, o := range offsets[r.input] {
			got[partition] = o.At
		}
		return err == nil && maps.Equal(got, r.Ends(r.input))
	})
	in.stop()
	in.expectMetric(float64(log.Last().Seq), "checkpoint_seq")
}

func TestInsertsAndDeletesOnSeparateTopicsWithABacklog(t *testing.T) {
	r := parallel(t, 2)
	deletes := r.Topic(2)
	r.config.Topics = append(r.config.Topics, deletes)
	r.sent = brute.Updates(2, 30, 3000, brute.Real)
	records, began := kafkatest.Events(r.input, 2, r.sent...), time.Now().Add(-time.Minute)
	for i, record := range records {
		if record.Timestamp = began.Add(time.Duration(i) * time.Millisecond); r.sent[i].Op != graph.Insert {
			record.Topic = deletes
		}
	}
	r.Produce(records...)
	r.session(0).expectMetric(0, "spread_events_total")
	r.audit()
	r.config.StateDir = t.TempDir() // the ranges must give the same graph again
	r.session(0)
}

func TestAHubsDeletionIsSplitToFitTheBroker(t *testing.T) {
	r := parallel(t, 1)
	r.config.DiffTopic, r.config.Batch = r.Topic(1, "max.message.bytes=20000"), 10_000
	in := r.start()
	r.sendThese(star(2000)...)
	in.settle()
	before := in.Status().Seq
	r.sendThese(graph.Update{Op: graph.DeleteVertex, U: "hub"})
	in.settle()
	if log := r.audit(); log.Last().Seq < before+5 || len(log.Spanner) != 0 {
		t.Errorf("the deletion took %d records", log.Last().Seq-before)
	}

	r.Set(r.config.DiffTopic, "max.message.bytes", "5000") // lowered under a running writer
	r.sendThese(star(2000)...)
	in.settle()
	in.mustHaveSaid("refused a record for its size")
	r.audit()
}

func TestResetsRepeatWithinRetention(t *testing.T) {
	for name, setting := range map[string]string{"by time": "retention.ms=1200", "by size": "retention.bytes=40000"} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 1)
			r.config.DiffTopic = r.Topic(1, setting)
			in := r.start()
			if name == "by size" {
				r.send(3000)
			}
			in.await("resets", func() bool { return in.metric("diff_resets_total") >= 3 })
			in.settle()
			in.stop()
			r.Trim(r.config.DiffTopic, 0, 1)
			r.expectGraph(r.sent...)
		})
	}
}

func (r *rig) sendBad(value []byte) *kgo.Record {
	record := &kgo.Record{Topic: r.input, Key: []byte("k\xff"), Value: value, Headers: []kgo.RecordHeader{
		{Key: "trace", Value: []byte("t")}, {Key: "__connect.errors.topic", Value: []byte("earlier")},
	}}
	r.Produce(record)
	return record
}

func headersOf(record *kgo.Record) map[string]string {
	headers := map[string]string{}
	for _, h := range record.Headers {
		headers[strings.TrimPrefix(h.Key, "__connect.errors.")] += string(h.Value)
	}
	return headers
}

func TestBadRecordsAreDeadLetteredWhole(t *testing.T) {
	r := parallel(t, 1, "max.message.bytes=3000000")
	var bad []*kgo.Record
	for _, value := range [][]byte{nil, {}, []byte("\xff{"), []byte(`{"op":"insert","u":"a"}`), bytes.Repeat([]byte("x"), 2<<20)} {
		r.send(10)
		bad = append(bad, r.sendBad(value))
	}
	r.session(10).expectMetric(5, "events_total", "bad", "dead_lettered")
	r.config.StateDir = t.TempDir()
	r.session(10) // recovery does not write them again
	r.audit()

	letters := r.Records(r.config.DeadLetterTopic)
	if len(letters) != len(bad) {
		t.Fatalf("%d dead letters for %d bad records", len(letters), len(bad))
	}
	for i, letter := range letters {
		h := headersOf(letter)
		if !bytes.Equal(letter.Value, bad[i].Value) || (letter.Value == nil) != (bad[i].Value == nil) || !bytes.Equal(letter.Key, bad[i].Key) ||
			h["trace"] != "t" || h["topic"] != r.input || h["partition"] != "0" || h["offset"] != fmt.Sprint(bad[i].Offset) || h["exception.message"] == "" {
			t.Errorf("dead letter %d has the value %.20q and the headers %v", i, letter.Value, h)
		}
	}
}

func TestADeadLetterTooLargeToWriteKeepsItsPlace(t *testing.T) {
	r := parallel(t, 1)
	r.config.DeadLetterTopic = r.Topic(1, "max.message.bytes=2000")
	r.sendBad([]byte("small"))
	r.sendBad(bytes.Repeat([]byte("x"), 5000))
	r.sendBad([]byte("small"))
	r.session(10).expectMetric(1, "dead_letters_truncated_total")
	letters := r.Records(r.config.DeadLetterTopic)
	if h := headersOf(letters[1]); len(letters) != 3 || h["offset"] != "1" || h["spanstream.truncated"] != "5000" || string(letters[2].Value) != "small" {
		t.Errorf("%d dead letters; the second has %v", len(letters), h)
	}
}

func TestOnBadEventFailStopsJustBeforeTheRecord(t *testing.T) {
	r := parallel(t, 1)
	r.config.OnBadEvent = spanstream.Fail
	r.send(70)
	r.sendBad([]byte("{"))
	r.send(30)
	for range 2 {
		r.start().fails(r.input+"/0 at offset 70", "invalid JSON", "--on-bad-event")
		r.expectGraph(r.sent[:70]...)
	}
	r.config.OnBadEvent = spanstream.Skip
	r.session(0).expectMetric(1, "events_total", "bad", "skipped")
	r.audit()
	if topics, err := r.Admin().ListTopics(t.Context()); err != nil || topics.Has(r.config.DeadLetterTopic) {
		t.Errorf("a dead-letter topic was made, or %v", err)
	}
}

func TestAnEdgeSpreadOverPartitionsIsReported(t *testing.T) {
	r := parallel(t, 2)
	records := kafkatest.Events(r.input, 2, brute.Insert("a", "b", 1), brute.Insert("b", "a", 2))
	records[0].Partition, records[1].Partition = 0, 1
	r.Produce(records...)
	in := r.session(200)
	in.expectMetric(1, "spread_events_total")
	in.mustHaveSaid("an edge has events in two partitions")
}

func TestMaxEdgesStopsWithACheckpoint(t *testing.T) {
	r := parallel(t, 1)
	r.config.MaxEdges = 120
	r.sendThese(star(400)...)
	for range 2 {
		in := r.start()
		in.fails("it has 150 edges", "raise --max-edges")
		if s := in.Status(); s.GraphEdges != 150 || s.Checkpoint.Seq != s.Seq {
			t.Fatalf("got %+v", s)
		}
	}
	r.config.MaxEdges = 400
	r.session(0)
	r.audit()
}

func TestAMissingInputTopicStopsItBeforeAnyIsMade(t *testing.T) {
	r := parallel(t, 1)
	r.config.Topics = []string{r.input, "mistyped"}
	r.start().fails("mistyped", "does not exist", "--topics")
	if topics, err := r.Admin().ListTopics(t.Context()); err != nil || topics.Has(r.config.DiffTopic) {
		t.Errorf("the diff topic was made, or %v", err)
	}
}
