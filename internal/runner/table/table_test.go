package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestRecordsAreEdgesAndTombstones(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.publish(insert("fra", "ams", 7.5))
	p := r.start()
	r.converge(p)
	r.publish(insert(`a|\`, `é"`, 0), remove("ams", "fra"))
	r.converge(p)
	r.publish(insert("x", "y", 1e100), remove(`a|\`, `é"`))
	r.converge(p)
	r.rest()
	var got []string
	for _, record := range r.Records(r.table) {
		got = append(got, fmt.Sprintf("%s %s", record.Key, record.Value))
	}
	want := []string{`ams|fra {"u":"ams","v":"fra","w":7.5}`, `a\|\\|é" {"u":"a|\\","v":"é\"","w":0}`, `ams|fra `, `x|y {"u":"x","v":"y","w":1e+100}`, `a\|\\|é" `}
	if !slices.Equal(got, want) || p.written.Load() != 5 {
		t.Errorf("%d written: %q", p.written.Load(), got)
	}
	if s, err := r.Product().Settings(t.Context(), r.table); err != nil || !s.OnlyCompacted {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestFollowsAStreamOverJavasPartitions(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.Create(r.table, 5, "cleanup.policy=compact")
	p := r.start()
	for i, updates := range slices.Collect(slices.Chunk(brute.Updates(1, 30, 2000, brute.Wide), 50)) {
		if r.Produce(r.batch(i%7 == 0, updates...)...); i%8 == 7 {
			r.converge(p)
		}
	}
	murmur2 := kgo.StickyKeyPartitioner(nil).ForTopic(r.table)
	for _, record := range r.Records(r.table) {
		if int(record.Partition) != murmur2.Partition(record, 5) {
			t.Fatalf("%s is in partition %d", record.Key, record.Partition)
		}
	}
}

// Each tail but the first hides from the subscriber that it has caught up.
func TestStartWritesTheDifferenceAndNoHistory(t *testing.T) {
	t.Parallel()
	for name, tail := range map[string]func(r *rig){
		"a whole batch": func(*rig) {},
		"a repeat":      func(r *rig) { r.Produce(&kgo.Record{Topic: r.diffs, Value: r.Records(r.diffs)[1].Value}) },
		"half a batch": func(r *rig) {
			published := r.spanner.Clone()
			r.encoder.MaxBytes = 1000
			r.Produce(r.batch(false, path("half", 200, 1)...)[0])
			r.spanner = published
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, kafkatest.New(t))
			r.publish(insert("a", "kept", 1), insert("a", "moved", 1), insert("a", "gone", 1))
			p := r.start()
			r.converge(p)
			p.stop()
			for i := range 4 { // more than one fetch returns
				r.publish(path(strings.Repeat("h", 500), 400, float64(i))...)
			}
			for _, u := range path(strings.Repeat("h", 500), 400, 0) {
				_, err := r.spanner.Apply(remove(u.U, u.V))
				must(t, err)
			}
			r.Produce(r.batch(true, insert("a", "moved", 2), insert("a", "new", 1), remove("a", "gone"))...)
			tail(r)
			r.converge(r.start())
			if r.size() != 3+3 {
				t.Errorf("the table has %d records", r.size())
			}
		})
	}
}

func path(prefix string, edges int, w float64) (updates []graph.Update) {
	for i := range edges {
		updates = append(updates, insert(fmt.Sprint(prefix, i), fmt.Sprint(prefix, i+1), w))
	}
	return updates
}

func TestLeavesTheTableAloneUntilThereIsASpanner(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.diffs = r.Name()
	r.Create(r.table, 1, "cleanup.policy=compact")
	r.Produce(r.record("a|b", `{"u":"a","v":"b","w":1}`))
	p := r.start()
	time.Sleep(2500 * time.Millisecond) // a subscriber's patience with a missing topic
	r.Create(r.diffs, 1)
	if r.rest(); r.size() != 1 || p.current.Load() {
		t.Fatalf("%d records, and current is %v", r.size(), p.current.Load())
	}
	r.publish() // an empty spanner
	r.converge(p)
}

func TestBrokenLogStopsWritesUntilAReset(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.publish(insert("a", "b", 1))
	p := r.start()
	r.converge(p)
	r.batch(false, insert("a", "b", 2)) // lost
	r.publish(insert("b", "c", 1))
	kafkatest.Eventually(t, "the gap to be seen", func() bool { return !p.current.Load() })
	r.Produce(r.record("a|b", `{"u":"a","v":"b","w":2}`)) // from a writer that knows better
	if r.rest(); r.size() != 2 || p.current.Load() {
		t.Fatalf("%d records, and current is %v", r.size(), p.current.Load())
	}
	r.Produce(r.batch(true)...)
	r.converge(p)
}

func TestRefusesATopicThatIsNotItsOwn(t *testing.T) {
	t.Parallel()
	const edge = `{"u":"a","v":"b","w":1}`
	for words, prepare := range map[string]func(r *rig){
		"set its cleanup.policy to compact": func(r *rig) { r.Set(r.table, "cleanup.policy", "delete") },
		"to compact alone":                  func(r *rig) { r.Set(r.table, "cleanup.policy", "compact,delete") },
		`with key "a|b", has no spanstream`: func(r *rig) { r.Produce(&kgo.Record{Topic: r.table, Key: []byte("a|b"), Value: []byte(edge)}) },
		"does not hold the edge of its key": func(r *rig) { r.Produce(r.record("a|c", edge)) },
		`comes from the diff topic "other"`: func(r *rig) {
			record := r.record("a|b", edge)
			record.Headers[0].Value = []byte("other")
			r.Produce(record)
		},
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, kafkatest.New(t))
			r.Create(r.table, 1, "cleanup.policy=compact")
			r.publish(insert("x", "y", 1))
			prepare(r)
			before := r.size()
			if r.start().fails(words); r.size() != before {
				t.Error("it wrote to the topic")
			}
		})
	}
}

func TestStopsWhenTheTopicCeasesToBeItsOwn(t *testing.T) {
	t.Parallel()
	r := newRig(t, kafkatest.New(t))
	r.publish(path("v", 20, 1)...)
	p := r.start()
	r.converge(p)
	r.Produce(&kgo.Record{Topic: r.table, Key: []byte("note"), Value: []byte("hello")})
	p.fails("offset 20 of " + r.table + `/0, with key "note"`)

	r.Produce(&kgo.Record{Topic: r.table, Key: []byte("note")})
	p = r.start()
	r.converge(p)
	r.Set(r.table, "cleanup.policy", "delete")
	p.fails("cleanup.policy")

	r.Set(r.table, "cleanup.policy", "compact")
	p = r.start()
	r.converge(p)
	_, err := r.Admin().UpdatePartitions(t.Context(), 3, r.table)
	must(t, err)
	if p.fails("when partitions are added"); !maps.Equal(r.held(), r.truth()) {
		t.Errorf("the table holds %v", r.held())
	}
}

func TestRefusesWrongNames(t *testing.T) {
	for topic, words := range map[string]string{"diffs": "a topic of its own", "a b": "no topic name", "": "no topic name"} {
		err := Run(t.Context(), Config{Kafka: kafkaio.Config{}, DiffTopic: "diffs", Topic: topic})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: %v", topic, err)
		}
	}
}

func TestKeysAreReadBack(t *testing.T) {
	names := []string{"a", "|", `\`, `\|`, `|\`, `a\\|b|`, "é"}
	for _, u := range names {
		for _, v := range names {
			want := row{min(u, v), max(u, v)}
			if got, err := (byEdge{}).decodeKey(byEdge{}.key(want)); got != want || err != nil {
				t.Errorf("%q: got %v, %v", byEdge{}.key(want), got, err)
			}
		}
	}
	for _, key := range []string{"", "a", "b|a", "a|b|c", `a|b\`, `a|\b`} {
		if e, err := (byEdge{}).decodeKey([]byte(key)); err == nil {
			t.Errorf("%q was read as %v", key, e)
		}
	}
}
