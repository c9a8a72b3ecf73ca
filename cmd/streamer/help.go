package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	helpWidth = 100
	// maxNameWidth is the widest that the column of flag names gets. A longer name has its text on the next line.
	maxNameWidth = 36
	// A command with at most so many flags lists them under one heading.
	shortFlagList = 8
	// ungrouped is the heading of flags that the tables below lack. A test keeps it empty.
	ungrouped = "Other flags"
)

// flagGroup is a heading, and the names of the flags under it, in order.
type flagGroup struct{ heading, names string }

// commonFlags names the flags that each command lists first. They are left out of its other groups.
var commonFlags = map[string]string{
	"run":      "brokers topics diff-topic state-dir listen algorithm stretch format dry-run config",
	"demo":     "algorithm stretch listen rate exit-when-done",
	"replay":   "algorithm stretch batch format",
	"build":    "algorithm stretch output-format",
	"verify":   "stretch additive json",
	"send":     "brokers topic rate format",
	"simulate": "brokers topic rate exit-when-done seed",
	"follow":   "brokers diff-topic output exit-at-end listen",
	"export":   "at in output-format brokers diff-topic state-dir checkpoint-topic timeout",
	"query":    "server file json min-seq timeout http-token-file server-ca",
}

// flagGroups serves every command, which shows the groups that it has flags of.
var flagGroups = []flagGroup{
	{"The question", "in method avoid avoid-edge max-hops within edge zone pair limit after"},
	{"The spanner", "algorithm stretch additive k epsilon delta ignore-weights emulator redundancy weight-tolerance tidy seed distributed max-build-mib"},
	{"Meshes", "slack hops survive max-degree calm"},
	{"Producing", "partitions copy-deletes timeout"},
	{"Further topics", "table-topic peers-topic dead-letter-topic offsets-group"},
	{"Standing questions", "watch alert-topic"},
	{"Shards", "shards group session-timeout"},
	{"Batches and limits", "batch min-batch-interval max-edges max-memory-mib"},
	{"Reading files", "file-format encoding delimiter header decimal source-column target-column weight-column"},
	{"Reading events", "on-bad-event dry-run-records field-op field-u field-v field-w field-link field-relay field-max-degree field-zone " +
		"op-insert op-delete op-delete-vertex op-set-vertex op-ignore default-weight key-separator decimal-scale"},
	{"Schema registry", "schema-registry schema-framing bad-schemas schema-registry-username schema-registry-password-file " +
		"schema-registry-token-file schema-registry-ca schema-registry-cert schema-registry-key"},
	{"Reading BGP-LS from gobmp", "metric pseudonodes sessions"},
	{"Smoothing and expiry", "smooth edge-ttl field-time time-unit max-time-jump"},
	{"Kafka security", "tls tls-ca tls-cert tls-key tls-server-name sasl-mechanism sasl-username sasl-password-file"},
	{"Kafka sign-in with OAuth or IAM", "oauth-token-url oauth-client-id oauth-client-secret-file oauth-scopes oauth-audience oauth-ca oauth-token-file oauth-extensions aws-region"},
	{"Checkpoints and resets", "checkpoint-topic checkpoint-interval keep-checkpoints reset-interval shutdown-timeout"},
	{"Going on after an error", "accept-input-loss accept-log-mismatch accept-feed-change skip-foreign-diffs"},
	{"The distance oracle", "oracle oracle-k oracle-epsilon oracle-threshold oracle-max-mib"},
	{"The HTTP server", "http-token-file http-tls-cert http-tls-key allowed-hosts max-searches query-timeout"},
	{"Logs and diagnostics", "log-format log-level audit-interval shape-metrics pprof"},
	{"General", "config help"},
}

