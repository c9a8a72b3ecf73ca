// Package checkpoint reads and writes snapshots of a processor's state, and keeps them in a folder or a topic. The
// processor saves and recovers from them, and the command inspects them. docs/reference/checkpoints.md lays out the format.
package checkpoint

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
)

const (
	magic   = "SPANCKPT"
	version = 4 // the newest
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Why a file cannot be read.
var (
	ErrDamaged      = errors.New("the checkpoint is damaged")
	ErrNewerVersion = errors.New("the checkpoint was written by a newer release")
)

// Header identifies the stream that a checkpoint belongs to, and the point in it at which it was taken.
type Header struct {
	Time time.Time `json:"time"`

	DiffTopic   string `json:"diff_topic"`
	DiffTopicID string `json:"diff_topic_id"`
	Shard       int    `json:"shard"`
	Shards      int    `json:"shards"`
	Seq         int64  `json:"seq"`
	DiffOffset  int64  `json:"diff_offset"` // the offset after that of the record with Seq
	// The last reset that subscribers can start from, and the total size of the records written since.
	ResetTime       time.Time `json:"reset_time"`
	ResetOffset     int64     `json:"reset_offset"`
	BytesSinceReset int64     `json:"bytes_since_reset"`

	Algorithm     string  `json:"algorithm"`
	Stretch       float64 `json:"stretch"`
	Additive      float64 `json:"additive"`
	Redundancy    int     `json:"redundancy"`
	Tolerance     float64 `json:"weight_tolerance"`
	Emulator      bool    `json:"emulator,omitzero"`
	IgnoreWeights bool    `json:"ignore_weights,omitzero"`

	// Format is the input format that records were decoded with. Replaying them in another format would give another
	// graph.
	Format string     `json:"format"`
	Input  []Position `json:"input"`

	GraphSum string `json:"graph_sum"`
	Checksum uint32 `json:"checksum"` // of the spanner
}

// Position is the next offset to read in an input partition.
type Position struct {
	Topic     string `json:"topic"`
	TopicID   string `json:"topic_id"`
	Partition int    `json:"partition"`
	Offset    int64  `json:"offset"`
}

// State is everything in a checkpoint but its [Parts].
type State struct {
	Header
	Graph, Spanner graph.Snapshot
	Roles          []uint8 // one for each link of Spanner, as the engine gives them, or none
}

// Write encodes a checkpoint, and returns its size.
func Write(w io.Writer, s *State) (int64, error) { return encode(w, s, Parts{}) }

func encode(w io.Writer, s *State, parts Parts) (int64, error) {
	header, err := json.Marshal(fileHeader{s.Header, parts})
	if err != nil {
		return 0, fmt.Errorf("encoding the header: %w", err)
	}
	sum := &summingWriter{Writer: w}
	// A bufio.Writer keeps its first error for Flush.
	b := bufio.NewWriterSize(sum, 256<<10)
	head := binary.BigEndian.AppendUint32([]byte(magic), parts.version())
	_, _ = b.Write(append(binary.AppendUvarint(head, uint64(len(header))), header...))
	writeGraph(b, s.Graph)
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(s.Graph.Pins))))
	for _, link := range s.Graph.Pins {
		_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(link)))
	}
	writeGraph(b, s.Spanner)
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(s.Roles))))
	_, _ = b.Write(s.Roles)
	if parts.version() >= 2 {
		writeLinks(b, parts.Links)
	}
	if parts.Upstream != nil {
		if err := writeUpstream(b, parts.Upstream); err != nil {
			return 0, err
		}
	}
	if parts.version() >= 4 {
		writeAges(b, parts.Ages, s.Spanner)
		writeHistory(b, parts.History)
	}
	if err := b.Flush(); err != nil {
		return sum.size, err
	}
	_, err = sum.Write(binary.BigEndian.AppendUint32(nil, sum.crc))
	return sum.size, err
}

type summingWriter struct {
	io.Writer
	crc  uint32
	size int64
}

func (w *summingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.crc, w.size = crc32.Update(w.crc, castagnoli, p[:n]), w.size+int64(n)
	return n, err
}

func writeGraph(b *bufio.Writer, s graph.Snapshot) {
	ids := make([]uint32, len(s.Names)) // 1 + the vertex's number in the file
	var used []graph.Vertex
	for _, l := range s.Links {
		for _, v := range [2]graph.Vertex{l.U, l.V} {
			if ids[v] == 0 {
				used = append(used, v)
				ids[v] = uint32(len(used))
			}
		}
	}
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(used))))
	for _, v := range used {
		_, _ = b.Write(append(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(s.Names[v]))), s.Names[v]...))
	}
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(s.Links))))
	for _, l := range s.Links {
		p := binary.AppendUvarint(b.AvailableBuffer(), uint64(ids[l.U]-1))
		p = binary.AppendUvarint(p, uint64(ids[l.V]-1))
		_, _ = b.Write(binary.BigEndian.AppendUint64(p, math.Float64bits(l.W)))
	}
}
