package internal

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/spanstream/spanstream/"

// layers lists folders from the bottom up. A package may import its own layer and those before it. Go forbids cycles within one.
var layers = []struct{ name, folders string }{
	{"structures", "internal/buildinfo internal/exactsum internal/flat internal/idtable internal/lists internal/minheap"},
	{"the graph", "graph internal/ballindex internal/demofeed internal/hops internal/neighbourhood internal/netchange internal/treeindex internal/verify"},
	{"algorithms", "engine oracle"},
	{"formats", "api wire internal/diffenc internal/eventfile internal/feed internal/graphfile internal/links internal/stage internal/textfile internal/union"},
	{"Kafka requests", "internal/broker internal/group internal/kafkaio"},
	{"input and output", "checkpoint consumer metrics producer internal/table"},
	{"the service", "internal/processor internal/queries internal/replica"},
	{"HTTP", "internal/httpapi internal/page"},
	{"programs", "cmd examples scripts"},
	// Last, so that only tests can import it.
	{"test support", "engine/internal/coretest internal/apitest internal/brute internal/kafkatest internal/schematest"},
}

// layerOf goes by the nearest folder that is listed. It returns -1 if none is.
func layerOf(folder string) int {
	for ; folder != "."; folder = path.Dir(folder) {
		for i, layer := range layers {
			if slices.Contains(strings.Fields(layer.folders), folder) {
				return i
			}
		}
	}
	return -1
}

// importFaults reads the files itself, so that no build tag hides one, and Go's test cache sees them change.
func importFaults(t *testing.T, tree fs.FS) (faults []string, imports int) {
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		} else if base := entry.Name(); entry.IsDir() && name != "." && (base[0] == '.' || base == "testdata") {
			return fs.SkipDir
		} else if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		from := layerOf(path.Dir(name))
		if from < 0 {
			faults = append(faults, name+" is in no layer; add its folder to internal/imports_test.go")
			return nil
		}
		text, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			target, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module)
			if !ours {
				continue
			}
			imports++
			if to := layerOf(target); to > from {
				faults = append(faults, fmt.Sprintf("%s (%s) imports %s (%s), which is above it", name, layers[from].name, target, layers[to].name))
			} else if strings.HasPrefix(name, "examples/") && strings.HasPrefix(target, "internal/") {
				faults = append(faults, fmt.Sprintf("%s imports %s, so a copy of it would not compile", name, target))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return faults, imports
}

func TestImportsFlowOneWay(t *testing.T) {
	if faults, imports := importFaults(t, os.DirFS("..")); len(faults) > 0 || imports == 0 {
		t.Errorf("among %d imports:\n%s", imports, strings.Join(faults, "\n"))
	}
}

func TestWrongImportsAreCaught(t *testing.T) {
	for _, c := range []struct{ file, target, want string }{
		{"graph/a.go", "engine", "above it"},
		{"engine/internal/light/a.go", "wire", "above it"},
		{"engine/a.go", "engine/internal/coretest", "test support"},
		{"cmd/streamer/a.go", "internal/kafkatest", "test support"},
		{"examples/go/producer/a.go", "internal/kafkaio", "would not compile"},
		{"internal/new/a.go", "graph", "no layer"},
	} {
		faults, _ := importFaults(t, fstest.MapFS{c.file: {Data: fmt.Appendf(nil, "package a\nimport %q", module+c.target)}})
		if len(faults) != 1 || !strings.Contains(faults[0], c.want) {
			t.Errorf("%s imports %s: %q", c.file, c.target, faults)
		}
	}
}
