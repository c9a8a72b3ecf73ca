package kafkaio

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	// A fetch stops decoding after enoughBytes of decompressed records; the rest is fetched again.
	enoughBytes   = 8 << 20
	logAppendTime = 1 << 3
	abortMarker   = 0
)

var errLarge = errors.New("it is too large to unpack at once")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is one committed record. Its slices point into the fetched data.
type Record struct {
	Offset     int64
	Time       int64  // milliseconds since 1970, or -1
	Key, Value []byte // nil if null
	// Unreadable, if set, is why the record could not be decoded. The Record may then stand for a whole unreadable
	// batch. Its Value is the batch's raw bytes.
	Unreadable error
	headers    []byte
}

// Headers decodes the record's headers.
func (r *Record) Headers() []protocol.Header {
	var headers []protocol.Header
	c := cursor{rest: r.headers}
	for n := c.varint(); n > 0; n-- {
		h := protocol.Header{Key: string(c.take(c.varint())), Value: c.nullable(c.varint())}
		if c.err != nil {
			break
		}
		headers = append(headers, h)
	}
	return headers
}

// batch is a record batch of magic 2, as the "Message Format" part of Kafka's manual lays it out.
type batch struct {
	first, last          int64
	epoch                int32 // of the leader that wrote it
	attributes           protocol.Attributes
	firstTime, maxTime   int64
	producer, numRecords int64
	raw, body            []byte // the whole batch, and the part that holds its records
}

// readBatches returns the committed records from offset on, and the offset after the last complete batch. On meeting a
// large batch first, it returns only that batch's first piece. The caller must set End.
func readBatches(data []byte, aborted []fetch.ResponseTransaction, offset int64) (Fetched, error) {
	slices.SortFunc(aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	aborting := map[int64]bool{} // producers whose open transaction will be aborted
	f := Fetched{Next: offset}
	for size := 0; size < enoughBytes; {
		length := firstBatchLength(data)
		if length == 0 {
			break
		}
		b, err := readHeader(data[:length:length])
		if err != nil && f.Next > offset { // the next fetch starts with it
			break
		} else if err != nil {
			return Fetched{}, err
		}
		data = data[length:]
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= b.last; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
		switch {
		case b.attributes.Control():
			marker, err := b.appendRecords(nil, b.first) // compaction may have emptied it
			if err != nil {
				return Fetched{}, backoff.Permanent(fmt.Errorf("the transaction marker at offset %d is unreadable: %w", b.first, err))
			}
			if len(marker) > 0 && len(marker[0].Key) >= 4 && binary.BigEndian.Uint16(marker[0].Key[2:]) == abortMarker {
				delete(aborting, b.producer)
			}
		case b.last >= offset && (!b.attributes.Transactional() || !aborting[b.producer]):
			if f.Records == nil {
				f.Records = reserveRecords(b.numRecords, data)
			}
			records, err := b.appendRecords(f.Records, offset)
			if errors.Is(err, errLarge) {
				if len(f.Records) > 0 { // the next fetch starts with it
					return f, nil
				}
				var large *largeBatch
				large, err = openLarge(b)
				if err == nil {
					piece, err := large.piece(offset)
					f.epochs.add(b.epoch)
					piece.epochs = f.epochs
					return piece, err
				}
			}
			if err != nil { // the checksum held, so fetching again would bring the same bytes
				f.Records = append(f.Records, b.unreadable(offset, err))
			} else {
				f.Records = records
			}
			size += len(b.body)
		}
		if b.last >= offset {
			f.epochs.add(b.epoch)
		}
		f.Next = max(f.Next, b.last+1)
	}
	return f, nil
}

// firstBatchLength returns 0 unless data starts with a whole batch. Brokers cut the last one short.
func firstBatchLength(data []byte) int64 {
	if len(data) < 12 {
		return 0
	}
	length := 12 + int64(binary.BigEndian.Uint32(data[8:]))
	if length > int64(len(data)) {
		return 0
	}
	return length
}

// unreadable returns a placeholder record that stands for the batch's offsets, starting at from.
func (b *batch) unreadable(from int64, cause error) Record {
	err := fmt.Errorf("the whole batch, to offset %d, is unreadable: %w", b.last, cause)
	return Record{Offset: max(b.first, from), Time: b.maxTime, Value: b.raw, Unreadable: err}
}

func readHeader(data []byte) (batch, error) {
	c := cursor{rest: data}
	b := batch{first: c.fixed(8), raw: data}
	c.take(4) // length
	b.epoch = int32(c.fixed(4))
	if magic := c.fixed(1); magic != 2 {
		return b, backoff.Permanent(fmt.Errorf("offset %d is in message format %d; only format 2, of Kafka 0.11 and later, can be read", b.first, magic))
	}
	if sum := uint32(c.fixed(4)); sum != crc32.Checksum(c.rest, castagnoli) {
		return b, fmt.Errorf("the batch at offset %d fails its checksum", b.first)
	}
	b.attributes = protocol.Attributes(c.fixed(2))
	b.last = b.first + c.fixed(4)
	b.firstTime, b.maxTime, b.producer = c.fixed(8), c.fixed(8), c.fixed(8)
	c.take(2 + 4) // producer epoch, first sequence number
	b.numRecords, b.body = c.fixed(4), c.rest
	if c.err != nil {
		return b, fmt.Errorf("the batch at offset %d is unreadable: %w", b.first, c.err)
	}
	if codec := b.attributes.Compression(); codec != 0 && codec.Codec() == nil {
		return b, backoff.Permanent(fmt.Errorf("the batch at offset %d has the compression codec %d, which this release does not know", b.first, codec))
	}
	return b, nil
}

func (b *batch) appendRecords(records []Record, from int64) ([]Record, error) {
	if b.numRecords <= 0 {
		return records, nil
	}
	if err := b.decompress(); err != nil {
		return nil, err
	}
	records = slices.Grow(records, int(min(b.numRecords, int64(len(b.body)/7))))
	all := cursor{rest: b.body}
	for range b.numRecords {
		r, err := b.decodeRecord(all.take(all.varint()))
		if err != nil {
			return nil, err
		}
		if r.Offset >= from {
			records = append(records, r)
		}
	}
	return records, nil
}

func (b *batch) decodeRecord(data []byte) (Record, error) {
	c := cursor{rest: data}
	r := b.decodePrefix(&c)
	r.Key, r.Value = c.nullable(c.varint()), c.nullable(c.varint())
	r.headers = c.rest
	return r, c.err
}

// decodePrefix reads the start of a record, which gives its time and offset.
func (b *batch) decodePrefix(c *cursor) Record {
	c.take(1) // attributes
	r := Record{Time: b.firstTime + c.varint(), Offset: b.first + c.varint()}
	if b.attributes&logAppendTime != 0 {
		r.Time = b.maxTime
	}
	return r
}

// decompress replaces the body by its plain form, or fails with errLarge and leaves it.
func (b *batch) decompress() error {
	compression := b.attributes.Compression()
	if compression == 0 {
		return nil
	}
	r := compression.Codec().NewReader(bytes.NewReader(b.body))
	defer func() { _ = r.Close() }()
	plain := bytes.NewBuffer(make([]byte, 0, min(6*len(b.body), enoughBytes)+bytes.MinRead))
	if _, err := plain.ReadFrom(io.LimitReader(r, enoughBytes+1)); err != nil {
		return fmt.Errorf("%s: %w", compression, err)
	}
	if plain.Len() > enoughBytes {
		return errLarge
	}
	b.body = plain.Bytes()
	return nil
}
