package main

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/engine"
)

func newAlgorithms() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "algorithms",
		Short:   "List the algorithms, with their promises and costs",
		Example: "  streamer algorithms\n  streamer algorithms --json | jq -r '.[] | select(.weighted) | .name'",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			out := bufio.NewWriter(cmd.OutOrStdout())
			if asJSON {
				if err := json.MarshalWrite(out, engine.Algorithms(), jsontext.WithIndent("  ")); err != nil {
					return err
				}
				fmt.Fprintln(out)
				return out.Flush()
			}
			fmt.Fprintln(out, "The graph has n vertices and m edges. A promise is the most that a distance d becomes.")
			for _, a := range engine.Algorithms() {
				weights, stream := "unweighted only", "static, rebuilt after each batch"
				if a.Weighted {
					weights = "weighted"
				}
				if a.Dynamic {
					stream = "dynamic, follows each update"
				}
				fmt.Fprintf(out, "\n%s (%s; %s)\n  promise  %s\n  edges    %s\n  time     %s\n  flags    --%s\n  source   %s\n",
					a.Name, weights, stream, a.Promise, a.Size, a.Time, strings.Join(a.Parameters, " --"), a.Source)
			}
			return out.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON array")
	return cmd
}
