// Package enginetest lets the tests of encoders, queries and routes feed them from a bare engine, without a state machine.
package enginetest

import (
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/wire"
)

// Describe returns the batch that leaves an engine as it is now, with the settings that its last batch changed.
func Describe(e *engine.Engine, change graph.Change, input []wire.Range, reset bool) diffenc.Batch {
	b := diffenc.Batch{Change: change, Vertices: e.ChangedVertices(), Promise: e.Guarantee(), GraphEdges: e.Graph().NumEdges(), GraphDigest: e.Graph().Digest(), Input: input}
	if reset {
		spanner := e.Spanner()
		b.Reset, b.Vertices = &spanner, e.Graph().AllSettings()
	}
	return b
}
