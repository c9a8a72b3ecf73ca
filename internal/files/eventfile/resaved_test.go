package eventfile_test

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
)

var (
	trains = []graph.Update{insert("Zürich", "Bern", 1234.5), insert("Bern", "Genève", 2)}
	clean  = map[string]string{
		"CSV":        "source,target,weight\nZürich,Bern,1234.5\nBern,Genève,2\n",
		"edge list":  "# trains\nZürich Bern 1234.5\nBern Genève 2\n",
		"JSON Lines": `{"op":"insert","u":"Zürich","v":"Bern","w":1234.5}` + "\n" + `{"op":"insert","u":"Bern","v":"Genève","w":2}` + "\n",
		"GraphML": `<?xml version="1.0"?>
<graphml><key id="d" for="edge" attr.name="weight"/><graph>
<edge source="Zürich" target="Bern"><data key="d">1234.5</data></edge>
<edge source="Bern" target="Genève"><data key="d">2</data></edge>
</graph></graphml>
`,
	}
)

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	saved, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return saved
}

func wantTrains(t *testing.T, name, text string) {
	t.Helper()
	if got, _, err := readAll(iotest.OneByteReader(strings.NewReader(text)), nil); err != nil || !slices.Equal(got, trains) {
		t.Errorf("%s: got %v, %v", name, got, err)
	}
}

func TestResavingChangesNothing(t *testing.T) {
	for format, text := range clean {
		ending := func(end string) string { return strings.ReplaceAll(text, "\n", end) }
		for name, saved := range map[string]string{
			"clean": text, "gzip": gzipped(text), "a mark": "\ufeff" + text, "a mark in gzip": gzipped("\ufeff" + text),
			"UTF-16":             encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), ending("\r\n")),
			"UTF-16, big-endian": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text),
			"UTF-16, no mark":    encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text),
			"UTF-32":             encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text),
			"CRLF":               ending("\r\n"), "CR": ending("\r"), "CR twice": ending("\r\r\n"), "mixed": strings.Replace(text, "\n", "\r\n", 1),
			"blank lines": "\n" + ending("\n  \n"), "trailing spaces": ending(" \n"), "no last newline": strings.TrimSpace(text),
		} {
			wantTrains(t, format+", "+name, saved)
		}
	}
}

func TestASpreadsheetChangesNothing(t *testing.T) {
	text := clean["CSV"]
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	for name, saved := range map[string]string{
		"semicolons": with(",", ";"), "decimal commas": with(",", ";", ".", ","), "thousands": with("1234.5", `"1,234.5"`),
		"a separator line": "sep=;\r\n" + with(",", ";"), "padding": with(",", " , "), "an empty column": with("\n", ",\n"),
		"Unicode text": encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t")),
		"quotes":       strings.TrimSuffix(`"`+with(",", `","`, "\n", "\"\n\""), `"`),
		"title rows":   "Trains,,\n,,\n" + text + ",,\n,,\n", "capitals": with("source", "SOURCE", "target", "Target ", "weight", "WEIGHT"),
		"another order": "weight,remarks,target,source\n1234.5,\"a,\nb\",Bern,Zürich\n2,,Genève,Bern\n", "exponents": with("1234.5", "1.2345E+03"),
	} {
		wantTrains(t, name, saved)
	}
}

func TestACodePageIsNeverGuessed(t *testing.T) {
	for format, text := range clean {
		saved := encoded(t, charmap.Windows1252, text)
		if _, _, err := readAll(strings.NewReader(saved), nil); err == nil || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%s: got %v", format, err)
		}
		r, err := eventfile.Open("-", strings.NewReader(saved))
		if err != nil {
			t.Fatal(err)
		}
		r.Options.Encoding = "Windows-1252"
		if got, err := r.Read(nil, 9); err != nil || !slices.Equal(got, trains) {
			t.Errorf("%s: got %v, %v", format, got, err)
		}
	}
}

func TestAGraphInDamagedGzipIsRefused(t *testing.T) {
	for format, text := range clean {
		whole := gzipped(text)
		if _, _, err := readAll(strings.NewReader(whole[:len(whole)-6]), nil); err == nil || !strings.Contains(err.Error(), "unexpected EOF") {
			t.Errorf("%s: got %v", format, err)
		}
	}
}
