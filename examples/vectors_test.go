// Package examples_test holds the example clients of three languages to one set of vectors.
package examples_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

var must = kafkatest.Must

// step is a line of a vector file, as vectors/README.md describes them.
type step struct{ place, verb, rest string }

func readSteps(t *testing.T, path string) (steps []step) {
	text, err := os.ReadFile(path)
	must(t, err)
	for i, line := range strings.Split(string(text), "\n") {
		if line != "" && line[0] != '#' {
			verb, rest, _ := strings.Cut(line, " ")
			steps = append(steps, step{fmt.Sprintf("%s:%d", path, i+1), verb, rest})
		}
	}
	return steps
}

// scan reads the JSON values that the step starts with, and returns the text after them.
func (s step) scan(t *testing.T, values ...any) string {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(s.rest))
	for _, value := range values {
		if err := decoder.Decode(value); err != nil {
			t.Fatalf("%s: %v", s.place, err)
		}
	}
	return strings.TrimPrefix(s.rest[decoder.InputOffset():], " ")
}

// spanner is what a subscriber has shown. It uses none of the product's code.
type spanner map[[2]string]float64

func (s spanner) checksum() (sum uint32) {
	for ends, w := range s {
		sum += crc32.ChecksumIEEE(binary.BigEndian.AppendUint64([]byte(ends[0]+"\x00"+ends[1]+"\x00"), math.Float64bits(w)))
	}
	return sum
}

// shown returns the spanner of a show step.
func (s step) shown(t *testing.T) spanner {
	t.Helper()
	var checksum uint32
	var edges [][3]any
	s.scan(t, &checksum, &edges)
	want := spanner{}
	for _, e := range edges {
		want[[2]string{e[0].(string), e[1].(string)}] = e[2].(float64)
	}
	if want.checksum() != checksum {
		t.Fatalf("%s: these edges have the checksum %d", s.place, want.checksum())
	}
	return want
}

// apply takes a subscriber's line, which must be a net change and state the size and checksum that it leads to.
func (s spanner) apply(line string) error {
	var change struct {
		Edges       int
		Checksum    uint32
		Add, Remove []struct {
			U, V string
			W    float64
		}
	}
	if err := json.Unmarshal([]byte(line), &change); err != nil {
		return fmt.Errorf("%w: %s", err, line)
	}
	before := maps.Clone(s)
	for _, e := range change.Add {
		if w, ok := before[[2]string{e.U, e.V}]; ok && w == e.W {
			return fmt.Errorf("%q-%q was there already: %s", e.U, e.V, line)
		}
		s[[2]string{e.U, e.V}] = e.W
	}
	for _, e := range change.Remove {
		if _, ok := before[[2]string{e.U, e.V}]; !ok {
			return fmt.Errorf("%q-%q was not there: %s", e.U, e.V, line)
		}
		delete(s, [2]string{e.U, e.V})
	}
	if len(s) != change.Edges || s.checksum() != change.Checksum {
		return fmt.Errorf("the changes so far give %d edges and checksum %d: %s", len(s), s.checksum(), line)
	}
	return nil
}
