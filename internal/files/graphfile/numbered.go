package graphfile

import (
	"fmt"
	"strconv"

	"github.com/spanstream/spanstream/graph"
)

// This file holds what the formats share that number their vertices, and have one place for a weight.

// parseSizes reads the sizes that a header declares. They are not trusted: no memory is ever allocated from them.
func parseSizes(words []string) ([]int, error) {
	sizes := make([]int, len(words))
	for i, word := range words {
		var ok bool
		sizes[i], ok = parseCount(word)
		if !ok {
			return nil, fmt.Errorf("the size %.40q is not a whole number from 0 to %d", word, maxCount)
		}
	}
	return sizes, nil
}

// parseVertex returns a vertex's number, from 1 to n, and its name, which has no leading zeros.
func parseVertex(word string, n int) (int, string, error) {
	v, ok := parseCount(word)
	if !ok || v < 1 || v > n {
		return 0, "", fmt.Errorf("the vertex %.40q is not a number from 1 to %d, as the header requires", word, n)
	}
	if word[0] < '1' {
		word = strconv.Itoa(v)
	}
	return v, word, nil
}

func (r *reader) refuseNamedWeight(format string) error {
	if r.Weight == "" || r.Weight == none {
		return nil
	}
	return r.errorf(r.firstLine(), "this is %s, which has no columns to choose from; --weight-column can only be none", format)
}

func (r *reader) weigh(w float64) float64 {
	if r.Weight == none {
		return 1
	}
	return w
}

// addWeighted adds an edge whose weight is still text, or "" if it has none.
func (r *reader) addWeighted(line int, u, v, weight string) error {
	if weight == "" || r.Weight == none {
		return r.add(line, u, v, 1)
	}
	w, err := ParseWeight(weight)
	if err != nil {
		return r.bad(line, fmt.Errorf("%w; %s", err, weightHint))
	}
	return r.add(line, u, v, w)
}

func (r *reader) noteWeights(present bool) {
	switch {
	case !present:
		r.note("no weights")
	case r.Weight == none:
		r.note("weights left out")
	default:
		r.note("weighted")
	}
}

func checkName(name string) error {
	u := graph.Update{Op: graph.DeleteVertex, U: name}
	if err := u.Validate(); err != nil {
		return explain(u, err)
	}
	return nil
}
