// Streamer maintains a spanner and a distance oracle of a graph that changes through Kafka.
// Run "streamer --help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/internal/buildinfo"
)

func main() {
	tuneCollector()
	os.Exit(execute(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// usageError is a mistake in how the command was called.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// execute returns the exit status: 0 fine, 1 failed, 2 wrong usage.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	started := false // any error before that is cobra's or the settings'
	root := newRoot()
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Name() == cobra.ShellCompRequestCmd {
			return offerCompletions(root)
		}
		err := applySettings(cmd)
		started = err == nil
		return err
	}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletion(root)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if _, usage := errors.AsType[usageError](err); usage || !started {
		fmt.Fprintf(stderr, "streamer: %v\nSee \"%s --help\".\n", err, cmd.CommandPath())
		return 2
	}
	reportFailure(cmd, err)
	return 1
}

func reportFailure(cmd *cobra.Command, err error) {
	stderr := cmd.ErrOrStderr()
	if format := cmd.Flags().Lookup("log-format"); format != nil && format.Value.String() == "json" {
		newLogger(stderr, "json", "error").Error("stopped", "error", err)
	} else {
		fmt.Fprintf(stderr, "streamer: %v\n", err)
	}
}

func newRoot() *cobra.Command {
	version, _ := buildinfo.Version()
	root := &cobra.Command{
		Use:   "streamer",
		Short: "Keep a spanner and a distance oracle of a changing graph",
		Long: `Streamer reads edge inserts and deletes, and keeps a spanner: a sparse subgraph whose
distances stay within a stated factor of the true ones. It publishes the changes as diffs.

Each flag can also be set in the environment, such as STREAMER_DIFF_TOPIC for --diff-topic,
or in a --config file. Flags override the environment, which overrides the file.`,
		Example:       "  streamer demo\n  streamer replay edges.txt > diffs.jsonl\n  streamer run --brokers kafka:9092 --topics edges",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetHelpFunc(printHelp)
	root.PersistentFlags().String("config", "", "YAML `file` of settings, with flag names as its keys")
	root.AddCommand(newDemo(), newRun(), newReplay(), newBuild(), newVerify(), newAlgorithms(), newSend(), newSimulate(),
		newFollow(), newQuery(), newExport(), newCheckpoint(), newVersion())
	return root
}

// untilSignal returns a context that SIGINT or SIGTERM ends. A second signal kills the process.
func untilSignal(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
