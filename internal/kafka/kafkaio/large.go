package kafkaio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

const (
	// maxRecordBytes is the most that one record may take in memory. A longer one is passed on as unreadable.
	maxRecordBytes = 256 << 20
	// hugeBytes is the size, once decompressed, above which [Fetched.WithHugeUnreadable] gives up on a batch.
	hugeBytes = 256 << 20
	// recordPrefix holds a record's attributes, time and offset.
	recordPrefix = 1 + 2*binary.MaxVarintLen64
)

// largeBatch reads a compressed batch that unpacks to more than enoughBytes, a piece at a time.
type largeBatch struct {
	batch
	huge bool

	codec  io.ReadCloser
	plain  *bufio.Reader
	unread int64 // records still to read
	size   int64 // bytes of the records read so far
}

// openLarge first reads the whole batch once, to validate it. A batch is thus either readable or unreadable as a whole,
// wherever in it a reader starts, and recovery sees the same records as the first run did.
func openLarge(b batch) (*largeBatch, error) {
	l := &largeBatch{batch: b}
	l.rewind()
	var scratch []byte
	reuse := func(n int) []byte {
		scratch = slices.Grow(scratch[:0], n)
		return scratch[:n]
	}
	var err error
	for l.unread > 0 && err == nil {
		_, err = l.record(reuse)
	}
	if err == nil { // a codec checks its own checksum at the end
		var tail int64
		tail, err = io.Copy(io.Discard, io.LimitReader(l.plain, hugeBytes+1))
		l.huge = l.size+tail > hugeBytes
	}
	_ = l.codec.Close()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", b.attributes.Compression(), err)
	}
	l.rewind()
	return l, nil
}

func (l *largeBatch) rewind() {
	l.codec = l.attributes.Compression().Codec().NewReader(bytes.NewReader(l.body))
	l.plain, l.unread, l.size = bufio.NewReaderSize(l.codec, 64<<10), l.numRecords, 0
}

// record reads the next record into the space that allocate gives.
func (l *largeBatch) record(allocate func(int) []byte) (Record, error) {
	head, _ := l.plain.Peek(binary.MaxVarintLen64) // a short one fails below
	c := cursor{rest: head}
	length := c.varint()
	if c.err != nil || length < 0 || length > 1<<31-1 {
		return Record{}, errShort
	}
	skipped, _ := l.plain.Discard(len(head) - len(c.rest))
	l.unread, l.size = l.unread-1, l.size+int64(skipped)+length
	if length <= maxRecordBytes {
		data := allocate(int(length))
		if _, err := io.ReadFull(l.plain, data); err != nil {
			return Record{}, err
		}
		return l.decodeRecord(data)
	}
	prefix, _ := l.plain.Peek(recordPrefix)
	r := l.decodePrefix(&cursor{rest: prefix})
	r.Value, r.Unreadable = l.raw, fmt.Errorf("the record is over %d MiB once decompressed", maxRecordBytes>>20)
	_, err := l.plain.Discard(int(length))
	return r, err
}

// piece returns about enoughBytes of the records from an offset on. The caller must set End.
func (l *largeBatch) piece(from int64) (Fetched, error) {
	f := Fetched{Next: l.last + 1, large: l}
	for began := l.size; l.unread > 0; {
		r, err := l.record(func(n int) []byte { return make([]byte, n) })
		if err != nil {
			return Fetched{}, fmt.Errorf("reading the batch at offset %d a second time: %w", l.first, err)
		}
		if r.Offset < from {
			began = l.size
			continue
		}
		f.Records = append(f.Records, r)
		if l.size-began >= enoughBytes && l.unread > 0 {
			f.Next = r.Offset + 1
			return f, nil
		}
	}
	_ = l.codec.Close()
	return f, nil
}

// HasRest reports whether f ends inside a large batch.
func (f Fetched) HasRest() bool { return f.large != nil && f.large.unread > 0 }

// Rest returns the next piece of a large batch. A fetch from f.Next gives the same, but unpacks the batch from its
// start again. Call it once, and only if [Fetched.HasRest].
func (f Fetched) Rest() (Fetched, error) {
	rest, err := f.large.piece(f.Next)
	rest.End = max(f.End, rest.Next)
	return rest, err
}

// WithHugeUnreadable returns f as version 1 of the decoding rules saw it, where a batch that unpacks to over 256 MiB is
// one unreadable record. Replay needs that: a diff log written under those rules covers the batch's offsets, but its
// graph lacks the batch's events.
func (f Fetched) WithHugeUnreadable(from int64) Fetched {
	l := f.large
	if l == nil || !l.huge {
		return f
	}
	record := l.unreadable(from, fmt.Errorf("it holds over %d MiB once decompressed", hugeBytes>>20))
	return Fetched{Records: []Record{record}, Next: l.last + 1, End: max(f.End, l.last+1)}
}
