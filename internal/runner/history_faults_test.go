package runner_test

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/runner"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

func TestPointsAreParsed(t *testing.T) {
	now := time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC)
	for text, same := range map[string]string{
		"90m": "2026-12-21T08:30:00Z", "-1.5h": "2026-12-21T08:30:00Z", "2d": "2026-12-19T10:00:00Z", "1d12h ago": "2026-12-19T22:00:00Z",
		"2026-12-20": "2026-12-20T00:00:00Z", "2026-12-20 01:00:00Z": "2026-12-20t01:00:00z",
	} {
		got, err := runner.ParsePoint(text, now)
		want, _ := runner.ParsePoint(same, now)
		if err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s is not %s: %v", text, same, err)
		}
	}
	for _, text := range []string{"", "-", " ago", "-5", "1,", "1.5", "--1h", "yesterday", "999999d", "99999999999999999999", "2026-12-21T09:00:00", "2026-12-22", "2026-13-01"} {
		if _, err := runner.ParsePoint(text, now); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
}

func TestASeqInsideABatchGivesTheBatchBefore(t *testing.T) {
	r := parallel(t, 1)
	r.config.DiffTopic, r.config.Batch = r.Topic(1, "max.message.bytes=20000"), 1000
	r.session(50)
	for i := range 60 {
		r.sendThese(brute.Insert("hub", fmt.Sprintf("leaf-%0800d", i), 1))
	}
	r.session(0)
	all, h := r.moments()[0], r.historian()
	i := slices.IndexFunc(all, func(m moment) bool { return m.graph[brute.PairOf("hub", fmt.Sprintf("leaf-%0800d", 0))] > 0 })
	if all[i].Seq < all[i-1].Seq+3 {
		t.Fatal("the batch was not split")
	}
	for seq := all[i-1].Seq + 1; seq < all[i].Seq; seq++ {
		h.expect(fmt.Sprint(seq), all[i-1])
		h.mustHaveWarned("in the middle of a batch")
	}
	h.expect(seqsOf(all[i]), all[i])
	h.refuses("spanner", fmt.Sprint(all[len(all)-1].Seq+1), "has not been written", "ends at seq "+seqsOf(all[len(all)-1]))

	// A writer that died in the middle of the batch.
	h.DiffTopic = r.forge(func(_ int64, value []byte) [][]byte { return [][]byte{value} }, all[i].Seq-1)
	h.expect("", all[i-1])
	h.expect(fmt.Sprint(all[i].Seq-1), all[i-1])
}

var (
	atField   = regexp.MustCompile(`"at":\d+`)
	timeField = regexp.MustCompile(`"time":"[^"]*"`)
	sumField  = regexp.MustCompile(`"checksum":\d+`)
)

// forge copies the log up to a seq into a new topic, with what edit returns in place of each record. Resets keep to their "at".
func (r *rig) forge(edit func(seq int64, value []byte) [][]byte, last int64) (topic string) {
	topic = r.Topic(1)
	var records []*kgo.Record
	for i, record := range r.Records(r.config.DiffTopic)[:last] {
		for _, value := range edit(int64(i+1), atField.ReplaceAll(record.Value, fmt.Appendf(nil, `"at":%d`, len(records)))) {
			records = append(records, &kgo.Record{Topic: topic, Value: value})
		}
	}
	r.Produce(records...)
	return topic
}

