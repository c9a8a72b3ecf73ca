package shard_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/shard"
)

func TestTheMachineHasNoIOClockOrGoroutine(t *testing.T) {
	paths, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	// Of these packages it may use only the names listed.
	allowed := map[string][]string{
		"time":       {"Time", "Duration"},
		"slog":       {"Level", "LevelInfo", "LevelWarn", "LevelError"},
		"fmt":        {"Errorf"},
		"context":    {"Context"},
		"metrics":    {"Sizes"},
		"checkpoint": {"Header", "Parts", "State", "Loaded", "Position", "ErrNewerVersion"},
		"os":         nil, "io": nil, "net": nil, "sync": nil, "atomic": nil, "rand": nil, "runtime": nil, "kafkaio": nil, "consumer": nil, "producer": nil,
	}
	files := token.NewFileSet()
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.GoStmt, *ast.ChanType:
				t.Errorf("%v has a goroutine or a channel", files.Position(n.Pos()))
			case *ast.SelectorExpr:
				if pkg, ok := n.X.(*ast.Ident); ok {
					if names, limited := allowed[pkg.Name]; limited && !slices.Contains(names, n.Sel.Name) {
						t.Errorf("%v uses %s.%s", files.Position(n.Pos()), pkg.Name, n.Sel.Name)
					}
				}
			}
			return true
		})
	}
}

func TestACallInTheWrongStateStopsTheMachine(t *testing.T) {
	m, err := shard.NewLeader(newConfig())
	if err != nil {
		t.Fatal(err)
	}
	m.Request(shard.RequestReset)
	if err := m.StandBy(shard.Conditions{}); err == nil || err.Error() != "a shard that is leading takes no call to StandBy" {
		t.Errorf("got %v", err)
	}
	m.Stop()
	if ready := m.Ready(); m.State() != shard.Stopped || ready.Batch != nil || ready.Checkpoint != nil {
		t.Errorf("after an error it is %v, and has ready %+v", m.State(), ready)
	}
}
