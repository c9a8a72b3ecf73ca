package kafkaio

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	maxBatchBytes = 256 << 20 // once decompressed
	// enoughBytes of decompressed records end a fetch early; the rest is fetched again.
	enoughBytes   = 8 << 20
	logAppendTime = 1 << 3
	abortMarker   = 0
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is one committed record. Its slices point into the fetched data.
type Record struct {
	Offset     int64
	Time       int64  // milliseconds since 1970, or -1
	Key, Value []byte // nil if null
	// Unreadable, if set, is why a whole batch could not be decoded. The record stands for that batch,
	// whose bytes are its Value.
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
	attributes           protocol.Attributes
	firstTime, maxTime   int64
	producer, numRecords int64
	body                 []byte
}

// readBatches returns the committed records from offset on, and the offset after the last whole batch.
func readBatches(data []byte, aborted []fetch.ResponseTransaction, offset int64) (records []Record, next int64, err error) {
	slices.SortFunc(aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	aborting := map[int64]bool{} // producers whose open transaction will be aborted
	next = offset
	for size := 0; len(data) >= 12 && size < enoughBytes; {
		length := 12 + int64(binary.BigEndian.Uint32(data[8:]))
		if length > int64(len(data)) { // brokers cut the last batch short
			break
		}
		raw := data[:length:length]
		b, err := readHeader(raw)
		if err != nil && next > offset { // the next fetch starts with it
			break
		} else if err != nil {
			return nil, 0, err
		}
		data = data[length:]
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= b.last; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
		switch {
		case b.attributes.Control():
			marker, err := b.appendRecords(nil, b.first) // compaction may have emptied it
			if err != nil {
				return nil, 0, backoff.Permanent(fmt.Errorf("the transaction marker at offset %d is unreadable: %w", b.first, err))
			}
			if len(marker) > 0 && len(marker[0].Key) >= 4 && binary.BigEndian.Uint16(marker[0].Key[2:]) == abortMarker {
				delete(aborting, b.producer)
			}
		case b.last >= offset && (!b.attributes.Transactional() || !aborting[b.producer]):
			more, err := b.appendRecords(records, offset)
			if err != nil { // the checksum held, so fetching again would bring the same bytes
				err = fmt.Errorf("the whole batch, to offset %d, is unreadable: %w", b.last, err)
				records = append(records, Record{Offset: max(b.first, offset), Time: b.maxTime, Value: raw, Unreadable: err})
			} else {
				records = more
			}
			size += len(b.body)
		}
		next = max(next, b.last+1)
	}
	return records, next, nil
}

func readHeader(data []byte) (batch, error) {
	c := cursor{rest: data}
	b := batch{first: c.fixed(8)}
	c.take(4 + 4) // length, leader epoch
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
		c := cursor{rest: all.take(all.varint())}
		c.take(1) // attributes
		r := Record{Time: b.firstTime + c.varint(), Offset: b.first + c.varint()}
		r.Key, r.Value = c.nullable(c.varint()), c.nullable(c.varint())
		if r.headers = c.rest; c.err != nil {
			return nil, c.err
		}
		if b.attributes&logAppendTime != 0 {
			r.Time = b.maxTime
		}
		if r.Offset >= from {
			records = append(records, r)
		}
	}
	return records, nil
}

func (b *batch) decompress() error {
	compression := b.attributes.Compression()
	if compression == 0 {
		return nil
	}
	r := compression.Codec().NewReader(bytes.NewReader(b.body))
	defer func() { _ = r.Close() }()
	plain := bytes.NewBuffer(make([]byte, 0, min(6*len(b.body), enoughBytes)+bytes.MinRead))
	if _, err := plain.ReadFrom(io.LimitReader(r, maxBatchBytes+1)); err != nil {
		return fmt.Errorf("%s: %w", compression, err)
	}
	if plain.Len() > maxBatchBytes {
		return fmt.Errorf("it holds over %d MiB once decompressed", maxBatchBytes>>20)
	}
	b.body = plain.Bytes()
	return nil
}
