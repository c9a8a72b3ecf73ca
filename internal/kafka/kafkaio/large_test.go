package kafkaio

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// packed returns a batch from offset 1 on, whose records have values of the given sizes. It claims extra more.
func packed(t *testing.T, codec compress.Compression, extra int, sizes ...int) []byte {
	var body bytes.Buffer
	w := codec.Codec().NewWriter(&body)
	write := func(data []byte) {
		if _, err := w.Write(data); err != nil {
			t.Fatal(err)
		}
	}
	zeros := make([]byte, 1<<20)
	for i, size := range sizes {
		head := binary.AppendVarint([]byte{0, 0}, int64(i)) // attributes, time and offset
		head = binary.AppendVarint(binary.AppendVarint(head, -1), int64(size))
		write(append(binary.AppendVarint(nil, int64(len(head)+size+1)), head...))
		for left := size + 1; left > 0; left -= len(zeros) { // the value, and a count of no headers
			write(zeros[:min(left, len(zeros))])
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	b := kmsg.RecordBatch{
		FirstOffset: 1, Magic: 2, Attributes: int16(codec), LastOffsetDelta: int32(len(sizes) - 1), MaxTimestamp: 5000,
		ProducerID: -1, NumRecords: int32(len(sizes) + extra), Records: body.Bytes(),
	}
	return seal(b.AppendTo(nil))
}

// piecesOf reads a batch from an offset to its end.
func piecesOf(t *testing.T, batch []byte, from int64) (pieces []Fetched) {
	f, err := readBatches(batch, nil, from)
	for ; err == nil && f.HasRest(); f, err = f.Rest() {
		pieces = append(pieces, f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return append(pieces, f)
}

func TestALargeBatchComesInPiecesInEveryCodec(t *testing.T) {
	const size, records = 500_000, 40
	for _, codec := range []compress.Compression{compress.Gzip, compress.Snappy, compress.Lz4, compress.Zstd} {
		batch := packed(t, codec, 0, slices.Repeat([]int{size}, records)...)
		if before, next, err := readRecords(append(data(-1, 0), batch...), nil, 0); len(before) != 1 || next != 1 || err != nil {
			t.Errorf("%s: %d records came with the one before it; next %d, %v", codec, len(before), next, err)
		}
		for _, from := range []int64{1, 7, records} {
			next := from
			for _, f := range piecesOf(t, batch, from) {
				for _, r := range f.Records {
					if r.Offset != next || len(r.Value) != size || r.Unreadable != nil {
						t.Fatalf("%s: offset %d has %d bytes, %v; want offset %d", codec, r.Offset, len(r.Value), r.Unreadable, next)
					}
					next++
				}
				if f.Next != next || len(f.Records)*size > enoughBytes+size || f.WithHugeUnreadable(from).Records[0].Unreadable != nil {
					t.Errorf("%s: a piece has %d records, and goes on at %d, not %d", codec, len(f.Records), f.Next, next)
				}
			}
			if next != records+1 {
				t.Errorf("%s: from %d it ended at %d", codec, from, next)
			}
		}
	}
}

func TestALargeBatchThatIsCutShortIsUnreadableAsAWhole(t *testing.T) {
	records, next, err := readRecords(packed(t, compress.Zstd, 1, enoughBytes, enoughBytes), nil, 1)
	if err != nil || next != 3 || len(records) != 1 || records[0].Unreadable == nil {
		t.Errorf("got %d records, next %d, %v", len(records), next, err)
	}
}

func TestARecordOverTheLimitSparesItsNeighbours(t *testing.T) {
	batch := packed(t, compress.Zstd, 0, 10, maxRecordBytes, 10)
	pieces := piecesOf(t, batch, 1)
	var unreadable []bool
	for _, f := range pieces {
		for _, r := range f.Records {
			unreadable = append(unreadable, r.Unreadable != nil && r.Offset == 2 && bytes.Equal(r.Value, batch))
		}
	}
	if !slices.Equal(unreadable, []bool{false, true, false}) {
		t.Errorf("got %v", unreadable)
	}
	if f := pieces[0].WithHugeUnreadable(1); f.Next != 4 || f.HasRest() || len(f.Records) != 1 || f.Records[0].Time != 5000 || f.Records[0].Unreadable == nil {
		t.Errorf("the first reading has %d records, and goes on at %d", len(f.Records), f.Next)
	}
}
