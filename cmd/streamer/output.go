package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// outputFlag defines --output-format, with edges or events as its default.
func outputFlag(flags *pflag.FlagSet, format *string, standard, other string) {
	choiceFlag(flags, format, "output-format", "how to write the result", standard, other, graphfile.CSV, graphfile.JSONL, graphfile.GraphML, graphfile.DOT)
}

func promiseText(stretch, additive float64, emulator, ignoreWeights bool) string {
	p := verify.Promise{Stretch: stretch, Additive: additive, Emulator: emulator}
	return claims.Claims{Promise: p, IgnoreWeights: ignoreWeights}.Bound()
}

func percent(part, whole float64) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*part/whole)
}

func warnTo(cmd *cobra.Command) func(string) {
	return func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", message) }
}
