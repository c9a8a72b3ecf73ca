package kafkaio

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	transactional = 1 << 4
	control       = 1<<5 | transactional
)

// build encodes, with another library, a batch that spans first to last and holds the given offsets.
func build(attributes int16, producer, first, last int64, key string, offsets ...int64) []byte {
	b := kmsg.RecordBatch{
		FirstOffset: first, Magic: 2, Attributes: attributes, LastOffsetDelta: int32(last - first),
		FirstTimestamp: 1000, MaxTimestamp: 5000, ProducerID: producer, NumRecords: int32(len(offsets)),
	}
	for _, offset := range offsets {
		r := kmsg.Record{OffsetDelta: int32(offset - first), TimestampDelta64: -offset, Key: []byte(key), Headers: []kmsg.Header{{Key: "h"}}}
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		b.Records = r.AppendTo(b.Records)
	}
	return seal(b.AppendTo(nil))
}

func seal(batch []byte) []byte {
	binary.BigEndian.PutUint32(batch[8:], uint32(len(batch)-12))
	binary.BigEndian.PutUint32(batch[17:], crc32.Checksum(batch[21:], castagnoli))
	return batch
}

func data(producer int64, offsets ...int64) []byte {
	var attributes int16
	if producer >= 0 {
		attributes = transactional
	}
	return build(attributes, producer, offsets[0], offsets[len(offsets)-1], "", offsets...)
}

func abort(producer, at int64) []byte {
	return build(control, producer, at, at, "\x00\x00\x00\x00", at)
}
func commit(producer, at int64) []byte {
	return build(control, producer, at, at, "\x00\x00\x00\x01", at)
}

func readRecords(data []byte, aborted []fetch.ResponseTransaction, offset int64) ([]Record, int64, error) {
	f, err := readBatches(data, aborted, offset)
	return f.Records, f.Next, err
}

func TestReadBatches(t *testing.T) {
	for name, c := range map[string]struct {
		batches [][]byte
		aborted []fetch.ResponseTransaction
		from    int64
		want    []int64
		next    int64
	}{
		"from mid-batch":          {[][]byte{data(-1, 0, 1, 2)}, nil, 1, []int64{1, 2}, 3},
		"holes and a lost tail":   {[][]byte{build(0, -1, 0, 9, "", 2, 5)}, nil, 0, []int64{2, 5}, 10},
		"empty batches":           {[][]byte{build(2, 7, 0, 4, ""), build(control, 7, 5, 5, ""), data(-1, 9), build(0, 7, 10, 12, "")}, nil, 3, []int64{9}, 13},
		"a batch cut short":       {[][]byte{data(-1, 0), data(-1, 1, 2)[:70]}, nil, 0, []int64{0}, 1},
		"commit, abort, commit":   {[][]byte{data(7, 0), commit(7, 1), data(7, 2, 3), abort(7, 4), data(7, 5), commit(7, 6)}, aborts(7, 2), 0, []int64{0, 5}, 7},
		"interleaved producers":   {[][]byte{data(7, 0), data(8, 1), data(-1, 2), data(9, 3), data(7, 4), abort(9, 5), abort(7, 6), commit(8, 7)}, aborts(9, 3, 7, 0), 0, []int64{1, 2}, 8},
		"aborted before the from": {[][]byte{data(7, 5), abort(7, 6), data(7, 7), abort(7, 8)}, aborts(7, 1, 7, 7), 5, nil, 9},
	} {
		records, next, err := readRecords(slices.Concat(c.batches...), c.aborted, c.from)
		var got []int64
		for _, r := range records {
			if got = append(got, r.Offset); r.Time != 1000-r.Offset || r.Key == nil || r.Value != nil || r.Headers()[0].Key != "h" {
				t.Errorf("%s: got %+v", name, r)
			}
		}
		if err != nil || !slices.Equal(got, c.want) || next != c.next {
			t.Errorf("%s: got %v, next %d, %v", name, got, next, err)
		}
	}
}

func TestLogAppendTimeReplacesTheProducers(t *testing.T) {
	if records, _, err := readRecords(build(logAppendTime, -1, 0, 1, "", 1), nil, 0); err != nil || records[0].Time != 5000 {
		t.Errorf("got %+v, %v", records, err)
	}
}

func TestUnreadableBatchesAreNeverSkipped(t *testing.T) {
	flipped, old, forged := data(-1, 1), data(-1, 1), data(-1, 1)
	flipped[len(flipped)-1]++
	old[16] = 1
	binary.BigEndian.PutUint32(forged[57:], 1<<30)
	for want, batch := range map[string][]byte{"offset 1 fails its checksum": flipped, "message format 1": old, "codec 7": build(7, -1, 1, 1, "", 1)} {
		if records, next, err := readRecords(append(data(-1, 0), batch...), nil, 0); len(records) != 1 || next != 1 || err != nil {
			t.Errorf("before %q: got %v, next %d, %v", want, records, next, err)
		}
		if _, _, err := readRecords(batch, nil, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, batch := range map[string][]byte{"wrong length": seal(forged), "gzip": build(1, -1, 1, 1, "", 1)} {
		records, _, err := readRecords(slices.Concat(data(-1, 0), batch, data(-1, 2)), nil, 0)
		if err != nil || len(records) != 3 || !strings.Contains(fmt.Sprint(records[1].Unreadable), want) || !slices.Equal(records[1].Value, batch) {
			t.Errorf("got %v, %v; want %q", records, err, want)
		}
	}
}

func FuzzReadBatches(f *testing.F) {
	f.Add(data(7, 3, 4))
	f.Add(abort(7, 5))
	f.Fuzz(func(t *testing.T, batch []byte) {
		if len(batch) < 23 {
			return
		}
		batch[22] &^= 7 // the codecs have fuzzers of their own
		records, next, err := readRecords(seal(batch), nil, 3)
		for _, r := range records {
			if r.Headers(); r.Offset < 3 || next < 3 || err != nil {
				t.Fatalf("got %+v, next %d, %v", r, next, err)
			}
		}
	})
}

// aborts takes pairs of a producer and a first offset.
func aborts(pairs ...int64) (list []fetch.ResponseTransaction) {
	for pair := range slices.Chunk(pairs, 2) {
		list = append(list, fetch.ResponseTransaction{ProducerID: pair[0], FirstOffset: pair[1]})
	}
	return list
}
