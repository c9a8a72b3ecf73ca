package watch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/spanstream/spanstream/graph"
)

// Limits on watches. Each is a Prometheus series, and may cost a search after every batch.
const (
	MaxWatches   = 10_000
	maxNameBytes = 200
	maxFileBytes = 4 << 20
)

const example = "- {name: transatlantic, u: nyc, v: lon, above: 90}"

// Watch is a standing question. It holds while U and V are farther apart than Above, or no path joins them.
type Watch struct {
	Name, U, V string
	Above      float64 // +Inf to hold only while no path joins them
	InSpanner  bool
}

func (w Watch) in() string {
	if w.InSpanner {
		return "spanner"
	}
	return "graph"
}

func (w Watch) validate() error {
	if w.Name == "" || len(w.Name) > maxNameBytes || !utf8.ValidString(w.Name) || strings.ContainsFunc(w.Name, unicode.IsControl) {
		return fmt.Errorf("the name is %.40q; it must be 1 to %d bytes of UTF-8 without control characters", w.Name, maxNameBytes)
	}
	if err := (graph.Update{Op: graph.Delete, U: w.U, V: w.V}).Validate(); err != nil {
		return err
	}
	if w.U == w.V {
		return fmt.Errorf("u and v are both %.40q; name two vertices", w.U)
	}
	if w.Above < 0 || math.IsNaN(w.Above) {
		return fmt.Errorf("above is %v; it must be a number from 0 up", w.Above)
	}
	return nil
}

// ReadFile reads a YAML list of watches. An error names the file and the line.
func ReadFile(path string) ([]Watch, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it is only read
	text, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	watches, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return watches, nil
}

func parse(text []byte) ([]Watch, error) {
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("the file is over the limit of %d MiB", maxFileBytes>>20)
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; list watches such as " + example)
	} else if err != nil {
		return nil, err
	}
	if err := decoder.Decode(&second); err == nil {
		return nil, fmt.Errorf("line %d: a second YAML document begins; put all the watches in one list", second.Line)
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	list := document.Content[0]
	if list.Kind != yaml.SequenceNode {
		return nil, fmt.Errorf("line %d: the file must be a list of watches, such as %s", list.Line, example)
	} else if len(list.Content) > MaxWatches {
		return nil, fmt.Errorf("line %d: there are %d watches, and the limit is %d", list.Content[MaxWatches].Line, len(list.Content), MaxWatches)
	}
	var watches []Watch
	lines := map[string]int{}
	for _, item := range list.Content {
		w, err := parseWatch(item)
		if err != nil {
			return nil, err
		} else if first, used := lines[w.Name]; used {
			return nil, fmt.Errorf("line %d: the name %q is used on line %d already", item.Line, w.Name, first)
		}
		watches, lines[w.Name] = append(watches, w), item.Line
	}
	return watches, nil
}

func parseWatch(item *yaml.Node) (Watch, error) {
	w, seen := Watch{Above: math.Inf(1)}, map[string]bool{}
	if item.Kind != yaml.MappingNode {
		return w, fmt.Errorf("line %d: a watch must have keys and values, as in %s", item.Line, example)
	}
	for i := 0; i < len(item.Content); i += 2 {
		key := item.Content[i]
		if seen[key.Value] {
			return w, fmt.Errorf("line %d: %s is given twice", key.Line, key.Value)
		} else if err := w.set(key.Value, item.Content[i+1]); err != nil {
			return w, fmt.Errorf("line %d: %w", key.Line, err)
		}
		seen[key.Value] = true
	}
	for _, key := range []string{"name", "u", "v"} {
		if !seen[key] {
			return w, fmt.Errorf("line %d: the watch has no %s", item.Line, key)
		}
	}
	if err := w.validate(); err != nil {
		return w, fmt.Errorf("line %d: %w", item.Line, err)
	}
	return w, nil
}

// set takes names as they are written, so that 007 and no are not turned into 7 and false.
func (w *Watch) set(key string, value *yaml.Node) error {
	if value.Kind == yaml.AliasNode {
		value = value.Alias
	}
	switch key {
	case "name":
		w.Name = value.Value
	case "u":
		w.U = value.Value
	case "v":
		w.V = value.Value
	case "above":
		if value.Decode(&w.Above) != nil {
			return fmt.Errorf("above is %.40q; it must be a number, in the unit of the weights", value.Value)
		}
	case "in":
		w.InSpanner = value.Value == "spanner"
		if value.Value != w.in() {
			return fmt.Errorf("in is %.40q; it must be graph or spanner", value.Value)
		}
	default:
		return fmt.Errorf("the key %.40q is unknown; a watch has name, u, v, above and in", key)
	}
	if value.Kind != yaml.ScalarNode || value.Tag == "!!null" {
		return fmt.Errorf("%s must have a single value", key)
	}
	return nil
}
