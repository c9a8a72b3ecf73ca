package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
)

// ErrNewerVersion marks a diff that a later release wrote in a format that this one cannot read.
var ErrNewerVersion = errors.New("written by a newer release")

// Diff is one record of a diff log. docs/reference/diffs.md describes each field.
type Diff struct {
	Version       int       `json:"version"`
	Seq           int64     `json:"seq"`
	Shard         int       `json:"shard"`
	Shards        int       `json:"shards"`
	Reset         bool      `json:"reset"`
	At            *int64    `json:"at,omitzero"`
	More          bool      `json:"more"`
	Algorithm     string    `json:"algorithm"`
	Stretch       float64   `json:"stretch"`
	Additive      float64   `json:"additive"`
	Redundancy    int       `json:"redundancy,omitzero"`
	Tolerance     float64   `json:"weight_tolerance,omitzero"`
	Emulator      bool      `json:"emulator,omitzero"`
	IgnoreWeights bool      `json:"ignore_weights,omitzero"`
	Add           []Edge    `json:"add"`
	Remove        []Pair    `json:"remove"`
	Edges         int       `json:"edges"`
	Checksum      uint32    `json:"checksum"`
	GraphEdges    int       `json:"graph_edges"`
	GraphSum      string    `json:"graph_sum"`
	Input         []Range   `json:"input"`
	Writer        string    `json:"writer"`
	Time          time.Time `json:"time"`
}

// Edge is an edge that a diff adds or gives a new weight.
type Edge struct {
	U string  `json:"u"`
	V string  `json:"v"`
	W float64 `json:"w"`
}

// Pair is an edge that a diff removes.
type Pair struct {
	U string `json:"u"`
	V string `json:"v"`
}

// Range is the offsets of one input partition that a batch consumed. To is exclusive.
type Range struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	From      int64  `json:"from"`
	To        int64  `json:"to"`
}

// LeaderEpoch says which leader of an input partition wrote the last record that was read from it, the one before Offset.
// A checkpoint keeps it, so that a later start notices if Kafka has lost that record.
type LeaderEpoch struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	Epoch     int32  `json:"epoch"`
	Offset    int64  `json:"offset"`
	_         struct{}
}

// DecodeDiff reads and validates one record. It ignores fields that it does not know.
// [DecodeRecord] also reads those of the mesh engine.
func DecodeDiff(data []byte) (*Diff, error) {
	d := new(Diff)
	if err := d.check(json.Unmarshal(data, d)); err != nil {
		return nil, err
	}
	return d, nil
}

// check takes the error from unmarshalling the diff, and returns an error if the diff is malformed, invalid or too new.
func (d *Diff) check(err error) error {
	if d.Version > 1 && d.Seq > 0 { // a newer version's other fields may have any shape
		return fmt.Errorf("the diff has version %d, %w", d.Version, ErrNewerVersion)
	}
	if err == nil {
		err = d.validate()
	}
	if err != nil {
		return fmt.Errorf("not a diff: %.300w", err)
	}
	return nil
}

func (d *Diff) validate() error {
	if d.Version != 1 || d.Seq < 1 || d.Stretch < 1 {
		return errors.New("version, seq or stretch is missing")
	}
	for _, e := range d.Add {
		if err := checkEdge(e); err != nil {
			return fmt.Errorf("in add, %w", err)
		}
	}
	for _, p := range d.Remove {
		if err := checkEdge(Edge{U: p.U, V: p.V}); err != nil {
			return fmt.Errorf("in remove, %w", err)
		}
	}
	for _, r := range d.Input {
		if r.Partition < 0 || r.From < 0 || r.To < r.From {
			return fmt.Errorf("input partition %d runs from %d to %d", r.Partition, r.From, r.To)
		}
	}
	return nil
}

func checkEdge(e Edge) error {
	if e.U >= e.V {
		return fmt.Errorf("u %.40q is not below v %.40q", e.U, e.V)
	}
	return graph.Update{Op: graph.Insert, U: e.U, V: e.V, W: e.W}.Validate()
}

// Anchors reports whether the diff is a reset that was written at the offset that its "at" field names. Such a reset
// applies whatever came before it. Pass an offset of -1 for a diff from a file, where every reset anchors.
func (d *Diff) Anchors(offset int64) bool {
	return d.Reset && (offset < 0 || d.At != nil && *d.At == offset)
}

// EdgeChecksum returns an edge's term in a spanner's checksum, which is their sum modulo 2^32.
// The edge must have U < V.
func EdgeChecksum(e graph.Edge) uint32 {
	// The CRC is computed byte by byte, because a buffer passed to crc32.Update escapes to the heap.
	crc := ^uint32(0)
	for _, name := range [2]string{e.U, e.V} {
		for i := range len(name) {
			crc = crc32.IEEETable[byte(crc)^name[i]] ^ crc>>8
		}
		crc = crc32.IEEETable[byte(crc)] ^ crc>>8
	}
	var weight [8]byte
	binary.BigEndian.PutUint64(weight[:], math.Float64bits(e.W))
	for _, b := range weight {
		crc = crc32.IEEETable[byte(crc)^b] ^ crc>>8
	}
	return ^crc
}
