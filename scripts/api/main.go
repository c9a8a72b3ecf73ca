// Command api serves scripts/apidiff.sh, which explains its use.
//
//	api flatten MODULE_DIR      prints the module's exported API as one Go file
//	api rules NEW BASELINE...   checks such files for what apidiff does not see
package main

import (
	"errors"
	"fmt"
	"os"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	switch {
	case len(args) == 2 && args[0] == "flatten":
		text, err := flatten(args[1])
		if err == nil {
			_, err = os.Stdout.Write(text)
		}
		return err
	case len(args) > 2 && args[0] == "rules":
		var apis []api
		for _, path := range args[1:] {
			a, err := parse(path, nil)
			if err != nil {
				return err
			}
			apis = append(apis, a)
		}
		return checkRules(apis[0], apis[1:])
	}
	return errors.New("usage: api flatten MODULE_DIR, or api rules NEW BASELINE [BASELINE ...]")
}
