package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
)

func newCheckpoint() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "checkpoint",
		Short:   "Read checkpoints",
		Long:    "These commands only read, and are safe beside a running processor. PATH is a checkpoint or a state folder.",
		Example: "  streamer checkpoint inspect state\n  streamer checkpoint verify state\n  streamer checkpoint export state > graph.events",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return usagef("say inspect, verify or export") },
	}
	var (
		spanner bool
		format  string
	)
	export := &cobra.Command{
		Use:     "export PATH",
		Short:   "Print the graph in a checkpoint, or in a folder's newest, by default as an event file",
		Example: "  streamer checkpoint export state | streamer send --topic edges-copy -\n  streamer checkpoint export --spanner state",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return exportCheckpoint(cmd, args[0], format, spanner) },
	}
	cmd.PersistentFlags().Int("shard", 0, "take only this shard from a folder")
	export.Flags().BoolVar(&spanner, "spanner", false, "print the spanner, not the graph")
	outputFlag(export.Flags(), &format, graphfile.Events, graphfile.Edges)
	cmd.AddCommand(&cobra.Command{
		Use:     "inspect PATH",
		Short:   "Describe a checkpoint, or a folder's newest of each shard, as JSON",
		Example: "  streamer checkpoint inspect state | jq .input",
		Args:    cobra.ExactArgs(1),
		RunE:    inspectCheckpoints,
	}, &cobra.Command{
		Use:     "verify PATH",
		Short:   "Check the sums and the whole promise of a checkpoint, or of each in a folder",
		Example: "  streamer checkpoint verify state",
		Args:    cobra.ExactArgs(1),
		RunE:    verifyCheckpoints,
	}, export)
	return cmd
}

// checkpointsAt returns at least one path, by shard and then newest first. Without --shard it takes every shard.
func checkpointsAt(cmd *cobra.Command, path string) (paths [][]string, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return [][]string{{path}}, err
	}
	byShard, err := checkpoint.ListShards(path)
	only, _ := cmd.Flags().GetInt("shard")
	for _, shard := range slices.Sorted(maps.Keys(byShard)) {
		if shard == only || !cmd.Flags().Changed("shard") {
			paths = append(paths, byShard[shard])
		}
	}
	switch {
	case err != nil || len(paths) > 0:
		return paths, err
	case len(byShard) > 0:
		return nil, fmt.Errorf("the folder %s holds no checkpoint of shard %d", path, only)
	}
	return nil, fmt.Errorf("the folder %s holds no checkpoint", path)
}

func inspectCheckpoints(cmd *cobra.Command, args []string) error {
	shards, err := checkpointsAt(cmd, args[0])
	for i := 0; i < len(shards) && err == nil; i++ {
		err = inspectCheckpoint(cmd, shards[i][0])
	}
	return err
}

func inspectCheckpoint(cmd *cobra.Command, path string) error {
	c, parts, err := checkpoint.ReadFileParts(path)
	if err != nil {
		return err
	}
	text, err := json.Marshal(struct {
		File    string `json:"file"`
		Version int    `json:"version"`
		checkpoint.Header
		Slack     float64 `json:"slack,omitzero"`
		Hops      int     `json:"hops,omitzero"`
		Survive   int     `json:"survive,omitzero"`
		MaxDegree int     `json:"max_degree,omitzero"`
		checkpoint.Feed
		LinkCount     int     `json:"links"`
		Vertices      int     `json:"graph_vertices"`
		GraphEdges    int     `json:"graph_edges"`
		GraphWeight   float64 `json:"graph_weight"`
		Pins          int     `json:"graph_pinned_edges"`
		Settings      int     `json:"vertices_with_settings"`
		NonRelays     int     `json:"non_relays"`
		SpannerEdges  int     `json:"spanner_edges"`
		SpannerWeight float64 `json:"spanner_weight"`
	}{
		path, c.Version, c.Header, parts.Slack, parts.Hops, parts.Survive, parts.MaxDegree, parts.Feed, len(parts.Links),
		c.Graph.NumVertices(), c.Graph.NumEdges(), c.Graph.TotalWeight(), c.Graph.NumPins(), c.Graph.NumSettings(), c.Graph.NumNonRelays(),
		c.Spanner.NumEdges(), c.Spanner.TotalWeight(),
	}, jsontext.WithIndent("  "), jsontext.AllowInvalidUTF8(true))
	if err == nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", text)
	}
	return err
}

func verifyCheckpoints(cmd *cobra.Command, args []string) error {
	shards, err := checkpointsAt(cmd, args[0])
	if err != nil {
		return err
	}
	for _, path := range slices.Concat(shards...) {
		err = errors.Join(err, verifyCheckpoint(cmd.OutOrStdout(), path))
	}
	return err
}

func verifyCheckpoint(out io.Writer, path string) error {
	c, parts, err := checkpoint.ReadFileParts(path)
	if err != nil {
		return err
	}
	proof, err := claims.Saved{
		Graph: c.Graph, Spanner: c.Spanner, Promise: parts.Guarantee(c.Header), MaxDegree: parts.MaxDegree, SecondStage: c.Format == feed.Diffs,
	}.Prove()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	text := proof.Proved.String() + pinsText(proof.Pins)
	if len(proof.OverCap) > 0 {
		text += "; over cap " + overCapText(proof.OverCap)
	}
	if len(proof.Unproved) > 0 {
		text += "; not proved: " + strings.Join(proof.Unproved, "; ")
	}
	_, err = fmt.Fprintf(out, "%s: ok: seq %d, %d of %d edges, %s\n", path, c.Seq, c.Spanner.NumEdges(), c.Graph.NumEdges(), text)
	return err
}
