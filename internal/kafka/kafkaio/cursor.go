package kafkaio

import (
	"encoding/binary"
	"errors"
	"time"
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

// millis reads a duration that is stored as 32 bits of milliseconds.
func (c *cursor) millis() time.Duration { return time.Duration(c.fixed(4)) * time.Millisecond }

// compact reads a compact string, whose length is stored plus one.
func (c *cursor) compact() string { return string(c.nullable(c.uvarint() - 1)) }

func (c *cursor) skipTags() {
	for n := c.uvarint(); n > 0 && c.err == nil; n-- {
		c.uvarint()
		c.take(c.uvarint())
	}
}
