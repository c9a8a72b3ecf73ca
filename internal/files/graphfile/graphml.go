package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxXMLTokenBytes leaves room for the pictures that yEd embeds.
const maxXMLTokenBytes = 16 << 20

var (
	errNoEnds        = errors.New("the edge lacks a source or a target")
	declaredEncoding = pattern(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']`)
)

type graphML struct {
	*attributes
	in      *scanner
	decoder *xml.Decoder
	depth   int
	line    int // where the last token started

	keys     map[string]string // the name for each id
	defaults []pair            // for edges
	graphs   int
	exact    map[string]string // the names that could not be ids
	names    map[string]string
	realIDs  bool // some id is not n0, n1 and so on
}

func (r *reader) readGraphML() error {
	// A declared UTF encoding needs no action: a UTF-16 or UTF-32 file has already been decoded, or we could not have
	// read the declaration.
	if m := declaredEncoding().FindStringSubmatch(r.preview.Text); m != nil && !strings.HasPrefix(strings.ToLower(m[1]), "utf") {
		if err := r.file.Decode(m[1]); err != nil {
			return r.errorf(r.firstLine(), "%w with --encoding", err)
		}
	}
	g := &graphML{attributes: r.newAttributes(), in: r.newScanner(maxXMLTokenBytes), keys: map[string]string{}, exact: map[string]string{}, names: map[string]string{}}
	g.decoder = xml.NewDecoder(g.in)
	g.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	_, err := g.children(func(e xml.StartElement) error {
		if !is(e, "graphml") {
			return g.errorf(g.line, "this XML is %.40q, not GraphML; save the graph as GraphML", e.Name.Local)
		}
		_, err := g.children(g.readTop)
		return err
	})
	if err != nil {
		return err
	} else if g.graphs == 0 {
		return g.errorf(g.line, "the GraphML file has no graph")
	}
	r.note("GraphML")
	if !g.realIDs && r.canName(g.names) { // as igraph writes it
		r.rename(g.names)
		r.note("vertices named by name")
	} else {
		r.rename(g.exact)
		r.note("vertices named by id")
	}
	return g.apply()
}

func is(e xml.StartElement, name string) bool { return strings.EqualFold(e.Name.Local, name) }

func attr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if strings.EqualFold(a.Name.Local, name) && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

// children reads to the end of the open element, and returns the start of its own text. It gives each child to
// visit, which must read that to its end.
func (g *graphML) children(visit func(xml.StartElement) error) (string, error) {
	const maxText = 4 << 10 // holds the longest name with all its bytes escaped
	g.depth++
	if g.depth > maxDepth+1 {
		return "", g.errorf(g.line, "elements are nested over %d deep", maxDepth)
	}
	defer func() { g.depth-- }()
	var text []byte
	for {
		g.in.startToken()
		g.line = g.in.line
		next, err := g.decoder.Token()
		if errors.Is(err, io.EOF) && g.depth == 1 {
			return "", nil
		} else if err != nil {
			return "", g.syntaxError(err)
		}
		switch t := next.(type) {
		case xml.StartElement:
			if err := visit(t); err != nil {
				return "", err
			}
		case xml.EndElement:
			return string(text), nil
		case xml.CharData:
			text = append(text, t[:min(len(t), maxText-len(text))]...)
		case xml.Comment:
			if g.depth == 1 {
				g.heading.Add(string(t))
			}
		}
	}
}

func (g *graphML) syntaxError(err error) error {
	message := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		message = syntax.Msg
	}
	if strings.Contains(message, "UTF-8") {
		return g.in.errorf(g.in.line, "the XML is not valid UTF-8; %s", EncodingHint)
	}
	return g.in.errorf(g.in.line, "the XML is broken: %.120q", message)
}

func (g *graphML) skipElement(xml.StartElement) error {
	_, err := g.children(g.skipElement)
	return err
}

func (g *graphML) readTop(e xml.StartElement) error {
	switch {
	case is(e, "key"):
		return g.readKey(e)
	case is(e, "graph"):
		g.graphs++
		if g.graphs > 1 {
			return g.errorf(g.line, "a second graph starts here; put each in a file of its own")
		}
	}
	return g.readPart(e)
}

func (g *graphML) readKey(e xml.StartElement) error {
	name, domain := cmp.Or(attr(e, "attr.name"), attr(e, "id")), strings.ToLower(attr(e, "for"))
	g.keys[attr(e, "id")] = name
	_, err := g.children(func(child xml.StartElement) error {
		line := g.line
		value, err := g.children(g.skipElement)
		if is(child, "default") && (domain == "edge" || domain == "all" || domain == "") && strings.TrimSpace(value) != "" {
			g.defaults = g.withPair(g.defaults, pair{name, value, line})
		}
		return err
	})
	return err
}

// readPart flattens nested graphs, whose ids are unique in the whole file.
func (g *graphML) readPart(e xml.StartElement) error {
	switch {
	case is(e, "graph"):
		_, err := g.children(g.readPart)
		return err
	case is(e, "node"):
		return g.readNode(e)
	case is(e, "edge"):
		return g.readEdge(e)
	case is(e, "hyperedge"), is(e, "locator"):
		if err := g.bad(g.line, fmt.Errorf("a %s cannot be read; the file must list its own edges, each with two ends", strings.ToLower(e.Name.Local))); err != nil {
			return err
		}
	}
	return g.skipElement(e)
}

func (g *graphML) keyOf(data xml.StartElement) string {
	return cmp.Or(g.keys[attr(data, "key")], attr(data, "key"))
}

func (g *graphML) readNode(e xml.StartElement) error {
	id := attr(e, "id")
	g.realIDs = g.realIDs || !strings.HasPrefix(id, "n") || !isDigits(id[1:])
	_, err := g.children(func(child xml.StartElement) error {
		if !is(child, "data") {
			return g.readPart(child)
		}
		line := g.line
		value, err := g.children(g.skipElement)
		key := g.keyOf(child)
		switch {
		case err != nil:
		case key == exactName:
			g.exact[id], err = unescapeName(value)
			if err != nil {
				err = g.file.At(line, err)
			}
		case key == "name" && !g.realIDs:
			g.names[id] = value
		}
		return err
	})
	return err
}

func (g *graphML) readEdge(e xml.StartElement) error {
	line := g.line
	var pairs []pair
	for _, a := range e.Attr { // not in the standard, but written
		if name := a.Name.Local; !isOneOf(name, "id", "source", "target", "sourceport", "targetport") {
			pairs = g.withPair(pairs, pair{name, a.Value, line})
		}
	}
	var findLabel func(xml.StartElement) error // in yEd's drawing of the edge
	findLabel = func(child xml.StartElement) error {
		text, err := g.children(findLabel)
		if is(child, "EdgeLabel") && strings.TrimSpace(text) != "" {
			pairs = g.withPair(pairs, pair{"label", text, g.line})
		}
		return err
	}
	_, err := g.children(func(child xml.StartElement) error {
		if !is(child, "data") {
			return g.readPart(child)
		}
		line := g.line
		value, err := g.children(findLabel)
		if strings.TrimSpace(value) != "" {
			pairs = g.withPair(pairs, pair{g.keyOf(child), value, line})
		}
		return err
	})
	if err != nil {
		return err
	}
	u, v := attr(e, "source"), attr(e, "target")
	if u == "" || v == "" {
		return g.bad(line, errNoEnds)
	}
	return g.addEdge(line, u, v, g.defaults, pairs)
}
