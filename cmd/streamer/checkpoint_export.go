package main

import (
	"bufio"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/wire"
)

func exportCheckpoint(cmd *cobra.Command, path, format string, spanner bool) error {
	shards, err := checkpointsAt(cmd, path)
	if err != nil {
		return err
	}
	c, parts, err := checkpoint.ReadFileParts(shards[0][0])
	if err != nil {
		return err
	}
	if c.Shards > 1 && shards[0][0] != path && !cmd.Flags().Changed("shard") {
		return usagef("the stream has %d shards, and a checkpoint holds one; export each with --shard", c.Shards)
	} else if c.Shards > 1 {
		warnTo(cmd)(fmt.Sprintf("this is only shard %d of %d", c.Shard, c.Shards))
	}
	g, links, comments := c.Graph, parts.Links, []string{graphfile.ExportHeading}
	if spanner {
		g, links, comments = c.Spanner, nil, promiseComments(parts.Guarantee(c.Header), parts.MaxDegree)
	}
	if format == graphfile.Events {
		comments = nil
	}
	var settings []graph.VertexSettings
	if format == graphfile.Events || format == graphfile.JSONL {
		settings = c.Graph.AllSettings()
	} else if g.NumPins() > 0 || c.Graph.NumSettings() > 0 {
		warnTo(cmd)("only the formats events and jsonl keep pins and the settings of vertices")
	}
	if !slices.ContainsFunc(links, func(l checkpoint.Link) bool { return l.ID != "" }) {
		links = nil
	} else if format != graphfile.Events {
		links = nil
		warnTo(cmd)("only the format events keeps link ids")
	}
	linked := map[graph.EdgeID]bool{}
	for _, l := range links {
		id, _ := g.Find(l.U, l.V)
		linked[id] = true
	}
	edges := func(yield func(graph.Update) bool) {
		for _, s := range settings {
			if !yield(s.Update()) {
				return
			}
		}
		for id := range g.EdgeIDs() {
			u := insertOf(g.Edge(id))
			if u.Pin = g.Pinned(id); !linked[id] && !yield(u) {
				return
			}
		}
	}
	if err := printGraph(cmd.OutOrStdout(), format, graphfile.Output{Comments: comments, Edges: edges}, g.Names()); err != nil {
		return err
	}
	return printLinks(cmd.OutOrStdout(), g, links)
}

func printLinks(w io.Writer, g *graph.Graph, links []checkpoint.Link) (err error) {
	out := bufio.NewWriter(w)
	var line []byte
	for _, l := range links {
		id, _ := g.Find(l.U, l.V)
		insert := graph.Update{Op: graph.Insert, U: l.U, V: l.V, W: l.W, Pin: g.Pinned(id)}
		if line, err = wire.AppendLinkEvent(line[:0], wire.Event{Update: insert, Link: l.ID}); err != nil {
			return err
		}
		printEscaped(out, string(line))
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}
