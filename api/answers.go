package api

import "github.com/spanstream/spanstream/oracle"

// Every answer has these fields, where they apply:
//
//   - Seq is the diff that it is as of, summed over the shards. Seqs has that of each shard, if there are several.
//   - In says whether it is about the graph or the spanner.
//   - Tolerance is the fraction by which its weights may trail the true ones, if they are the published ones.
//   - Next, if not empty, is the After that asks for the next page.
//   - Warnings name what was ignored.

// Path answers a [PathQuestion].
type Path struct {
	U        string   `json:"u"`
	V        string   `json:"v"`
	Distance *float64 `json:"distance"` // nil if there is no path
	// Distance is at most Stretch times the shortest in the graph, plus Additive. Stretch is 0 for a path in the
	// spanner that avoids something or limits its hops: it is the shortest there, and no promise covers it.
	Stretch   float64       `json:"stretch,omitzero"`
	Additive  float64       `json:"additive,omitzero"`
	Method    oracle.Method `json:"method"` // the one that answered
	Seq       int64         `json:"seq"`
	Seqs      []int64       `json:"seqs,omitempty"`
	Tolerance float64       `json:"weight_tolerance,omitzero"`
	Path      []string      `json:"path,omitzero"`       // from U to V; empty if there is none, and nil if only the distance was asked for
	InSpanner *bool         `json:"in_spanner,omitzero"` // whether all its edges are; nil without a path
	Warnings  []string      `json:"warnings,omitempty"`
	_         struct{}
}

// Vertices answers a [VerticesQuestion], the best match first.
type Vertices struct {
	Seq      int64    `json:"seq"`
	Seqs     []int64  `json:"seqs,omitempty"`
	In       In       `json:"in"`
	Total    int      `json:"total"` // on all pages
	Vertices []Match  `json:"vertices"`
	Next     string   `json:"next,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	_        struct{}
}

// Match is a vertex that was found by its name.
type Match struct {
	Name          string `json:"name"`
	Degree        *int   `json:"degree"` // nil where the graph is not known
	SpannerDegree int    `json:"spanner_degree"`
	_             struct{}
}

// Vertex answers a [VertexQuestion]. Its edges come in bytewise order of their far ends.
type Vertex struct {
	U             string      `json:"u"`
	Seq           int64       `json:"seq"`
	Seqs          []int64     `json:"seqs,omitempty"`
	In            In          `json:"in"`
	Tolerance     float64     `json:"weight_tolerance,omitzero"`
	Relay         bool        `json:"relay"`
	MaxDegree     int         `json:"max_degree"` // its own cap, or 0
	Zone          string      `json:"zone"`
	Degree        *int        `json:"degree"` // nil where the graph is not known
	SpannerDegree int         `json:"spanner_degree"`
	Edges         []Neighbour `json:"edges"`
	Next          string      `json:"next,omitempty"`
	Warnings      []string    `json:"warnings,omitempty"`
	_             struct{}
}

// Neighbour is an edge, seen from one end.
type Neighbour struct {
	V         string  `json:"v"`
	W         float64 `json:"w"`
	InSpanner bool    `json:"in_spanner"`
	_         struct{}
}

// Edge answers an [EdgeQuestion].
type Edge struct {
	U         string   `json:"u"`
	V         string   `json:"v"`
	Seq       int64    `json:"seq"`
	Seqs      []int64  `json:"seqs,omitempty"`
	In        In       `json:"in"`
	Tolerance float64  `json:"weight_tolerance,omitzero"`
	W         *float64 `json:"w"` // nil if the reason is [Unknown]
	InSpanner bool     `json:"in_spanner"`
	Reason    Reason   `json:"reason"`
	// Route is the shortest path from U to V over the spanner's other edges, or empty. Under a hop limit it is the
	// shortest within that, if any is.
	Route       []string `json:"route"`
	RouteLength *float64 `json:"route_length"` // nil without a route
	Allowed     *float64 `json:"allowed"`      // the longest route that the promise allows this edge; nil if W is
	Warnings    []string `json:"warnings,omitempty"`
	_           struct{}
}

// Reason is why an edge is in the spanner or not.
type Reason string

// The first two are for an edge that is not in the spanner.
const (
	Replaced    Reason = "replaced"      // its route stands in for it
	Unknown     Reason = "unknown"       // the graph, which is not known or was not asked about, may lack it too
	Pinned      Reason = "pinned"        // an event has pinned it
	NoRoute     Reason = "no_route"      // nothing else in the spanner joins its ends
	TooManyHops Reason = "too_many_hops" // every other path is over the hop limit
	TooLong     Reason = "too_long"      // the route is longer than allowed
	HasRoute    Reason = "has_route"     // the route would do; but other edges may need this one, or failures may, or it is spare
)

// Nearest answers a [NearestQuestion], the nearest first, and then in bytewise order.
type Nearest struct {
	U         string   `json:"u"`
	Seq       int64    `json:"seq"`
	Seqs      []int64  `json:"seqs,omitempty"`
	In        In       `json:"in"`
	Tolerance float64  `json:"weight_tolerance,omitzero"`
	Nearest   []Near   `json:"nearest"`
	Next      string   `json:"next,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
	_         struct{}
}

