package checkpoint

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// Parts is all that a checkpoint holds besides its [State]: the [Extras], and what version 4 adds to them.
type Parts struct {
	Extras
	// The mesh engine's extra terms of the promise; the header has the others.
	Slack   float64 `json:"slack,omitzero"`
	Hops    int     `json:"hops,omitzero"`
	Survive int     `json:"survive,omitzero"`
	// MaxDegree is the default cap that the spanner was kept under.
	MaxDegree int `json:"max_degree,omitzero"`
	// Vertices lists the vertex settings that are not the defaults. Loading also applies them to the graph and the
	// spanner.
	Vertices []wire.Vertex `json:"vertices,omitempty"`
	// LeaderEpochs may be in any version, since a release that does not know them only loses a check.
	LeaderEpochs []wire.LeaderEpoch `json:"leader_epochs,omitempty"`
	Ages         *engine.Ages       `json:"-"` // nil for any engine but mesh
	History      History            `json:"-"`
	_            struct{}
}

// Guarantee returns the whole promise of a checkpoint with this header.
func (p *Parts) Guarantee(h Header) engine.Guarantee {
	promise := engine.Promise{
		Algorithm: h.Algorithm, Stretch: h.Stretch, Additive: h.Additive,
		Redundancy: h.Redundancy, Tolerance: h.Tolerance, Emulator: h.Emulator, IgnoreWeights: h.IgnoreWeights,
	}
	return engine.Guarantee{Promise: promise, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive}
}

// SetGuarantee stores a promise in the header and the parts, so that [Parts.Guarantee] returns it.
func (p *Parts) SetGuarantee(h *Header, g engine.Guarantee) {
	h.Algorithm, h.Stretch, h.Additive = g.Algorithm, g.Stretch, g.Additive
	h.Redundancy, h.Tolerance, h.Emulator, h.IgnoreWeights = g.Redundancy, g.Tolerance, g.Emulator, g.IgnoreWeights
	p.Slack, p.Hops, p.Survive = g.Slack, g.Hops, g.Survive
}

// version returns the lowest format version that can hold the parts.
func (p *Parts) version() uint32 {
	if p.Slack > 0 || p.Hops > 0 || p.Survive > 0 || p.MaxDegree > 0 || len(p.Vertices) > 0 || p.Ages != nil || p.Upstream.HasMesh() || !p.History.IsZero() {
		return 4
	}
	return p.Extras.version()
}

func (p *Parts) setVertices(graphs ...*graph.Graph) error {
	settings := make([]graph.VertexSettings, len(p.Vertices))
	for i, v := range p.Vertices {
		settings[i] = v.Settings()
	}
	for _, g := range graphs {
		if err := g.SetVertices(settings); err != nil {
			return fmt.Errorf("in the settings of vertices: %w", err)
		}
	}
	return nil
}

// writeAges writes the clock, the jitter, and when each spanner edge entered. An edge of unknown age is written as
// entering now.
func writeAges(b *bufio.Writer, ages *engine.Ages, spanner graph.Snapshot) {
	if ages == nil {
		_ = b.WriteByte(0)
		return
	}
	numbers := append(make([]float64, 0, 2+len(spanner.Links)), ages.Now, ages.Jitter)
	for e := range spanner.Edges() {
		entered, known := ages.Entered[[2]string{e.U, e.V}]
		if !known {
			entered = ages.Now
		}
		numbers = append(numbers, entered)
	}
	writeFloats(b, numbers)
}

func writeFloats(b *bufio.Writer, list []float64) {
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(list))))
	for _, x := range list {
		_, _ = b.Write(binary.BigEndian.AppendUint64(b.AvailableBuffer(), math.Float64bits(x)))
	}
}

// floats reads a count, and then that many numbers.
func (r *reader) floats() []float64 {
	list := make([]float64, r.count(8))
	for i := range list {
		list[i] = math.Float64frombits(binary.BigEndian.Uint64(r.take(8)))
	}
	return list
}

// agesOf decodes the numbers that writeAges wrote. The spanner's edge i must be link i of the file.
func agesOf(numbers []float64, spanner *graph.Graph) (*engine.Ages, error) {
	if len(numbers) != 2+spanner.NumEdges() {
		return nil, fmt.Errorf("there are %d numbers for the ages of %d edges", len(numbers), spanner.NumEdges())
	}
	for _, x := range numbers {
		if !(x >= 0 && x <= graph.MaxWeight) {
			return nil, errors.New("an age is negative or not finite")
		}
	}
	ages := &engine.Ages{Now: numbers[0], Jitter: numbers[1], Entered: make(map[[2]string]float64, spanner.NumEdges())}
	for i, entered := range numbers[2:] {
		e := spanner.Edge(graph.EdgeID(i))
		ages.Entered[[2]string{e.U, e.V}] = entered
	}
	return ages, nil
}
