package runner_test

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/registrytest"
	"github.com/spanstream/spanstream/wire"
)

// avroString frames a string by a schema that the test registry has.
func avroString(text string) []byte {
	return append(binary.AppendVarint([]byte{0, 0, 0, 0, 12}, int64(len(text))), text...)
}

// Recovery deletes the links whose keys compaction has removed, so it must know the others by their decoded keys.
func TestRecoveryAfterCompactionKeepsTheLinksOfFramedKeys(t *testing.T) {
	r := parallel(t, 1, "cleanup.policy=compact", "delete.retention.ms=0", "segment.ms=100", "min.cleanable.dirty.ratio=0.001")
	r.config.Feed, r.config.SchemaRegistry.URLs = feed.Settings{"format": feed.Compacted}, []string{registrytest.New(t).URL}
	put := func(key string, value []byte) {
		r.Produce(&kgo.Record{Topic: r.input, Key: avroString(key), Value: value, Timestamp: time.Now().Add(-time.Minute)})
	}
	put("a|b", avroString("1"))
	put("c|d", avroString("2"))
	r.session(0)
	put("a|b", nil)
	kafkatest.Eventually(t, "compaction", func() bool {
		put("e|f", avroString("3")) // the end of a log is never compacted
		if r.Fake != nil {
			r.Fake.Compact()
		}
		return !slices.ContainsFunc(r.Records(r.input), func(r *kgo.Record) bool { return slices.Equal(r.Key, avroString("a|b")) })
	})
	r.session(0).mustHaveSaid("keys are gone")
	r.expectGraph(brute.Insert("c", "d", 2), brute.Insert("e", "f", 3))
}

// A batch that ends at a record without its schema must be one that recovery, which waits for nothing, reads in the same order.
func TestAWaitForASchemaKeepsTheOrderAcrossPartitions(t *testing.T) {
	r, registry := parallel(t, 2), registrytest.New(t)
	r.config.SchemaRegistry.URLs = []string{registry.URL}
	registry.Fail(registrytest.HangUp)
	began := time.Now()
	for i, partition := range []int32{0, 1, 0, 1, 0} {
		value, err := wire.AppendEvent(nil, brute.Insert("a", "b", float64(i)))
		must(t, err)
		if i == 3 {
			value = append([]byte{0, 0, 0, 0, 5}, value...) // JSON Schema
		}
		r.Produce(&kgo.Record{Topic: r.input, Partition: partition, Value: value, Timestamp: began.Add(time.Duration(i) * time.Millisecond)})
	}
	in := r.start()
	in.await("the records before the wait", func() bool { s := in.Status(); return s.GraphWeight == 1 && s.Lag == 3 && s.Waiting != "" })
	in.expectMetric(1, "schemas_awaited")
	registry.Fail(registrytest.Never)
	in.settle()
	in.expectMetric(1, "schema_fetches_total", "fetched")
	in.stop()
	r.config.StateDir = t.TempDir()
	r.session(0)
	r.expectGraph(brute.Insert("a", "b", 4))
}
