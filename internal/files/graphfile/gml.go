package graphfile

import (
	"html"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// gmlFile reads the Graph Modelling Language: lists in square brackets, of keys that each have a value or a list.
type gmlFile struct {
	*attributes
	in            *scanner
	graphs        int
	ids           map[string]bool
	labels, names map[string]string // by id
}

func (r *reader) readGML() error {
	g := &gmlFile{attributes: r.newAttributes(), in: r.newScanner(textfile.MaxLineBytes), ids: map[string]bool{}, labels: map[string]string{}, names: map[string]string{}}
	err := g.list(0, func(key, value token) error {
		if value.kind != '[' || !strings.EqualFold(key.text, "graph") {
			return g.skipValue(1, value)
		}
		g.graphs++
		if g.graphs > 1 {
			return g.errorf(key.line, "a second graph starts here; put each in a file of its own")
		}
		return g.list(1, g.readPart)
	})
	if err != nil {
		return err
	} else if g.graphs == 0 {
		return g.errorf(g.in.line, `the GML file has no "graph [ … ]"`)
	}
	r.note("GML")
	// NetworkX keeps a vertex's name in its label, and igraph in its name.
	switch {
	case r.canName(g.labels):
		r.rename(g.labels)
		r.note("vertices named by label")
	case r.canName(g.names):
		r.rename(g.names)
		r.note("vertices named by name")
	default:
		r.note("vertices named by id, for want of a label of its own on each")
	}
	return g.apply()
}

func (g *gmlFile) next() token {
	for g.in.skipSpace(); g.in.take('#'); g.in.skipSpace() {
		g.in.skipLine()
	}
	t := token{line: g.in.line}
	c, ok := g.in.peek()
	switch {
	case !ok:
	case g.in.take('[') || g.in.take(']'):
		t.kind = c
	case g.in.take('"'):
		t.kind, t.text = stringToken, string(g.in.appendWhile(nil, func(c byte) bool { return c != '"' }))
		if !g.in.take('"') {
			t.kind, t.text = brokenToken, "a quote that does not close"
		}
	default:
		t.kind, t.text = wordToken, string(g.in.appendWhile(nil, func(c byte) bool { return c > ' ' && c != '[' && c != ']' && c != '"' }))
		if t.text == "" {
			t.kind, t.text = brokenToken, "a NUL character"
		}
	}
	return t
}

// list visits each key and its value up to the closing bracket. If that value opens a list, visit must read it.
func (g *gmlFile) list(depth int, visit func(key, value token) error) error {
	if depth > maxDepth {
		return g.errorf(g.in.line, "lists are nested over %d deep", maxDepth)
	}
	for {
		key := g.next()
		switch {
		case key.kind == ']' && depth > 0, key.kind == endToken && depth == 0:
			return g.in.failure()
		case key.kind != wordToken:
			return g.in.errorf(key.line, "found %v where GML has a key, or closes an open list", key)
		}
		value := g.next()
		if !value.isValue() && value.kind != '[' {
			return g.in.errorf(value.line, "found %v where GML has the value of %v", value, key)
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}

func (g *gmlFile) skipValue(depth int, value token) error {
	if value.kind != '[' {
		return nil
	}
	return g.list(depth, func(_, value token) error { return g.skipValue(depth+1, value) })
}

func (g *gmlFile) readPart(part, value token) error {
	kind := strings.ToLower(part.text)
	if value.kind != '[' || kind != "node" && kind != "edge" {
		return g.skipValue(2, value)
	}
	var id, label, name, source, target string
	var pairs []pair
	err := g.list(2, func(key, value token) error {
		if value.kind == '[' {
			return g.skipValue(3, value)
		}
		k := strings.ToLower(key.text)
		switch {
		case kind == "node" && k == "id":
			id = g.text(value)
		case kind == "node" && k == "label":
			label = g.text(value)
		case kind == "node" && k == "name":
			name = g.text(value)
		case kind == "node":
		case k == "source" && source == "":
			source = g.text(value)
		case k == "target" && target == "":
			target = g.text(value)
		default:
			pairs = g.withPair(pairs, pair{key.text, value.text, value.line})
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case kind == "edge" && (source == "" || target == ""):
		return g.bad(part.line, errNoEnds)
	case kind == "edge":
		return g.addEdge(part.line, source, target, pairs)
	case g.ids[id] && id != "":
		return g.errorf(part.line, "a second node has the id %.40q", id)
	}
	g.ids[id] = true
	if label != "" {
		g.labels[id] = label
	}
	if name != "" {
		g.names[id] = name
	}
	return nil
}

// text undoes the entities of a string. GML is Latin-1 by its definition, but most writers now use UTF-8.
func (g *gmlFile) text(t token) string {
	text := t.text
	if !utf8.ValidString(text) {
		text, _ = charmap.ISO8859_1.NewDecoder().String(text)
	}
	if !strings.Contains(text, "&") {
		return text
	}
	return entity().ReplaceAllStringFunc(text, html.UnescapeString)
}

// entity matches an HTML entity. Unlike HTML it requires the semicolon, so that "R&D&copy" stays as it is.
var entity = pattern(`&#?\w+;`)
