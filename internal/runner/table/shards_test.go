package table

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestEdgeOfTwoShardsIsOneRecordWithTheSmallerWeight(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 2)
	r, other := shards[0], shards[1]
	r.publish(insert("a", "b", 2))
	other.publish(insert("a", "b", 1))
	p := r.start()
	r.converge(p)
	other.publish(remove("a", "b"))
	r.converge(p)
	r.publish(remove("a", "b"))
	r.converge(p)
	var got []string
	for _, record := range r.Records(r.table) {
		got = append(got, string(record.Value))
	}
	if want := []string{`{"u":"a","v":"b","w":1}`, `{"u":"a","v":"b","w":2}`, ""}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFollowsTheUnionThroughRestarts(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 4)
	r := shards[0]
	r.Create(r.table, 3, "cleanup.policy=compact")
	p := r.start()
	for i, updates := range slices.Collect(slices.Chunk(brute.Updates(5, 20, 2400, brute.Tenths), 40)) {
		shard := shards[i%len(shards)]
		r.Produce(shard.batch(i < len(shards) || i%7 == 0, updates...)...)
		switch i % 10 {
		case 5:
			p.stop()
		case 7:
			p = r.start()
		case 9:
			r.converge(p)
		}
	}
}

// The edges of a shard that has not been heard from would otherwise get tombstones.
func TestWaitsForEveryShard(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 2)
	r := shards[0]
	r.Create(r.table, 1, "cleanup.policy=compact")
	r.Produce(r.record("x|y", `{"u":"x","v":"y","w":1}`))
	r.publish(insert("a", "b", 1))
	p := r.start()
	if r.rest(); r.size() != 1 || p.current.Load() {
		t.Fatalf("%d records, and current is %v", r.size(), p.current.Load())
	}
	shards[1].publish(insert("x", "y", 1))
	if r.converge(p); r.size() != 2 {
		t.Errorf("the table has %d records", r.size())
	}
}

func TestOneShardsBatchDoesNotMendAnothersBreak(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 3)
	for _, shard := range shards {
		shard.publish()
	}
	r, broken := shards[0], shards[2]
	broken.publish(insert("x", "y", 1))
	p := r.start()
	r.converge(p)
	before := r.held()
	broken.batch(false, remove("x", "y")) // lost
	broken.publish(insert("y", "z", 1))
	kafkatest.Eventually(t, "the gap to be seen", func() bool { return !p.current.Load() })
	r.publish(insert("a", "b", 1))
	if r.rest(); !maps.Equal(r.held(), before) || p.current.Load() {
		t.Fatalf("the table holds %v, and current is %v", r.held(), p.current.Load())
	}
	r.Produce(broken.batch(true)...)
	r.converge(p)
}

func TestBreakIsMendedWhileAnotherShardIsAwaited(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 2)
	r, broken := shards[0], shards[1]
	r.Create(r.table, 1, "cleanup.policy=compact")
	broken.publish(insert("x", "y", 1))
	broken.batch(false, remove("x", "y")) // lost
	broken.publish(insert("y", "z", 1))
	r.Produce(broken.batch(true)...)
	p := r.start()
	r.rest()
	r.publish(insert("a", "b", 1))
	r.converge(p)
}

// Shards are given another algorithm one by one, and the table's writer may start in between.
func TestShardsThatDisagreeAreWaitedFor(t *testing.T) {
	t.Parallel()
	shards := newShards(t, kafkatest.New(t), 2)
	r, other := shards[0], shards[1]
	r.Create(r.table, 1, "cleanup.policy=compact")
	other.publish(insert("x", "y", 1))
	for w := range 3 { // several fetches, so that a union is shown before the disagreement is read
		r.publish(path(strings.Repeat("h", 500), 400, float64(w))...)
	}
	r.promise.IgnoreWeights = true
	r.Produce(r.batch(true)...)
	p := r.start()
	if r.rest(); r.size() != 0 {
		t.Fatalf("the table has %d records", r.size())
	}
	other.promise = r.promise
	r.Produce(other.batch(true)...)
	r.converge(p)
}