// Near is a vertex and its distance.
type Near struct {
	V        string  `json:"v"`
	Distance float64 `json:"distance"`
	_        struct{}
}

// Routes answers a [RoutesQuestion], in bytewise order of the destinations.
type Routes struct {
	U         string   `json:"u"`
	Seq       int64    `json:"seq"`
	Seqs      []int64  `json:"seqs,omitempty"`
	Tolerance float64  `json:"weight_tolerance,omitzero"`
	Total     int      `json:"total"` // on all pages
	Routes    []Route  `json:"routes"`
	Next      string   `json:"next,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
	_         struct{}
}

// Route is a shortest path in the spanner, and of those one with the fewest hops.
type Route struct {
	V        string  `json:"v"`
	Next     string  `json:"next"` // the neighbour to send to
	Distance float64 `json:"distance"`
	Hops     int     `json:"hops"`
	_        struct{}
}

// Shape answers a [ShapeQuestion]. In a mesh, components, cut vertices and bridges are those of the relays.
type Shape struct {
	Seq         int64    `json:"seq"`
	Seqs        []int64  `json:"seqs,omitempty"`
	In          In       `json:"in"`
	Vertices    int      `json:"vertices"`
	Edges       int      `json:"edges"`
	Components  int      `json:"components"`
	CutVertices int      `json:"cut_vertices"`
	Bridges     int      `json:"bridges"`
	MaxDegree   int      `json:"max_degree"`
	Worst       Worst    `json:"worst"`
	Warnings    []string `json:"warnings,omitempty"`
	_           struct{}
}

// Worst names what a [Shape] counts. Each list has the largest number first, and ties in bytewise order.
type Worst struct {
	Components  []Component `json:"components"`
	CutVertices []CutVertex `json:"cut_vertices"`
	Bridges     []Bridge    `json:"bridges"`
	MaxDegree   []Hub       `json:"max_degree"`
	_           struct{}
}

// Component goes by the bytewise first name in it.
type Component struct {
	Name     string `json:"name"`
	Vertices int    `json:"vertices"`
	_        struct{}
}

// CutVertex is a vertex whose loss splits its component.
type CutVertex struct {
	Name    string `json:"name"`
	CutsOff int    `json:"cuts_off"` // the vertices outside the largest piece left; in a mesh, the relays
	_       struct{}
}

// Bridge is an edge whose loss splits its component.
type Bridge struct {
	U       string `json:"u"`
	V       string `json:"v"`
	CutsOff int    `json:"cuts_off"` // as of a [CutVertex]
	_       struct{}
}

// Hub is a vertex with many edges.
type Hub struct {
	Name   string `json:"name"`
	Degree int    `json:"degree"`
	_      struct{}
}

// Impact answers an [ImpactQuestion].
type Impact struct {
	Seq       int64   `json:"seq"`
	Seqs      []int64 `json:"seqs,omitempty"`
	In        In      `json:"in"`
	Tolerance float64 `json:"weight_tolerance,omitzero"`
	Total     int     `json:"total"` // of CutOff, on all pages
	// CutOff names, in bytewise order, the vertices that would lose touch with the largest piece left of their component.
	CutOff   []string `json:"cut_off"`
	Next     string   `json:"next,omitempty"`
	Pairs    []Detour `json:"pairs"`
	Warnings []string `json:"warnings,omitempty"`
	_        struct{}
}

// Detour is the distance of a pair before and after a failure. Each is nil if there is no path.
type Detour struct {
	U      string   `json:"u"`
	V      string   `json:"v"`
	Before *float64 `json:"before"`
	After  *float64 `json:"after"`
	_      struct{}
}
