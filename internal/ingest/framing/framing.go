// Package framing reads Confluent's wire format, by which a key or a value names its schema in a registry. Package feed
// calls it. It also holds the interfaces between feed and the packages schema and registry, so that a program which only
// follows diffs does not link their parsers.
package framing

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/segmentio/kafka-go"
)

// The headers that name a schema in place of a prefix.
const (
	KeyHeader   = "__key_schema_id"
	ValueHeader = "__value_schema_id"
)

// PrefixBytes is the length of a prefix: a zero byte, and the schema's id.
const PrefixBytes = 5

const guidBytes = 16

// ID names a schema by its number, or by its GUID if the number is 0.
type ID struct {
	Number int32
	GUID   [guidBytes]byte
}

// String spells the id as the registry's routes do.
func (id ID) String() string {
	if id.Number != 0 {
		return strconv.Itoa(int(id.Number))
	}
	g := id.GUID
	return fmt.Sprintf("%x-%x-%x-%x-%x", g[:4], g[4:6], g[6:8], g[8:10], g[10:])
}

// Frame is a key or a value, taken apart.
type Frame struct {
	ID ID
	// Payload follows the prefix. For Protobuf it starts with the message indexes, unless InHeader is set.
	Payload  []byte
	InHeader bool
	Indexes  []byte // what follows the id in the header
}

// Split takes apart a key or a value, whose schema may be named by the last header called name. It reports false if
// the data is null or has no frame, and fails only if that header is malformed.
func Split(data []byte, headers []kafka.Header, name string) (f Frame, framed bool, err error) {
	if data == nil {
		return f, false, nil
	}
	for _, h := range slices.Backward(headers) {
		if h.Key != name || h.Value == nil {
			continue
		}
		f = Frame{Payload: data, InHeader: true}
		if len(h.Value) > guidBytes && h.Value[0] == 1 {
			f.ID.GUID, f.Indexes = [guidBytes]byte(h.Value[1:]), h.Value[1+guidBytes:]
			return f, true, nil
		}
		f.ID, f.Indexes, framed = cutPrefix(h.Value)
		if !framed {
			return f, false, fmt.Errorf("the header %s holds neither the id nor the GUID of a schema", name)
		}
		return f, true, nil
	}
	f.ID, f.Payload, framed = cutPrefix(data)
	return f, framed, nil
}

// cutPrefix takes only ids from 1 up, as a registry gives no others. So a small Java Long is not taken for a frame.
func cutPrefix(data []byte) (id ID, rest []byte, found bool) {
	if len(data) < PrefixBytes || data[0] != 0 {
		return id, nil, false
	}
	id.Number = int32(binary.BigEndian.Uint32(data[1:]))
	return id, data[PrefixBytes:], id.Number > 0
}

// Schema turns payloads into JSON. Any number of goroutines may share one.
type Schema interface {
	// Decode overwrites dst, whose memory it uses again. The fields of a record that are null or unset are left out,
	// unless keepNulls is set. An error is the fault of the payload.
	Decode(dst *JSON, f Frame, keepNulls bool) error
}

// JSON is a decoded payload.
type JSON struct {
	Text []byte // one valid value, within the limits of an event on size and depth
	// Members, unless it is empty, lists all those of the outermost object, so that a reader need not scan for them.
	Members []Member
}

// Member says where a member's value is in [JSON.Text].
type Member struct {
	Name     []byte // which must not be changed
	From, To int
}

// Source supplies schemas. Any number of goroutines may share one.
type Source interface {
	// Cached returns nil for a schema that must be fetched first. It does no I/O.
	Cached(ID) Schema
	// Fetch returns once the schema is cached. An error is never the fault of a record.
	Fetch(context.Context, ID) error
}