func TestThePastOfALogWithFaults(t *testing.T) {
	r := parallel(t, 1)
	r.config.Batch = 10
	r.session(80)
	afterReset := r.Ends(r.config.DiffTopic)[0]
	r.writeReset()
	r.session(40)
	all, h := r.moments()[0], r.historian()
	last := all[len(all)-1]

	// Duplicates, a rival's records and foreign ones, which also make the log several windows long.
	h.DiffTopic = r.forge(func(_ int64, value []byte) [][]byte {
		rival := timeField.ReplaceAll(sumField.ReplaceAll(value, []byte(`"checksum":1`)), []byte(`"time":"2001-01-01T00:00:00Z"`))
		return slices.Concat([][]byte{value, rival, value}, slices.Repeat([][]byte{[]byte("foreign")}, 70))
	}, last.Seq)
	for _, m := range all {
		h.expect(seqsOf(m), m)
	}
	h.expect("", last)
	h.refuses("spanner", "2002-01-01", "goes back to seq 1 ")

	// A wrong checksum and a gap spoil the points from there to the next reset, and no others.
	for _, lost := range []bool{false, true} {
		h.DiffTopic = r.forge(func(seq int64, value []byte) [][]byte {
			if seq != 4 {
				return [][]byte{value}
			} else if lost {
				return nil
			}
			return [][]byte{sumField.ReplaceAll(value, []byte(`"checksum":1`))}
		}, last.Seq)
		for _, in := range []string{"spanner", "graph"} {
			h.refuses(in, "4", "is broken", "after the next reset")
			h.refuses(in, "6", "is broken", "after the next reset")
		}
		h.expect("3", all[2])
		h.expect(seqsOf(all[afterReset]), all[afterReset])
	}

	// One batch a minute, until the clock goes back by three and a half after seq 6.
	noon := time.Date(2020, 1, 1, 12, 0, 0, 0, time.UTC)
	h.DiffTopic = r.forge(func(seq int64, value []byte) [][]byte {
		m := &all[seq-1]
		m.Time = noon.Add(time.Duration(seq) * time.Minute)
		if seq > 6 {
			m.Time = m.Time.Add(-210 * time.Second)
		}
		return [][]byte{timeField.ReplaceAll(value, fmt.Appendf(nil, `"time":%q`, m.Time.Format(time.RFC3339)))}
	}, last.Seq)
	h.expect("2020-01-01T13:03:00+01:00", all[2])
	if len(h.warnings) > 0 {
		t.Errorf("it warned: %q", h.warnings)
	}
	h.expect("2020-01-01T12:04:00Z", all[6])
	h.mustHaveWarned("clock went back")

	h.DiffTopic = r.forge(func(_ int64, value []byte) [][]byte { return [][]byte{value, []byte(`{"version":2,"seq":2}`)} }, 1)
	h.refuses("spanner", "", "newer release")
	h.DiffTopic = r.Topic(1)
	h.refuses("graph", "", "nothing has been published")
}

func TestAGraphThatDiffersFromTheLogIsNeverGiven(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.Embedded(t), 1, "cleanup.policy=compact")
	r.supply, r.config.Batch = brute.EdgeUpdates(3, 8, 400, brute.Real), 20
	r.session(200)
	r.session(1) // the last write is never compacted
	all, h := r.moments()[0], r.historian()
	r.Fake.Compact()
	h.refuses("graph", seqsOf(all[3]), "compacted away", "--state-dir", "the spanner goes back to seq 1 ")
	h.refuses("graph", "0", "unless compaction has removed")
	h.expectIn("spanner", seqsOf(all[3]), all[3])
	h.expect("", all[len(all)-1]) // compaction keeps the last event of each edge

	r.Recreate(r.input, 1)
	h.refuses("graph", "", "input is lost", "no known start")
	r.Produce(kafkatest.Events(r.input, 1, star(201)...)...)
	h.refuses("graph", "", "no longer gives the graph")
}

func TestThePastPassesOverCheckpointsThatItCannotUse(t *testing.T) {
	r := parallel(t, 1)
	r.session(60)
	r.session(60)
	other := newRig(t, r.Cluster, 1)
	other.session(20)
	all, h := r.moments()[0], r.historian()
	h.StateDir = other.config.StateDir
	h.expect("", all[len(all)-1])
	h.mustHaveWarned("of another stream")

	running := r.start() // it holds the folder's lock
	running.settle()
	must(t, os.WriteFile(r.checkpoints()[0], []byte("damaged"), 0o600))
	h.StateDir = r.config.StateDir
	h.expect("", all[len(all)-1])
	h.mustHaveWarned("damaged")
}

