package shard_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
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
			config := newConfig()
			config.Engine.Options = options
			m, err := shard.NewLeader(config)
			check(t, err)
			whole, fromUpdates, spanner, offset := brute.Graph{}, brute.Graph{}, brute.Graph{}, int64(0)
			for batch := range slices.Chunk(brute.Updates(3, 12, 10*runs*runLength, brute.Tenths), runs*runLength) {
				want := wire.Range{Topic: "edges", From: offset, To: offset + int64(len(batch))}
				for run := range slices.Chunk(batch, runLength) {
					read := wire.Range{Topic: "edges", From: offset, To: offset + int64(len(run))}
					check(t, m.Stage(shard.Input{Events: links.Batch{Updates: slices.Clone(run)}, Ranges: []wire.Range{read}}))
					offset = read.To
				}
				check(t, m.Events(t.Context(), shard.Input{}))
				b := m.Ready().Batch
				whole.Apply(batch...)
				fromUpdates.Apply(b.Updates...)
				spanner.Apply(b.Diff.Change.Updates()...)
				check(t, whole.CheckTolerant(spanner, b.Diff.Promise.Stretch, b.Diff.Promise.Tolerance))
				if !maps.Equal(whole, fromUpdates) || !slices.Equal(b.Diff.Input, []wire.Range{want}) {
					t.Fatalf("the batch of %v lacks updates, or names %v", want, b.Diff.Input)
				}
			}
		})
	}
}

// Within one batch, an edge that leaves and returns within the tolerance keeps its published weight. A rebuild that took
// each run for a batch would hold the new one.
func TestARebuildAcrossStagedRunsKeepsThePublishedWeights(t *testing.T) {
	config := newConfig()
	config.Engine.Tolerance = 0.3
	m, err := shard.NewLeader(config)
	check(t, err)
	published := brute.Graph{}
	batch := func(runs ...graph.Update) *shard.Batch {
		for _, u := range runs {
			check(t, m.Stage(shard.Input{Events: links.Batch{Updates: []graph.Update{u}}}))
		}
		check(t, m.Events(t.Context(), shard.Input{}))
		m.Request(shard.RequestReset)
		b := m.Ready().Batch
		published.Apply(b.Diff.Change.Updates()...)
		return b
	}
	for i := range 10 { // each edge arrives before its detour, so that a rebuild gains much
		batch(brute.Insert("hub", fmt.Sprint("far", i), 100))
		batch(brute.Insert("hub", fmt.Sprint("near", i), 1), brute.Insert(fmt.Sprint("near", i), fmt.Sprint("far", i), 1))
	}
	batch(brute.Insert("x", "y", 1))
	rebuild := m.StartRebuild(true)
	rebuild.Build(t.Context())
	batch(graph.Update{Op: graph.Delete, U: "x", V: "y"}, brute.Insert("x", "y", 1.1))
	if !m.FinishRebuild(rebuild) {
		t.Fatal("the rebuild was not adopted")
	}
	if held := brute.Collect(batch().Diff.Reset.Edges()); !maps.Equal(held, published) {
		t.Errorf("the engine holds %v, and has published %v", held, published)
	}
}

func check(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// A run that deletes most of the graph has it renumbered, while edges of the runs before it still wait for their searches.
func TestTheGraphMayBeRenumberedBetweenStagedRuns(t *testing.T) {
	bulk := []graph.Update{}
	for i := range 20_000 {
		bulk = append(bulk, brute.Insert("bulk", fmt.Sprint("leaf", i), 1))
	}
	small := brute.EdgeUpdates(5, 14, 300, brute.Tenths)
	runs := [][]graph.Update{small[:100], bulk, small[100:200], {{Op: graph.DeleteVertex, U: "bulk"}}, small[200:]}
	for _, options := range []engine.Options{{}, {Tolerance: 0.3}, {Redundancy: 1}, {Algorithm: "cluster"}, {Algorithm: engine.Mesh}} {
		config := newConfig()
		config.Engine.Options = options
		m, err := shard.NewLeader(config)
		check(t, err)
		spanner := brute.Graph{}
		for _, batch := range [][][]graph.Update{runs[:1], runs[1:]} {
			for _, run := range batch {
				check(t, m.Stage(shard.Input{Events: links.Batch{Updates: slices.Clone(run)}}))
			}
			check(t, m.Events(t.Context(), shard.Input{}))
			diff := m.Ready().Batch.Diff
			spanner.Apply(diff.Change.Updates()...)
			check(t, brute.Collect(m.Graph().Edges()).CheckTolerant(spanner, diff.Promise.Stretch, diff.Promise.Tolerance))
		}
		if _, ids := m.Graph().IDLimits(); ids >= len(bulk) {
			t.Fatal("the graph was not renumbered")
		}
	}
}
