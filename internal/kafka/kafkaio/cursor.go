package kafkaio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

var errShort = errors.New("it is cut short or holds a wrong length")

// cursor reads the protocol's primitive types. After an error it returns zeros.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) take(n int64) []byte {
	if n < 0 || n > int64(len(c.rest)) {
		c.rest, c.err = nil, errShort
		return nil
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

// fixed reads a signed big-endian integer of the given number of bytes.
func (c *cursor) fixed(size int64) int64 {
	var x int64
	for i, b := range c.take(size) {
		x = x<<8 | int64(b)
		if i == 0 {
			x = int64(int8(b))
		}
	}
	return x
}

func (c *cursor) uvarint() int64 {
	x, n := binary.Uvarint(c.rest)
	if n <= 0 {
		n = -1
	}
	c.take(int64(n))
	return int64(x)
}

func (c *cursor) varint() int64 {
	x := uint64(c.uvarint())
	return int64(x>>1) ^ -int64(x&1)
}

// nullable reads n bytes, where a length of -1 is nil.
func (c *cursor) nullable(n int64) []byte {
	if n == -1 {
		return nil
	}
	return c.take(n)
}

// skipCompact skips a compact string, whose length is stored plus one.
func (c *cursor) skipCompact() { c.nullable(c.uvarint() - 1) }

func (c *cursor) skipTags() {
	for n := c.uvarint(); n > 0 && c.err == nil; n-- {
		c.uvarint()
		c.take(c.uvarint())
	}
}

const (
	maxResponseBytes = 256 << 20
	// rawCorrelationID is one that kafka-go, which counts up from 1, does not use on the connection.
	rawCorrelationID = 0
)

// readResponse returns the body of the answer to a request that was sent with rawCorrelationID.
func readResponse(r io.Reader) ([]byte, error) {
	var head [8]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return nil, err
	}
	size, id := binary.BigEndian.Uint32(head[:]), binary.BigEndian.Uint32(head[4:])
	if size < 4 || size > maxResponseBytes || id != rawCorrelationID {
		return nil, fmt.Errorf("the broker sent %d bytes as answer %d; the limit is %d", size, id, maxResponseBytes)
	}
	body := make([]byte, size-4)
	_, err := io.ReadFull(r, body)
	return body, err
}
