package graphfile_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

const banner = "%%MatrixMarket matrix "

var marketFiles = []reading{
	{name: "coordinates", text: banner + "coordinate real general\n%\n3 3 3\n1 2 2\n03 2 3.5E0\n3 3 -4\n", want: path, says: "1 loop"},
	{name: "a pattern", text: "%MatrixMarket MATRIX Coordinate Pattern Symmetric\n3 3 2\n2 1\n\n3 2\n", want: pathHops},
	{name: "an array", text: banner + "array real general\n3 3\n0\n2\n0\n9\n0\n3.5\n0\n0\n0\n", want: path},
	{name: "a symmetric array", text: banner + "array real symmetric\n3 3\n0\n2\n0\n0\n3.5\n0\n", want: path},
	{name: "a skew array", text: banner + "array real skew-symmetric\n3 3\n2\n0\n3.5\n", want: path},
	{name: "a rectangle", text: banner + "coordinate integer general\n1 2 1\n1 1 4\n", want: "L1-R1:4"},
	{name: "negative", text: banner + "coordinate real general\n2 2 1\n1 2 -1\n", want: "!stdin:3:", says: "--weight-column none"},
	{name: "complex", text: banner + "coordinate complex hermitian\n2 2 1\n2 1 1 1\n", want: "!stdin:1: complex"},
	{name: "complex by flag", text: banner + "coordinate complex hermitian\n2 2 1\n2 1 1 1\n", options: options{Weight: "none"}, want: "1-2:1"},
	{name: "cut short", text: banner + "coordinate pattern general\n3 3 2\n1 2\n", want: "!after 1 of the 2"},
	{name: "too long", text: banner + "coordinate pattern general\n3 3 1\n1 2\n2 3\n", want: "!stdin:4:"},
	{name: "out of range", text: banner + "coordinate pattern general\n3 3 1\n0 2\n", want: "!from 1 to 3"},
	{name: "no values", text: banner + "coordinate real general\n2 2 1\n1 2\n", want: "!stdin:3:", says: "--weight-column none"},
	{name: "no values by flag", text: banner + "coordinate real general\n2 2 1\n1 2\n", options: options{Weight: "none"}, want: "1-2:1"},
	{name: "only a banner", text: banner + "coordinate pattern general\n", want: "!before its size line"},
	{name: "huge", text: banner + "array real general\n2000000000 2000000000\n", want: "!stdin:2:"},
}

var dimacsFiles = []reading{
	{name: "roads", text: "c x\nc\np sp 3 3\nc y\na 1 2 2\na 2 1 4\na 2 3 3.5\n", want: path},
	{name: "colouring", text: "P EDGE 3 4\nn 1 5\nE 1 2\nE 2 3\n", want: pathHops},
	{name: "geometry", text: "p edge 3 2\nd 2 L2\nx 1 2\nv 3 4\ne 1 2\ne 2 3\n", want: pathHops},
	{name: "PACE", text: "p tw 3 2\n1 2\n2 3\n", want: pathHops},
	{name: "cut short", text: "p sp 3 2\na 1 2 2\n", want: "!after 1 of the 2"},
	{name: "no weight", text: "p sp 3 1\na 1 2\n", want: "!stdin:2:"},
	{name: "huge", text: "p sp 99999999999 1\n", want: "!stdin:1:"},
}

var metisFiles = []reading{
	{name: "plain", text: "% x\n3 2\n2\n% y\n1 3\n2\n", want: pathHops},
	{name: "a vertex alone", text: "4 2\n\n3\n2 4\n3\n\n", want: "2-3:1 3-4:1"},
	{name: "weights", text: "3 2 001\n2 2\n1 2 3 3.5\n2 3.5\n", want: path},
	{name: "weights of vertices", text: "4 2 10\n7 2\n7 1 3\n7 2\n7\n", want: pathHops},
	{name: "everything", text: "3 2 111 2\n9 8 7 2 2\n9 8 7 1 2 3 3.5\n9 8 7 2 3.5\n", want: path},
	{name: "like an edge list", text: "3 3\n2 3\n1 3\n1 2\n", want: "!--file-format metis"},
	{name: "by flag", text: "3 3\n2 3\n1 3\n1 2\n", options: options{Format: "metis"}, want: "1-2:1 1-3:1 2-3:1"},
	{name: "one way", text: "3 1\n2\n3\n\n", options: options{Format: "metis"}, want: "!at both its ends"},
	{name: "cut short", text: "3 2\n2\n1 3\n", options: options{Format: "metis"}, want: "!lists 3"},
	{name: "huge", text: "2000000000 2000000000\n2\n", options: options{Format: "metis"}, want: "!lists 1"},
}

