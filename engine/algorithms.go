package engine

import (
	"slices"

	"github.com/spanstream/spanstream/engine/internal/core"
)

// Algorithm describes one way to build a spanner. In its texts n and m count the graph's vertices and
// edges, and d is a distance in it.
type Algorithm struct {
	Name    string `json:"name"`
	Promise string `json:"promise"` // the upper bound on a distance d in the spanner
	Size    string `json:"size"`
	Time    string `json:"time"` // of one build
	Source  string `json:"source"`
	// Parameters lists the options that it reads, such as stretch, k, epsilon, delta, seed and distributed.
	Parameters []string `json:"parameters"`

	Weighted bool `json:"weighted"` // it takes weights other than 1
	Dynamic  bool `json:"dynamic"`  // it repairs the spanner after each update; a static algorithm rebuilds it after each batch
	Linear   bool `json:"linear"`   // a build takes linear time, or nearly
	Emulator bool `json:"emulator"` // its edges need not be the graph's
}

// Algorithms describes every available algorithm.
func Algorithms() []Algorithm {
	list := make([]Algorithm, len(catalogue))
	for i, a := range catalogue {
		list[i] = a.describe()
	}
	return list
}

// Describe returns the algorithm that the options choose, or why they are wrong.
func (o Options) Describe() (Algorithm, error) { return Config{Options: o}.Describe() }

func (a family) describe() Algorithm {
	a.Parameters = slices.Clone(a.Parameters)
	return a.Algorithm
}

// family is an entry of the catalogue: an algorithm's description, parameter ranges and constructors.
type family struct {
	Algorithm
	minK, maxK int
	k          int     // the default, if that is not 2
	epsilon    float64 // the default
	delta      interval
	extras     bool // it supports pinned edges and a weight tolerance

	promise func(Options) (stretch, additive float64)
	// worst returns the largest factor by which any distance can grow. It is set for the algorithms whose k can be
	// derived from a requested stretch. If scaled is set, the factor must still be multiplied by 1+ε.
	worst  func(Options) float64
	scaled bool

	// Only dynamic algorithms have start, which maintains a spanner under updates. Every algorithm has either fill or
	// construct, which build the spanner of a fixed graph.
	start     func(*core.Set, Config, core.Start) core.Algorithm
	fill      func(*core.Set, Config)
	construct func(*construction) error
}

var algorithms = func() map[string]*family {
	byName := map[string]*family{}
	for i := range catalogue {
		byName[catalogue[i].Name] = &catalogue[i]
	}
	return byName
}()

// interval is a parameter's allowed range and its default.
type interval struct{ least, most, standard float64 }
