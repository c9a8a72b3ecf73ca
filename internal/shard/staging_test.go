package shard_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

func TestStagedRunsMakeOneBatchThatKeepsThePromise(t *testing.T) {
	const runLength, runs = 25, 4
	for name, options := range map[string]engine.Options{
		"greedy": {}, "tolerant": {Tolerance: 0.3}, "redundant": {Redundancy: 1}, "mesh": {Algorithm: engine.Mesh}, "static": {Algorithm: "light-oracle"},
	} {
		t.Run(name, func(t *testing.T) {
			check := func(err error) {
				if t.Helper(); err != nil {
					t.Fatal(err)
				}
			}
			config := newConfig()
			config.Engine.Options = options
			m, err := shard.NewLeader(config)
			check(err)
			whole, fromUpdates, spanner, offset := brute.Graph{}, brute.Graph{}, brute.Graph{}, int64(0)
			for batch := range slices.Chunk(brute.Updates(3, 12, 10*runs*runLength, brute.Tenths), runs*runLength) {
				want := wire.Range{Topic: "edges", From: offset, To: offset + int64(len(batch))}
				for run := range slices.Chunk(batch, runLength) {
					read := wire.Range{Topic: "edges", From: offset, To: offset + int64(len(run))}
					check(m.Stage(shard.Input{Events: links.Batch{Updates: slices.Clone(run)}, Ranges: []wire.Range{read}}))
					offset = read.To
				}
				check(m.Events(t.Context(), shard.Input{}))
				b := m.Ready().Batch
				whole.Apply(batch...)
				fromUpdates.Apply(b.Updates...)
				spanner.Apply(b.Diff.Change.Updates()...)
				check(whole.CheckTolerant(spanner, b.Diff.Promise.Stretch, b.Diff.Promise.Tolerance))
				if !maps.Equal(whole, fromUpdates) || !slices.Equal(b.Diff.Input, []wire.Range{want}) {
					t.Fatalf("the batch of %v lacks updates, or names %v", want, b.Diff.Input)
				}
			}
		})
	}
}
