package main

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/go-json-experiment/json"
	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/internal/buildinfo"
)

func newVersion() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version, and what it was built from",
		Example: "  streamer version\n  streamer version --json | jq -r .version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			build := struct {
				Version  string `json:"version"`
				Revision string `json:"revision"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
			build.Version, build.Revision = buildinfo.Version()
			text := fmt.Appendf(nil, "streamer %s\nrevision %s\nbuilt by %s for %s", build.Version, cmp.Or(build.Revision, "unknown"), build.Go, build.Platform)
			var err error
			if asJSON {
				if text, err = json.Marshal(build); err != nil {
					return err
				}
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", text)
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON object")
	return cmd
}