func graphML(keys, body string) string {
	return "<?xml version='1.0'?>\n<graphml xmlns='http://graphml.graphdrawing.org/xmlns'>" + keys + "\n<graph>\n" + body + "\n</graph></graphml>\n"
}

const (
	weightKey = `<key id="d" for="edge" attr.name="Weight"><default>2</default></key>`
	twoEdges  = `<edge source="a" target="b"/><edge source="b" target="c"><data key="d"> 3.5 </data></edge>`
)

var graphMLFiles = []reading{
	{name: "a default", text: graphML(weightKey, twoEdges), want: abc},
	{name: "no default", text: graphML(`<key id="d" attr.name="length"/>`, twoEdges), want: "a-b:1 b-c:3.5", says: "1 for the 1 edge without it"},
	{name: "a weight of vertices", text: graphML(`<key id="d" for="node" attr.name="weight"><default>9</default></key>`, `<node id="a"><data key="d">4</data></node><edge source="a" target="b"/>`), want: "a-b:1"},
	{name: "another number", text: graphML(`<key id="d" attr.name="speed"/>`, twoEdges), want: abcHops, says: `--weight-column names one: "speed"`},
	{name: "that number by flag", text: graphML(`<key id="d" attr.name="speed"><default>2</default></key>`, twoEdges), options: options{Weight: "speed"}, want: abc},
	{name: "no such attribute", text: graphML(weightKey, twoEdges), options: options{Weight: "km"}, want: "!no edge has"},
	{name: "two lengths", text: graphML("", `<edge source="a" target="b"><data key="cost">1</data><data key="delay">2</data></edge>`), want: `!stdin:4: "cost", "delay"`},
	{name: "nested", text: graphML(weightKey, `<node id="g"><graph><node id="a"/>`+twoEdges+`</graph></node>`), want: abc},
	{name: "yEd", text: graphML("", `<edge source="a" target="b"><data key="g"><y:Line><y:EdgeLabel>4<y:Model/></y:EdgeLabel></y:Line></data></edge>`), options: options{Weight: "label"}, want: "a-b:4"},
	{name: "igraph", text: graphML(`<key id="v" attr.name="name"/>`, `<node id="n0"><data key="v">a</data></node><node id="n1"><data key="v">b</data></node><edge source="n0" target="n1"/>`), want: "a-b:1"},
	{name: "a declared code page", text: "<?xml version='1.0' encoding='ISO-8859-1'?><GraphML><Graph><Edge Source='\xe9' Target='b'/></Graph></GraphML>", want: "b-é:1"},
	{name: "an undeclared one", text: graphML("", "<edge source='\xe9' target='b'/>"), want: "!stdin:4:", says: "--encoding"},
	{name: "a bad weight", text: graphML(weightKey, "<edge source='a' target='b'>\n<data key='d'>far</data></edge>"), want: `!stdin:5: the weight "Weight" is "far"`},
	{name: "a hyperedge", text: graphML("", "<hyperedge/>"), want: "!stdin:4: a hyperedge"},
	{name: "two graphs", text: graphML("", "</graph><graph>"), want: "!second graph"},
	{name: "cut short", text: strings.TrimSuffix(graphML("", twoEdges), "</graph></graphml>\n"), want: "!unexpected EOF"},
	{name: "entities", text: `<!DOCTYPE g [<!ENTITY e "x">]><graphml><graph><edge source="&e;" target="b"/></graph></graphml>`, want: "!entity"},
	{name: "GEXF", text: "<?xml version='1.0'?><gexf/>", want: "!not GraphML"},
}

var gmlFiles = []reading{
	{name: "labels", text: "Creator \"x\"\ngraph\n[\n# y\nedge [ source 0 target 1 value 2 graphics [ width 9 ] ]\nnode [ id 0 label \"&#233;&amp;\" ] node [ id 1 label \"b]\" ]\n]", want: "b]-é&:2"},
	{name: "labels that repeat", text: `graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]`, want: "1-2:1", says: "by id"},
	{name: "igraph", text: `GRAPH [ NODE [ ID 1 name "a" ] NODE [ ID 2 name "b" ] EDGE [ SOURCE 1 TARGET 2 WEIGHT 2 value 7 ] ]`, want: "a-b:2"},
	{name: "Latin-1", text: "graph [ node [ id 1 label \"\xe9\" ] node [ id 2 label \"b\" ] edge [ source 1 target 2 ] ]", want: "b-é:1"},
	{name: "no spaces", text: "graph[edge[source 1 target 2]]", want: "1-2:1"},
	{name: "one end", text: "graph [\nedge [ source 1 ] ]", want: "!stdin:2: the edge lacks"},
	{name: "one id twice", text: "graph [ node [ id 1 ]\nnode [ id 1 ] ]", want: "!stdin:2:"},
	{name: "cut short", text: "graph [\nedge [ source 1 target 2 ]\n", want: "!the end of the file"},
}

