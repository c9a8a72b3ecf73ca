package graphfile

import (
	"slices"
	"strings"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// maxJoined bounds the edges that "{a b} -- {c d}" stands for in a whole file, since they grow as its square.
const maxJoined = 1 << 20

// dotFile reads the Graphviz language.
type dotFile struct {
	*attributes
	in     *scanner
	token  token // the next
	exact  map[string]string
	joined int
}

func (r *reader) readDOT() error {
	for lines := r.preview.Lines(); ; {
		line, _ := lines.Next()
		comment, ok := strings.CutPrefix(line, "//")
		if !ok {
			break
		}
		r.heading.Add(comment)
	}
	d := &dotFile{attributes: r.newAttributes(), in: r.newScanner(textfile.MaxLineBytes), exact: map[string]string{}}
	d.advance()
	d.keyword("strict")
	if !d.keyword("graph") && !d.keyword("digraph") {
		return d.unexpected(`"graph" or "digraph"`)
	}
	if d.token.isValue() {
		d.advance()
	}
	if _, err := d.block(1, nil); err != nil {
		return err
	}
	if d.token.kind != endToken || d.in.failure() != nil {
		return d.unexpected("nothing more, after its one graph")
	}
	r.rename(d.exact)
	r.note("DOT")
	return d.apply()
}

func (d *dotFile) advance() { d.token = scanDOT(d.in) }

func (d *dotFile) take(kind byte) bool {
	if d.token.kind != kind {
		return false
	}
	d.advance()
	return true
}

func (d *dotFile) at(keyword string) bool {
	return d.token.kind == wordToken && strings.EqualFold(d.token.text, keyword)
}

func (d *dotFile) keyword(word string) bool { return d.at(word) && d.take(wordToken) }

func (d *dotFile) unexpected(want string) error {
	return d.in.errorf(d.token.line, "found %v where DOT has %s", d.token, want)
}

// value reads a word, or strings joined by plus signs.
func (d *dotFile) value() (string, error) {
	var text strings.Builder
	for more := true; more; more = d.take('+') {
		if !d.token.isValue() || text.Len() > textfile.MaxLineBytes {
			return "", d.unexpected("a name or a value")
		}
		text.WriteString(d.token.text)
		d.advance()
	}
	return text.String(), nil
}

// block reads statements in braces. For a subgraph, which can be one end of an edge, it returns the vertices.
func (d *dotFile) block(depth int, defaults []pair) (vertices []string, err error) {
	if depth > maxDepth {
		return nil, d.errorf(d.token.line, "subgraphs are nested over %d deep", maxDepth)
	}
	if !d.take('{') {
		return nil, d.unexpected(`"{"`)
	}
	defaults = slices.Clone(defaults)
	for err == nil && !d.take('}') {
		var named []string
		switch {
		case d.take(';'):
		case d.keyword("edge"):
			err = d.lists(func(p pair) { defaults = d.withPair(defaults, p) })
		case d.keyword("node"), d.keyword("graph"):
			err = d.lists(func(pair) {})
		default:
			named, err = d.statement(depth, defaults)
			if depth > 1 {
				vertices = append(vertices, named...)
			}
		}
	}
	slices.Sort(vertices)
	return slices.Compact(vertices), err
}

// lists reads attributes in square brackets.
func (d *dotFile) lists(visit func(pair)) (err error) {
	for d.take('[') {
		for !d.take(']') {
			p := pair{line: d.token.line}
			p.name, err = d.value()
			if err == nil && d.take('=') {
				p.value, err = d.value()
			}
			if err != nil {
				return err
			}
			visit(p)
			if !d.take(',') {
				d.take(';')
			}
		}
	}
	return nil
}

// statement reads a vertex, a subgraph, a chain of edges or a setting, and returns the vertices that it names.
func (d *dotFile) statement(depth int, defaults []pair) ([]string, error) {
	line := d.token.line
	var chain [][]string
	for more := true; more; more = d.take(edgeToken) {
		group, err := d.group(depth, defaults)
		if err != nil {
			return nil, err
		}
		if chain == nil && d.take('=') {
			_, err := d.value()
			return nil, err
		}
		chain = append(chain, group)
	}
	var pairs []pair
	var exact *pair
	if err := d.lists(func(p pair) {
		pairs = d.withPair(pairs, p)
		if p.name == exactName {
			exact = &p
		}
	}); err != nil {
		return nil, err
	}
	if exact != nil && len(chain) == 1 && len(chain[0]) == 1 {
		name, err := unescapeName(exact.value)
		if err != nil {
			return nil, d.file.At(exact.line, err)
		}
		d.exact[chain[0][0]] = name
	}
	for i := 1; i < len(chain); i++ {
		if err := d.join(line, chain[i-1], chain[i], defaults, pairs); err != nil {
			return nil, err
		}
	}
	return slices.Concat(chain...), nil
}

func (d *dotFile) join(line int, from, to []string, lists ...[]pair) error {
	if len(from) > 1 && len(to) > 1 {
		d.joined += len(from) * len(to)
		if d.joined > maxJoined {
			return d.errorf(line, "edges between subgraphs come to over %d; list them one by one", maxJoined)
		}
	}
	for _, u := range from {
		for _, v := range to {
			if err := d.addEdge(line, u, v, lists...); err != nil {
				return err
			}
		}
	}
	return nil
}

// group reads one end of an edge: a subgraph, or vertices with commas between them.
func (d *dotFile) group(depth int, defaults []pair) (vertices []string, err error) {
	if d.keyword("subgraph") && d.token.isValue() {
		d.advance()
	}
	if d.token.kind == '{' {
		return d.block(depth+1, defaults)
	}
	for more := true; more; more = d.take(',') {
		name, err := d.value()
		for err == nil && d.take(':') { // a port
			_, err = d.value()
		}
		if err != nil {
			return nil, err
		}
		vertices = append(vertices, name)
	}
	return vertices, nil
}
