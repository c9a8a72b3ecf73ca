// Package api holds the questions that can be asked of a graph and its spanner, and their answers. The read model
// fills the answers, the HTTP routes send them as JSON, and the root package and "streamer query" hand them on.
// docs/reference/questions.md explains them, and openapi.yaml beside this file describes the routes.
//
// The zero value of an optional field is its default.
package api

import (
	"errors"

	"github.com/spanstream/spanstream/oracle"
)

// Limits on a question.
const (
	DefaultLimit   = 1000   // items on a page of a list
	MaxLimit       = 10_000 // likewise
	DefaultNearest = 10     // the K of a [NearestQuestion] without a radius
	DefaultWorst   = 10     // items in each list of a [Shape]
	MaxFailures    = 10_000 // vertices, edges and zones that one question takes out
	MaxImpactPairs = 1000
)

// Why a question has no answer. Errors wrap these.
var (
	// ErrInvalid marks a question that is malformed or over a limit.
	ErrInvalid = errors.New("invalid question")
	// ErrUnanswerable marks a question about what is not known, such as the graph on a read replica, or the paths of an emulator.
	ErrUnanswerable = errors.New("cannot answer")
	// ErrUnknownVertex marks a question about a vertex that has no edge.
	ErrUnknownVertex = oracle.ErrUnknownVertex
	// ErrUnknownEdge marks a question about an edge that the graph lacks.
	ErrUnknownEdge = errors.New("unknown edge")
)

// In says what a question is about. Empty means the graph where that is known, and otherwise the spanner, with a warning.
type In string

// The two things to ask about.
const (
	Graph   In = "graph"
	Spanner In = "spanner"
)

// PathQuestion asks for a shortest path. With Avoid, AvoidEdges or MaxHops a search answers, whatever the method.
type PathQuestion struct {
	U, V       string
	Method     oracle.Method
	In         In // Spanner is another way to say [oracle.OnSpanner]
	Avoid      []string
	AvoidEdges [][2]string
	MaxHops    int // the most edges in the path; 0 for no limit
	_          struct{}
}

// VerticesQuestion asks for the vertices whose names hold a text, ignoring case and outer spaces.
type VerticesQuestion struct {
	Text  string
	In    In
	Limit int
	After string // the Next of the page before
	_     struct{}
}

// VertexQuestion asks for the settings and the edges of a vertex.
type VertexQuestion struct {
	U     string
	In    In
	Limit int
	After string // the Next of the page before
	_     struct{}
}

// EdgeQuestion asks whether an edge is in the spanner, and why.
type EdgeQuestion struct {
	U, V string
	In   In
	_    struct{}
}

// NearestQuestion asks for the K nearest vertices, or for those within a distance, or for the K nearest of those.
type NearestQuestion struct {
	U      string
	K      int // on all pages together
	Within *float64
	In     In
	Limit  int    // by default, enough for K
	After  string // the Next of the page before
	_      struct{}
}

// RoutesQuestion asks for the routing table of a vertex in the spanner.
type RoutesQuestion struct {
	U     string
	Limit int
	After string // the Next of the page before
	_     struct{}
}

// ShapeQuestion asks for the components and the single points of failure.
type ShapeQuestion struct {
	In    In
	Limit int // of each list of the worst
	_     struct{}
}

// ImpactQuestion asks what would happen if vertices, edges and all the vertices of zones failed at once.
type ImpactQuestion struct {
	Vertices []string    `json:"vertices,omitempty"`
	Edges    [][2]string `json:"edges,omitempty"`
	Zones    []string    `json:"zones,omitempty"`
	Pairs    [][2]string `json:"pairs,omitempty"` // whose distances are wanted
	In       In          `json:"in,omitempty"`
	Limit    int         `json:"-"`
	After    string      `json:"-"` // the Next of the page before
	_        struct{}
}
