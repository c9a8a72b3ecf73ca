package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
)

// addCompletion adds cobra's command, which writes to the output that root has now.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	cmd, _, _ := root.Find([]string{"completion"})
	cmd.Short = "Print a shell's completion script"
	cmd.Example = "  source <(streamer completion bash)\n  source <(streamer completion zsh)\n  streamer completion fish | source"
	// Left to itself, it answers an unknown shell with its help, which would be saved as the script.
	cmd.RunE = func(*cobra.Command, []string) error { return usagef("say bash, zsh, fish or powershell") }
}

// offerCompletions tells cobra what the arguments and flags of cmd and its subcommands take. It goes
// by their help, so a new command or flag needs nothing here.
func offerCompletions(cmd *cobra.Command) (err error) {
	if arguments := len(strings.Fields(cmd.Use)) - 1; cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = func(_ *cobra.Command, given []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(given) < arguments { // every argument is a path
				return nil, cobra.ShellCompDirectiveDefault
			}
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
	}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		err = errors.Join(err, cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(valuesOf(f))))
	})
	for _, sub := range cmd.Commands() {
		err = errors.Join(err, offerCompletions(sub))
	}
	return err
}

// valuesOf goes by the word that stands for a flag's value in its help, such as "file" or "on|off".
func valuesOf(f *pflag.Flag) ([]string, cobra.ShellCompDirective) {
	switch placeholder, _ := pflag.UnquoteUsage(f); {
	case placeholder == "file":
		return nil, cobra.ShellCompDirectiveDefault
	case placeholder == "folder":
		return nil, cobra.ShellCompDirectiveFilterDirs
	case strings.Contains(placeholder, "|"):
		return strings.Split(placeholder, "|"), cobra.ShellCompDirectiveNoFileComp
	}
	return wordsOf(f.Name), cobra.ShellCompDirectiveNoFileComp
}

// wordsOf returns the values of a flag that has them checked by another package.
func wordsOf(flag string) (words []string) {
	switch flag {
	case "algorithm":
		for _, a := range engine.Algorithms() {
			words = append(words, cobra.CompletionWithDesc(a.Name, a.Promise))
		}
	case "file-format":
		return strings.Split("auto, "+graphfile.Formats(), ", ")
	case "format":
		return []string{feed.JSON, feed.Flat, feed.Compacted, feed.Debezium, feed.CloudEvents, feed.GoBMP, feed.Diffs}
	case "metric":
		return []string{"igp", "te", "delay", "hops"}
	case "pseudonodes":
		return []string{"plain", "halve"}
	case "schema-framing":
		return []string{"both", "values", "keys", "none"}
	case "sessions":
		return []string{"peer", "router"}
	case "time-unit":
		return []string{"s", "ms", "us", "ns"}
	}
	return words
}
