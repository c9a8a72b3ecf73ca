package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafkaio"
	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

// ownerHeader names the diff topic that a record comes from. Key and value cannot tell a table from
// a compacted topic of input, or from another stream's table, and neither may be overwritten.
const ownerHeader = "spanstream-diff-topic"

func keyOf(e graph.Edge) []byte { return wire.EventKey(graph.Update{U: e.U, V: e.V}) }

// encode returns the records of edges, with a tombstone for each that is absent.
func encode(edges []graph.Edge, diffTopic string) (records []producer.Record, err error) {
	headers := []kafka.Header{{Key: ownerHeader, Value: []byte(diffTopic)}}
	records = make([]producer.Record, len(edges))
	for i, e := range edges {
		records[i] = producer.Record{Key: keyOf(e), Headers: headers}
		if e.W == absent {
			continue
		}
		if records[i].Value, err = json.Marshal(wire.Edge(e)); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// decode returns the edge of a record, or why no table of the diff topic holds such a record.
// Anyone may write a tombstone.
func decode(r *kafkaio.Record, diffTopic string) (graph.Edge, error) {
	if r.Unreadable != nil {
		return graph.Edge{}, fmt.Errorf("cannot be read: %w", r.Unreadable)
	}
	if r.Value == nil {
		return decodeKey(r.Key)
	}
	headers := r.Headers()
	i := slices.IndexFunc(headers, func(h kafka.Header) bool { return h.Key == ownerHeader })
	if i < 0 {
		return graph.Edge{}, errors.New("has no " + ownerHeader + " header")
	}
	if string(headers[i].Value) != diffTopic {
		return graph.Edge{}, fmt.Errorf("comes from the diff topic %.249q, and not from %s", headers[i].Value, diffTopic)
	}
	e := wire.Edge{W: absent}
	if json.Unmarshal(r.Value, &e) != nil || e.U >= e.V || e.W < 0 || !bytes.Equal(r.Key, keyOf(graph.Edge(e))) {
		return graph.Edge{}, errors.New("does not hold the edge of its key")
	}
	return graph.Edge(e), nil
}

// decodeKey undoes [wire.EventKey].
func decodeKey(key []byte) (graph.Edge, error) {
	e, name := graph.Edge{W: absent}, make([]byte, 0, 64)
	for i := 0; i < len(key); i++ {
		if key[i] == '|' {
			e.U, name = string(name), name[:0]
			continue
		}
		if key[i] == '\\' && i+1 < len(key) {
			i++
		}
		name = append(name, key[i])
	}
	if e.V = string(name); !bytes.Equal(key, keyOf(e)) {
		return graph.Edge{}, errors.New("has no edge for its key")
	}
	return e, nil
}
