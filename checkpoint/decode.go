package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// Loaded is a checkpoint that has passed every check.
type Loaded struct {
	Header
	Version        int // the version of the file format
	Graph, Spanner *graph.Graph
	Roles          map[[2]string]uint8 // of the spanner's edges, by their names; those that are zero are left out
}

// Decode reads a checkpoint. It checks the file against its CRC, and the graph and the spanner
// against their own sums. The error wraps [ErrDamaged] or [ErrNewerVersion].
func Decode(data []byte) (*Loaded, error) { return decode(data, new(Parts)) }

func decodeAt(where string, data []byte) (l *Loaded, parts Parts, err error) {
	l, err = decode(data, &parts)
	if err != nil {
		return nil, Parts{}, fmt.Errorf("%s: %w", where, err)
	}
	return l, parts, nil
}

func decode(data []byte, parts *Parts) (*Loaded, error) {
	if len(data) < len(magic)+8 || !bytes.HasPrefix(data, []byte(magic)) {
		return nil, fmt.Errorf("%w, or is no checkpoint: it does not start with %s and a version", ErrDamaged, magic)
	}
	// Every version ends in this CRC, so that a flipped bit is never taken for a newer release.
	body, sum := data[:len(data)-4], binary.BigEndian.Uint32(data[len(data)-4:])
	if crc32.Checksum(body, castagnoli) != sum {
		return nil, fmt.Errorf("%w: its %d bytes do not match their CRC", ErrDamaged, len(data))
	}
	v := binary.BigEndian.Uint32(body[len(magic):])
	if v > version {
		return nil, fmt.Errorf("%w: its format is %d, and this release reads up to %d", ErrNewerVersion, v, version)
	}
	l := &Loaded{Version: int(v)}
	if err := l.decode(&reader{rest: body[len(magic)+4:]}, parts); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return l, nil
}

func (l *Loaded) decode(r *reader, parts *Parts) (err error) {
	var h fileHeader
	if err := json.Unmarshal(r.take(r.count(1)), &h); err != nil {
		return fmt.Errorf("in the header: %.300w", err)
	}
	l.Header, *parts = h.Header, h.Parts
	whole := r.edges()
	whole.Pins = make([]int, r.count(1))
	for i := range whole.Pins {
		whole.Pins[i] = r.number()
	}
	spanner := r.edges()
	roles := r.take(r.count(1))
	if l.Version >= 2 {
		parts.Links, err = r.links()
		if err != nil {
			return err
		}
	}
	if l.Version < 3 {
		parts.Upstream = nil
	} else if parts.Upstream != nil {
		if err := r.upstream(parts.Upstream); err != nil {
			return err
		}
	}
	var ages []float64
	if l.Version >= 4 {
		ages = r.floats()
		parts.History = r.history(len(parts.Links))
	}
	if r.short {
		return errors.New("a length runs past the end of the file")
	}
	l.Graph, err = whole.Graph()
	if err != nil {
		return fmt.Errorf("in the graph: %w", err)
	}
	l.Spanner, err = spanner.Graph()
	if err != nil {
		return fmt.Errorf("in the spanner: %w", err)
	}
	if err := parts.setVertices(l.Graph, l.Spanner); err != nil {
		return err
	}
	if len(ages) > 0 {
		parts.Ages, err = agesOf(ages, l.Spanner)
		if err != nil {
			return err
		}
	}
	if len(roles) > 0 && len(roles) != len(spanner.Links) {
		return fmt.Errorf("there are %d roles for %d edges", len(roles), len(spanner.Links))
	}
	l.Roles = map[[2]string]uint8{}
	for i, role := range roles {
		if e := l.Spanner.Edge(graph.EdgeID(i)); role != 0 {
			l.Roles[[2]string{e.U, e.V}] = role
		}
	}
	if err := links.Check(l.Graph, parts.Links); err != nil {
		return err
	}
	if err := parts.History.Check(parts.Links); err != nil {
		return err
	}
	if len(r.rest) > 0 {
		return fmt.Errorf("%d bytes follow the last part", len(r.rest))
	}
	if sum := diffenc.GraphSum(l.Graph.Digest()); sum != l.GraphSum {
		return fmt.Errorf("the graph's digest is %s, and the header's %.40q", sum, l.GraphSum)
	}
	if sum := wire.ResumeReplica(l.Spanner, l.Seq).Checksum(); sum != l.Checksum {
		return fmt.Errorf("the spanner's checksum is %d, and the header's %d", sum, l.Checksum)
	}
	return nil
}

// reader decodes a checkpoint's bytes. Once it has run past the end, it sets short and returns zeros.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.rest, r.short = nil, true
		return make([]byte, n)
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) number() int {
	x, n := binary.Uvarint(r.rest)
	if n <= 0 || x > math.MaxInt32 {
		r.rest, r.short = nil, true
		return 0
	}
	r.rest = r.rest[n:]
	return int(x)
}

// count reads the number of items that follow, each of at least size bytes. A forged number thus
// cannot ask for more memory than a small multiple of the file's size.
func (r *reader) count(size int) int {
	n := r.number()
	if n > len(r.rest)/size {
		r.rest, r.short = nil, true
		return 0
	}
	return n
}

func (r *reader) edges() graph.Snapshot {
	s := graph.Snapshot{Names: make([]string, r.count(2))}
	for i := range s.Names {
		s.Names[i] = string(r.take(r.count(1)))
	}
	s.Links = make([]graph.Link, r.count(10))
	for i := 0; i < len(s.Links) && !r.short; i++ {
		s.Links[i] = graph.Link{U: graph.Vertex(r.number()), V: graph.Vertex(r.number()), W: math.Float64frombits(binary.BigEndian.Uint64(r.take(8)))}
	}
	return s
}
