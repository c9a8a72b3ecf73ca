package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/files/graphfile"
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
	export := eventfile.Export{Graph: c.Graph, Settings: c.Graph.AllSettings(), Links: parts.Links, Comments: []string{graphfile.ExportHeading}}
	if spanner {
		export.Graph, export.Links, export.Comments = c.Spanner, nil, claims.Comments(parts.Guarantee(c.Header), parts.MaxDegree)
	}
	return export.Write(cmd.OutOrStdout(), format, warnTo(cmd))
}
