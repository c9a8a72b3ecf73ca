package graphfile

import (
	"errors"
	"fmt"
	"hash/maphash"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// adjacency walks a METIS file: a header "n m [fmt [ncon]]", and then for each vertex a line of its neighbours.
type adjacency struct {
	headed          bool
	vertices, edges int
	lead            int // numbers about the vertex, before its neighbours
	weighted        bool
	vertex, arcs    int // so far
}

// arc has its ends by number, and the second by name too.
type arc struct {
	from, to     int
	name, weight string
}

func (a *adjacency) readHeader(words []string) error {
	if len(words) < 2 || len(words) > 4 {
		return errors.New(`it must be "n m", "n m fmt" or "n m fmt ncon"`)
	}
	sizes, err := parseSizes(words)
	if err != nil {
		return err
	}
	sizes = append(sizes, 0, 0)
	code := fmt.Sprintf("%03d", sizes[2])
	if len(code) > 3 || strings.Trim(code, "01") != "" {
		return fmt.Errorf("its fmt is %s, not up to three digits 0 or 1", code)
	}
	a.headed, a.vertices, a.edges, a.weighted = true, sizes[0], sizes[1], code[2] == '1'
	if code[0] == '1' {
		a.lead++
	}
	if code[1] == '1' {
		a.lead += max(sizes[3], 1)
	}
	return nil
}

// readLine reads one line. It returns a format error, without its position, as fault, and an error from visit as err.
func (a *adjacency) readLine(text string, words []string, visit func(arc) error) (fault, err error) {
	switch {
	case len(words) > 0 && words[0][0] == '%', len(words) == 0 && (!a.headed || a.vertex == a.vertices):
		return nil, nil
	case !a.headed:
		if err := a.readHeader(words); err != nil {
			return fmt.Errorf("%.60q is no METIS header: %w", text, err), nil
		}
		return nil, nil
	case a.vertex == a.vertices:
		return fmt.Errorf("the METIS header declares %d vertices, and this is one more", a.vertices), nil
	}
	a.vertex++
	step := 1
	if a.weighted {
		step = 2
	}
	if len(words) < a.lead || (len(words)-a.lead)%step != 0 {
		return fmt.Errorf("%.60q lacks a weight that the METIS header declares", text), nil
	}
	for i := a.lead; i < len(words) && err == nil; i += step {
		next := arc{from: a.vertex}
		next.to, next.name, fault = parseVertex(words[i], a.vertices)
		if fault != nil {
			return fault, nil
		}
		a.arcs++
		if a.weighted {
			next.weight = words[i+1]
		}
		err = visit(next)
	}
	return nil, err
}

// finish checks the counts at the end of the file. The blank lines of the last vertices may be missing, since editors
// strip them.
func (a *adjacency) finish() error {
	switch {
	case !a.headed:
		return errors.New("the METIS file has no header")
	case a.arcs != 2*a.edges:
		return fmt.Errorf("the METIS header declares %d edges, so %d neighbours, but the file lists %d", a.edges, 2*a.edges, a.arcs)
	}
	return nil
}

func (r *reader) readMETIS() error {
	if err := r.refuseNamedWeight("METIS"); err != nil {
		return err
	}
	var (
		a       adjacency
		name    string
		balance uint64 // 0 if each edge is listed at both ends, with one weight
		seed    = maphash.MakeSeed()
	)
	visit := func(next arc) error {
		w, _ := strconv.ParseFloat(next.weight, 64)
		hash := maphash.Comparable(seed, [3]float64{float64(min(next.from, next.to)), float64(max(next.from, next.to)), r.weigh(w)})
		switch {
		case next.from > next.to:
			balance -= hash
			return nil
		case next.from < next.to:
			balance += hash
		}
		return r.addWeighted(r.file.Number(), name, next.name, next.weight)
	}
	err := eachLine(&r.file.Lines, func(text string, words []string) error {
		name = strconv.Itoa(a.vertex + 1)
		fault, err := a.readLine(text, words, visit)
		if fault != nil {
			return r.file.At(r.file.Number(), fault)
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := a.finish(); err != nil {
		return r.file.At(r.file.Number(), err)
	}
	if balance != 0 {
		return r.errorf(r.firstLine(), "METIS lists each edge at both its ends with one weight, and this file does not; if it is no METIS, give the --file-format")
	}
	r.note("METIS")
	r.noteWeights(a.weighted)
	if a.lead > 0 {
		r.note("sizes and weights of vertices not used")
	}
	return nil
}

// metisLikeness is the evidence that a file is METIS, which has no signature.
type metisLikeness struct {
	header     bool
	consistent bool // its counts hold, and its edges are listed at both ends
	edgeList   bool // every line could be an edge
	ragged     bool // its lines have many lengths
}

func likenessToMETIS(p textfile.Preview) metisLikeness {
	var a adjacency
	l := metisLikeness{edgeList: true}
	arcs := map[[2]int]bool{}
	widths := map[int]bool{}
	err := eachLine(p.Lines(), func(text string, words []string) error {
		if n := len(words); n > 0 && words[0][0] != '%' {
			l.edgeList, widths[n] = l.edgeList && (n == 2 || n == 3), true
		}
		fault, _ := a.readLine(text, words, func(next arc) error {
			arcs[[2]int{next.from, next.to}] = true
			return nil
		})
		if a.arcs > 2*a.edges {
			return a.finish()
		}
		return fault
	})
	l.header, l.ragged = a.headed, !l.edgeList && len(widths) > 2
	if err != nil || len(arcs) == 0 || p.Whole && a.finish() != nil {
		return l
	}
	mutual := false
	for pair := range arcs {
		seen := p.Whole || pair[1] <= a.vertex
		if pair[0] == pair[1] || seen && !arcs[[2]int{pair[1], pair[0]}] {
			return l
		}
		mutual = mutual || seen
	}
	l.consistent = mutual || l.ragged
	// A long file is not consistent METIS by chance.
	l.edgeList = l.edgeList && a.vertex < 20
	return l
}