var dotFiles = []reading{
	{name: "statements", text: "/* x */ strict digraph G {\n rankdir=LR; node [weight=9]\n edge [weight=2]\n a:n -> \"b\" // y\n b -> \"\" + \"c\" [color=red, weight=\"3.5\"]\n}\n", want: abc},
	{name: "chains and subgraphs", text: "graph { subgraph s { edge [weight=5] } b -- {a; c} -- d }", want: "a-b:1 a-d:1 b-c:1 c-d:1"},
	{name: "cut short", text: "graph {\na -- b\n", want: "!stdin:3:"},
	{name: "two graphs", text: "graph { a -- b }\ngraph { }", want: "!stdin:2:"},
}

func TestMatrixMarket(t *testing.T) { check(t, marketFiles) }
func TestDIMACS(t *testing.T)       { check(t, dimacsFiles) }
func TestMETIS(t *testing.T)        { check(t, metisFiles) }
func TestGraphML(t *testing.T)      { check(t, graphMLFiles) }
func TestGML(t *testing.T)          { check(t, gmlFiles) }
func TestDOT(t *testing.T)          { check(t, dotFiles) }

// Every line of a ring in METIS could be an edge.
func TestMETISLongerThanTheLookAhead(t *testing.T) {
	const n = 20_000
	text := fmt.Sprintln(n, n) + lines(n, func(i int) string { return fmt.Sprint((i+n-1)%n+1, (i+1)%n+1) })
	if _, said, err := read(strings.NewReader(text), options{}, nil); !strings.Contains(said, "METIS; no weights; 20000 edges, 0 loops") {
		t.Errorf("got %q, %v", said, err)
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i], e.at = e.text[e.at], (e.at+1)%len(e.text)
	}
	return len(p), nil
}

func TestLimitsEndAnEndlessFile(t *testing.T) {
	for _, c := range []struct{ start, repeat, want string }{
		{"", "x", "stdin:1: the line is over"}, {"a b\n", "x", "stdin:2: the line is over"}, {"source,target\na,\"", "x\n", "stdin:2: a quote opens"},
		{banner + "array real general\n2 2\n", "1", "the line is over"},
		{"<graphml>\n", "<a>\n", "nested over 64"}, {"<graphml>\n<a b='", "x", "bytes long"},
		{"graph [\n", "a [\n", "nested over 64"}, {"graph [\nlabel \"", "x\n", "bytes long"},
		{"graph {\n", "{\n", "nested over 64"}, {"graph {\n/*", "x\n", "bytes long"},
	} {
		_, _, err := read(io.MultiReader(strings.NewReader(c.start), &endless{text: c.repeat}), options{}, nil)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q and then %q gave %v, want %q", c.start, c.repeat, err, c.want)
		}
	}
}

func TestGraphsOnOneLongLine(t *testing.T) {
	const n = 60_000
	for _, c := range []struct{ start, edge, end string }{
		{"<graphml><graph>", `<edge source="%d" target="x"/>`, "</graph></graphml>"}, {"graph [ ", `edge [ source %d target -1 ] `, "]"}, {"graph { ", `"vertex %d" -- "the hub"; `, "}"},
	} {
		text := c.start + strings.ReplaceAll(lines(n, func(i int) string { return fmt.Sprintf(c.edge, i) }), "\n", "") + c.end
		if _, said, err := read(strings.NewReader(text), options{}, nil); !strings.Contains(said, fmt.Sprint(n, " edges")) {
			t.Errorf("%s gave %q, %v", c.start, said, err)
		}
	}
}

// Each of these takes from seconds to minutes if the work grows with the square of its length.
func TestRepetitionTakesLinearTime(t *testing.T) {
	many := strings.Repeat
	check(t, []reading{
		{name: "joined strings", text: `graph { a -- b [label=` + many(`"x"+`, 900_000) + `""] }`, want: "a-b:1"},
		{name: "a long default", text: `graph { edge [weight="1.` + many("0", 900_000) + `"] ` + many("a--b ", 50_000) + "}", want: "!not a decimal number"},
		{name: "a long key", text: graphML(`<key attr.name="`+many("x", 8<<20)+`"><default>1</default></key>`, many(`<edge source="a" target="b"/>`, 20_000)), want: "a-b:1"},
		{name: "many times", text: "source,target" + many(",ts", 200_000) + "\na,b\n", want: "a-b:1"},
	})
}