// printHelp replaces cobra's help, which neither groups flags nor wraps lines.
func printHelp(cmd *cobra.Command, _ []string) {
	out := bufio.NewWriter(cmd.OutOrStdout())
	for paragraph := range strings.SplitSeq(strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short)), "\n\n") {
		if slices.ContainsFunc(strings.Split(paragraph, "\n"), func(line string) bool { return width(line) > helpWidth }) {
			paragraph = strings.Join(wrap(strings.Fields(paragraph), helpWidth), "\n")
		}
		fmt.Fprintf(out, "%s\n\n", paragraph)
	}
	fmt.Fprintln(out, "Usage:")
	if cmd.Runnable() {
		printShellLine(out, cmd.UseLine())
	}
	if cmd.HasAvailableSubCommands() {
		printShellLine(out, cmd.CommandPath()+" [command]")
	}
	if cmd.HasExample() {
		fmt.Fprintln(out, "\nExamples:")
		for line := range strings.Lines(cmd.Example) {
			printShellLine(out, line)
		}
	}
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintln(out, "\nCommands:")
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() || sub.Name() == "help" {
				printRow(out, sub.Name(), sub.NamePadding(), sub.Short)
			}
		}
	}
	printFlags(out, cmd)
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(out, "\nUse \"%s [command] --help\" for more about a command.\n", cmd.CommandPath())
	}
	_ = out.Flush() // cobra takes no error from here
}

func printFlags(out io.Writer, cmd *cobra.Command) {
	left, nameWidth := map[string]*pflag.Flag{}, 0
	var all []string
	for _, set := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		set.VisitAll(func(f *pflag.Flag) {
			if f.Hidden {
				return
			}
			left[f.Name], all = f, append(all, f.Name)
			if name, _ := describeFlag(f); width(name) <= maxNameWidth {
				nameWidth = max(nameWidth, width(name))
			}
		})
	}
	groups := []flagGroup{{"Flags", strings.Join(all, " ")}}
	if len(all) > shortFlagList {
		groups = slices.Concat([]flagGroup{{"Common flags", commonFlags[topCommand(cmd).Name()]}}, flagGroups, []flagGroup{{ungrouped, groups[0].names}})
	}
	for _, group := range groups {
		names := slices.DeleteFunc(strings.Fields(group.names), func(name string) bool { return left[name] == nil })
		if len(names) > 0 {
			fmt.Fprintf(out, "\n%s:\n", group.heading)
		}
		for _, name := range names {
			shown, text := describeFlag(left[name])
			printRow(out, shown, nameWidth, text)
			delete(left, name)
		}
	}
}

// topCommand returns the child of the root that cmd is, or is under.
func topCommand(cmd *cobra.Command) *cobra.Command {
	for cmd.HasParent() && cmd.Parent().HasParent() {
		cmd = cmd.Parent()
	}
	return cmd
}

// describeFlag returns pflag's two columns for a flag: its name with a word for its value, and its text with its default.
func describeFlag(f *pflag.Flag) (name, text string) {
	alone := pflag.NewFlagSet("", pflag.ContinueOnError)
	alone.AddFlag(f)
	name, text, _ = strings.Cut(strings.TrimSpace(alone.FlagUsages()), "  ")
	return strings.TrimSuffix(name, "[=true|false]"), text
}

// printRow prints a name, and beside it a text that is wrapped in its own column.
func printRow(out io.Writer, name string, nameWidth int, text string) {
	if width(name) > nameWidth {
		fmt.Fprintf(out, "  %s\n", name)
		name = ""
	}
	for _, line := range wrap(strings.Fields(text), helpWidth-nameWidth-4) {
		fmt.Fprintf(out, "  %-*s  %s\n", nameWidth, name, line)
		name = ""
	}
}

// printShellLine prints a command so that it can still be pasted into a shell. It breaks lines only before a flag, so
// that each flag stays with its value.
func printShellLine(out io.Writer, command string) {
	const indent, continuation = "  ", " \\\n      "
	command = strings.TrimSpace(command)
	if width(indent+command) > helpWidth {
		parts := strings.Split(strings.ReplaceAll(command, " --", "\n--"), "\n")
		command = strings.Join(wrap(parts, helpWidth-len(continuation)), continuation)
	}
	fmt.Fprintln(out, indent+command)
}

// wrap joins words into lines of at most the given width. A longer word gets a line of its own.
func wrap(words []string, limit int) (lines []string) {
	for _, word := range words {
		if last := len(lines) - 1; last >= 0 && width(lines[last])+1+width(word) <= limit {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func width(text string) int { return utf8.RuneCountInString(text) }
