package graphfile

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/spanstream/spanstream/graph"
)

// reconsider checks, against the whole table, what had to be guessed from its top.
func (in *edgeRows) reconsider() error {
	if len(in.top.body) == 0 || in.edges.Len() == 0 {
		return nil
	}
	first := in.top.body[0]
	if in.top.doubtful && !in.firstEdgeIsJoined() {
		return in.errorf(first.line, "%.60q may be a header or an edge; say which with --header yes or --header no", first.text)
	}
	if in.Header == "" && !in.top.hasHeaderRow() && !in.ownEdgeList() && in.startsWithSizes() {
		return in.errorf(first.line, "%.60q may count the vertices and edges below it; give --header yes to skip it, or --header no if it is an edge", first.text)
	}
	// A log whose clock starts at 0 has timestamps that look like weights. The sign is that they only rise while the
	// same edges repeat.
	if t := in.settle(); in.guessed && in.rising && in.weighted >= 100 && t.reweighted*10 > in.weighted {
		return in.errorf(first.line, "column %d only rises while edges repeat, as a timestamp does; give --weight-column none if it is one, or --weight-column %[1]d", in.weight+1)
	}
	return nil
}

func (in *edgeRows) anyLaterEdge(test func(*graph.Update) bool) bool {
	for i := 1; i < in.edges.Len(); i++ {
		if e := in.edges.at(i); e.Op != 0 && test(e) {
			return true
		}
	}
	return false
}

func (in *edgeRows) firstEdgeIsJoined() bool {
	first := in.edges.at(0)
	return in.anyLaterEdge(func(e *graph.Update) bool {
		return e.U == first.U || e.U == first.V || e.V == first.U || e.V == first.V
	})
}

// startsWithSizes is true if the first row is "n m", and m edges among n vertices follow. In a short list that
// happens by chance, so there the row must also stand out by having no weight.
func (in *edgeRows) startsWithSizes() bool {
	body := in.top.body
	if !isSizes(body[0]) || len(body) < 3 {
		return false
	}
	n, _ := parseCount(body[0].cells[0])
	m, _ := parseCount(body[0].cells[1])
	if m != in.edges.Len()-1 || m < 20 && in.weighted != m {
		return false
	}
	return !in.anyLaterEdge(func(e *graph.Update) bool {
		u, okU := parseCount(e.U)
		v, okV := parseCount(e.V)
		return !okU || !okV || max(u, v) > n
	})
}

func isSizes(r row) bool {
	return len(r.cells) == 2 && !slices.ContainsFunc(r.cells, func(c string) bool { return !isDigits(c) })
}

// noteLookalikes warns of names that differ only in case or Unicode form, a common slip in tables typed by hand. Names
// are compared byte by byte, so they stay two vertices.
func (r *reader) noteLookalikes() {
	const edges = 100_000 // a longer table was not typed by hand
	spelt := map[string]string{}
	for i := range min(r.edges.Len(), edges) {
		for _, name := range [2]string{r.edges.at(i).U, r.edges.at(i).V} {
			if isDigits(name) && len(spelt) == 0 {
				continue
			}
			key := strings.ToLower(norm.NFKC.String(name))
			other, seen := spelt[key]
			if !seen {
				spelt[key] = name
			} else if other != name {
				r.note("%+.40q and %+.40q look alike, but are two vertices", other, name)
				return
			}
		}
	}
}
