package wire

import (
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
)

// Record is a [Diff] with the rest of the mesh engine's promise, and the settings of vertices.
// docs/reference/diffs.md describes each field.
type Record struct {
	Diff
	Slack    float64  `json:"slack,omitzero"`
	Hops     int      `json:"hops,omitzero"`
	Survive  int      `json:"survive,omitzero"`
	Vertices []Vertex `json:"vertices,omitempty"`
	_        struct{}
}

// Vertex is all the settings of one vertex, as a diff lists them.
type Vertex struct {
	U         string `json:"u"`
	Relay     bool   `json:"relay"`
	MaxDegree int    `json:"max_degree"`
	Zone      string `json:"zone"`
	_         struct{}
}

// VertexOf returns settings as a diff lists them.
func VertexOf(s graph.VertexSettings) Vertex {
	return Vertex{U: s.Name, Relay: !s.NoRelay, MaxDegree: s.MaxDegree, Zone: s.Zone}
}

// Settings undoes [VertexOf].
func (v Vertex) Settings() graph.VertexSettings {
	return graph.VertexSettings{Name: v.U, NoRelay: !v.Relay, MaxDegree: v.MaxDegree, Zone: v.Zone}
}

// DecodeRecord reads and validates one record of a diff log. It ignores fields that it does not know.
func DecodeRecord(data []byte) (*Record, error) {
	r := new(Record)
	err := json.Unmarshal(data, r)
	if err == nil {
		err = r.validateMesh()
	}
	if err := r.check(err); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Record) validateMesh() error {
	if r.Slack < 0 || r.Hops < 0 || r.Survive < 0 {
		return errors.New("slack, hops or survive is negative")
	}
	for _, v := range r.Vertices {
		if err := v.Settings().Update().Validate(); err != nil {
			return fmt.Errorf("in vertices, %w", err)
		}
	}
	return nil
}
