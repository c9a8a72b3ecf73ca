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
	{"data structures", "internal/container"},
	{"graphs and searches", "graph internal/graphalg"},
	{"algorithms", "engine oracle"},
	{"the log protocol", "wire api internal/difflog"},
	{"records to updates", "internal/ingest"},
	{"file formats", "internal/files"},
	{"transport", "internal/kafka"},
	{"input and output", "consumer producer signin checkpoint metrics internal/buildinfo"},
	{"the state machine", "internal/shard"},
	{"the read model", "internal/query"},
	{"goroutines and retries", "internal/runner"},
	{"routes and the page", "internal/httpapi"},
	{"embedding", "."},
	{"programs", "cmd examples scripts"},
	// Last, so that only tests can import it.
	{"test support", "internal/testutil engine/internal/coretest"},
}

// layerOf goes by the nearest folder that is listed. It returns -1 if none is.
func layerOf(folder string) int {
	for {
		for i, layer := range layers {
			if slices.Contains(strings.Fields(layer.folders), folder) {
				return i
			}
		}
		folder = path.Dir(folder)
		if folder == "." { // the root's layer is for its own files alone
			return -1
		}
	}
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
			target, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`")+"/", module)
			if !ours {
				continue
			}
			target = path.Clean(target)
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
		{"internal/runner/a.go", "", "above it"},
		{"engine/internal/light/a.go", "wire", "above it"},
		{"engine/a.go", "engine/internal/coretest", "test support"},
		{"cmd/streamer/a.go", "internal/testutil/kafkatest", "test support"},
		{"examples/go/producer/a.go", "internal/kafka/kafkaio", "would not compile"},
		{"internal/new/a.go", "graph", "no layer"},
	} {
		faults, _ := importFaults(t, fstest.MapFS{c.file: {Data: fmt.Appendf(nil, "package a\nimport %q", path.Join(module, c.target))}})
		if len(faults) != 1 || !strings.Contains(faults[0], c.want) {
			t.Errorf("%s imports %s: %q", c.file, c.target, faults)
		}
	}
}