func (h *historian) expectEdges(in, at string, want brute.Graph) *runner.Past {
	h.t.Helper()
	past, err := h.read(in, at)
	if must(h.t, err); !maps.Equal(brute.Collect(past.Graph.Edges()), want) {
		h.t.Fatalf("the %s at %q is %v, not %v", in, at, brute.Collect(past.Graph.Edges()), want)
	}
	return past
}

func TestThePastOfASecondStage(t *testing.T) {
	first := parallel(t, 2)
	first.config.Shards = 2
	second := first.second()
	unions := map[int64]brute.Graph{}
	for range 3 {
		first.session(150)
		second.session(0)
		_, union := first.auditShards()
		unions[second.Follow(second.config.DiffTopic).Last().Seq] = union
	}
	h := second.historian()
	for _, b := range second.Follow(second.config.DiffTopic).Batches {
		if past := h.expectEdges("spanner", fmt.Sprint(b.Seq), b.Spanner); past.Promise.Stretch != b.Stretch {
			t.Errorf("seq %d promises %+v", b.Seq, past.Promise)
		}
	}
	for seq, union := range unions {
		h.expectEdges("graph", fmt.Sprint(seq), union)
	}
}

func TestThePastOfALogThatAnEarlierReleaseBegan(t *testing.T) {
	r := released(t)
	old := r.Follow(r.config.DiffTopic).Last()
	r.session(0) // it changes the reading, and only then takes the delete of row 3
	h := r.historian()
	h.expectEdges("spanner", fmt.Sprint(old.Seq), old.Spanner)
	want := []graph.Update{brute.Insert("ams", "fra", 7.5), brute.Insert("fra", "lon", 11), brute.Insert("lon", "par", 4), brute.Insert("par", "rom", 14)}
	for _, h.StateDir = range []string{"", r.config.StateDir} {
		h.expectEdges("graph", "", brute.Of(want...))
		h.expectEdges("graph", fmt.Sprint(old.Seq), brute.Of(want[0], want[1], want[2], brute.Insert("lon", "nyc", 55)))
	}
}

// ownFormat is a program's own decoder, which a History lacks.
type ownFormat struct{}

func (ownFormat) Name() string { return "own" }

func (ownFormat) Decode(r spanstream.Record) (wire.Event, bool, error) {
	u, err := wire.DecodeEvent(r.Value)
	return wire.Event{Update: u}, true, err
}

func TestTheGraphOfAProgramsOwnDecoderComesOnlyFromCheckpoints(t *testing.T) {
	r := parallel(t, 1)
	r.config.Decoder = ownFormat{}
	r.session(60)
	all, h := r.moments()[0], r.historian()
	h.refuses("graph", "", `lacks the decoder "own"`, "--state-dir")
	h.StateDir = r.config.StateDir
	h.expect("", all[len(all)-1])
}

func TestThePastKeepsParallelLinksOfDifferentShards(t *testing.T) {
	r := parallel(t, 3)
	r.config.Shards = 3
	for partition, links := range [][]string{{"a b 1 ", "c d 4 ", "c d 8 z"}, {"a b 2 x", "c d 3 ", "c d 9 w"}, {"a b 5 y", "e f 1 "}} {
		for _, text := range links {
			e := wire.Event{Update: brute.Insert(text[:1], text[2:3], float64(text[4]-'0')), Link: text[6:]}
			value, err := wire.AppendLinkEvent(nil, e)
			must(t, err)
			r.Produce(&kgo.Record{Topic: r.input, Partition: int32(partition), Value: value})
		}
	}
	r.session(0)
	var got []string
	for _, l := range r.historian().expectEdges("graph", "", brute.Graph{{"a", "b"}: 1, {"c", "d"}: 3, {"e", "f"}: 1}).Links {
		got = append(got, fmt.Sprintf("%s %s %v %s", l.U, l.V, l.W, l.ID))
	}
	got = slices.DeleteFunc(got, func(link string) bool { return link == "e f 1 " }) // a plain edge may be listed or not
	if want := []string{"a b 1 ", "a b 2 x", "c d 3 ", "a b 5 y", "c d 8 z", "c d 9 w"}; !slices.Equal(got, want) {
		t.Errorf("the links are %q, not %q", got, want)
	}
}
