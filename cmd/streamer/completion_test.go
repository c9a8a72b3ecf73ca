package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// complete asks what a shell would ask for a Tab at the end of the line.
func complete(t *testing.T, line string) (words []string, directive string) {
	out, _ := streamer(t, 0, "", append([]string{cobra.ShellCompNoDescRequestCmd}, strings.Split(line, " ")...)...)
	words = strings.Fields(out)
	return words[:len(words)-1], words[len(words)-1]
}

func TestCompletionOffers(t *testing.T) {
	const files, folders, noFiles = cobra.ShellCompDirectiveDefault, cobra.ShellCompDirectiveFilterDirs, cobra.ShellCompDirectiveNoFileComp
	var algorithms []string
	for _, a := range engine.Algorithms() {
		algorithms = append(algorithms, a.Name)
	}
	t.Setenv("STREAMER_CONFIG", filepath.Join(t.TempDir(), "missing.yml")) // which is no reason to offer nothing
	for _, c := range []struct {
		line, want string
		directive  cobra.ShellCompDirective
	}{
		{"ver", "verify version", noFiles},
		{"checkpoint ", "export inspect verify", noFiles},
		{"run --state-", "--state-dir", noFiles},
		{"build --algorithm ", strings.Join(algorithms, " "), noFiles},
		{"run --oracle ", "on off", noFiles},
		{"run --log-format=", "text json", noFiles},
		{"verify --header ", "auto yes no", noFiles},
		{"run --brokers ", "", noFiles},
		{"run --tls-ca ", "", files},
		{"run --config ", "", files},
		{"run --state-dir ", "", folders},
		{"run ", "", noFiles},
		{"demo ", "", files},
		{"checkpoint inspect ", "", files},
		{"verify graph.txt ", "", files},
		{"verify graph.txt spanner.txt ", "", noFiles},
	} {
		if words, directive := complete(t, c.line); strings.Join(words, " ") != c.want || directive != fmt.Sprint(":", c.directive) {
			t.Errorf("%q offers %v %s; want [%s] :%d", c.line, words, directive, c.want, c.directive)
		}
	}
}

// The error for a wrong word lists the right ones, so it keeps wordsOf in step with the packages that check them.
func TestCompletionOffersTheWordsThatAFlagTakes(t *testing.T) {
	for _, flag := range []string{"--format", "--file-format", "--metric", "--pseudonodes", "--sessions", "--time-unit"} {
		_, refusal := streamer(t, 2, "", "replay", flag, "nonsense", "-")
		refusal, _, _ = strings.Cut(refusal, "\n")
		_, list, _ := strings.Cut(strings.NewReplacer("; use ", "one of: ", " or ", ", ").Replace(refusal), "one of: ")
		words, _ := complete(t, "replay "+flag+" ")
		if words = slices.DeleteFunc(words, func(w string) bool { return w == "auto" }); !slices.Equal(words, strings.Split(list, ", ")) {
			t.Errorf("%s offers %v, but: %s", flag, words, refusal)
		}
	}
}

func TestCompletionNeedsAShell(t *testing.T) {
	for _, args := range [][]string{{"completion"}, {"completion", "tcsh"}} {
		if out, _ := streamer(t, 2, "", args...); out != "" {
			t.Errorf("%v printed a script:\n%s", args, out)
		}
	}
}

func TestCompletionInShells(t *testing.T) {
	// Bash and zsh complete only at a terminal, so these stand in for the functions that read and show the line.
	for shell, script := range map[string]string{
		"bash": `source <(streamer completion bash)
			_init_completion() { words=(streamer run --format deb) cword=3 cur=deb prev=--format; }
			$(complete -p streamer | sed 's/.*-F \([^ ]*\).*/\1/'); echo "${COMPREPLY[@]}"`,
		"zsh": `autoload -U compinit; compinit -Du; source <(streamer completion zsh)
			_describe() { print -l $completions; }
			words=(streamer run --format deb) CURRENT=4; $_comps[streamer]`,
		"fish": `streamer completion fish | source; complete --do-complete 'streamer run --format deb'`,
	} {
		t.Run(shell, func(t *testing.T) {
			cmd := exec.CommandContext(kafkatest.Context(t), kafkatest.Tool(t, shell), "-c", script)
			cmd.Env = asCommand(t)
			out, err := cmd.CombinedOutput()
			if err != nil || !slices.Contains(strings.Fields(string(out)), "debezium") {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}
