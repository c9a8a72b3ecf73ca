package main

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// everyCommand includes the commands that cobra adds.
func everyCommand() []*cobra.Command {
	root := newRoot()
	addCompletion(root)
	root.InitDefaultHelpCmd()
	all := []*cobra.Command{root}
	for i := 0; i < len(all); i++ {
		all[i].InitDefaultHelpFlag()
		all = append(all, all[i].Commands()...)
	}
	return all
}

func TestHelpIsNarrowGroupedAndComplete(t *testing.T) {
	unwrap := func(text string) string {
		return strings.Join(strings.Fields(strings.ReplaceAll(text, "\\\n", "")), " ")
	}
	for _, cmd := range everyCommand() {
		t.Run(cmd.CommandPath(), func(t *testing.T) {
			help, _ := streamer(t, 0, "", append(strings.Fields(cmd.CommandPath())[1:], "--help")...)
			for line := range strings.SplitSeq(help, "\n") {
				if len([]rune(line)) > 100 {
					t.Errorf("over 100 columns: %s", line)
				}
			}
			if _, rest, found := strings.Cut(help, ungrouped+":"); found {
				t.Errorf("add these to flagGroups in help.go:%s", rest)
			}
			contains(t, unwrap(help), unwrap(cmd.Long), unwrap(cmd.Example))
			count := 0
			for _, set := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
				set.VisitAll(func(f *pflag.Flag) {
					count++
					if rows := regexp.MustCompile(`(?m)^  (-., )?--`+f.Name+`\s`).FindAllString(help, -1); len(rows) != 1 {
						t.Errorf("--%s is listed %d times", f.Name, len(rows))
					}
					_, text := pflag.UnquoteUsage(f)
					contains(t, unwrap(help), unwrap(text))
				})
			}
			if before, _, _ := strings.Cut(help, "\n  --"); count > shortFlagList && !strings.HasSuffix(before, "Common flags:") {
				t.Error("its first flags are not the common ones; add the command to commonFlags in help.go")
			}
		})
	}
}

func TestHelpStatesDefaults(t *testing.T) {
	help, _ := streamer(t, 0, "", "help", "run")
	contains(t, help, `(default "spanner-diffs")`, "--oracle on|off")
}

func TestTheTablesOfHelpNameRealFlagsOnce(t *testing.T) {
	defined, common := map[string]bool{}, maps.Clone(commonFlags)
	for _, cmd := range everyCommand() {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { defined[f.Name] = true })
		if cmd.Parent() == cmd.Root() {
			names := slices.DeleteFunc(strings.Fields(common[cmd.Name()]), func(name string) bool { return cmd.Flag(name) != nil })
			common[cmd.Name()] = strings.Join(names, " ")
		}
	}
	for command, missing := range common {
		if missing != "" {
			t.Errorf("%s has no flags named %s", command, missing)
		}
	}
	for _, group := range flagGroups {
		for _, name := range strings.Fields(group.names) {
			if !defined[name] {
				t.Errorf("--%s, under %q, does not exist or is in an earlier group", name, group.heading)
			}
			delete(defined, name)
		}
	}
}
