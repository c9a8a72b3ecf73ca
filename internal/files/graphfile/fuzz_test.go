package graphfile_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

var place = regexp.MustCompile(`^stdin:\d+: `)

// fuzz requires that a file gives a valid graph or an error with a place, and the same however it arrives.
func fuzz(f *testing.F, format string, seeds []reading) {
	for _, s := range seeds {
		f.Add(s.text, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		if strings.HasPrefix(text, "\x1f\x8b") {
			t.Skip("a fault in a gzip header has no line")
		}
		var o options
		var onBad func(error)
		if flags&1 != 0 {
			o.Format = format
		}
		if flags&2 != 0 {
			onBad = func(error) {}
		}
		o.Header = []string{"", "yes", "no", ""}[flags>>2&3]
		o.Weight = []string{"", "none", "3", "km"}[flags>>4&3]
		o.Source = []string{"", "", "2", "from"}[flags>>6]
		edges, _, err := read(strings.NewReader(text), o, onBad)
		if err != nil && !place.MatchString(err.Error()) {
			t.Errorf("the error %q names no line", err)
		}
		if again, _, errAgain := read(iotest.OneByteReader(strings.NewReader(text)), o, onBad); again != edges || (err == nil) != (errAgain == nil) {
			t.Errorf("got %q, %v at once, and %q, %v byte by byte", edges, err, again, errAgain)
		}
	})
}

func FuzzEdgeList(f *testing.F)     { fuzz(f, "edges", edgeLists) }
func FuzzCSV(f *testing.F)          { fuzz(f, "csv", tables) }
func FuzzMatrix(f *testing.F)       { fuzz(f, "matrix", matrices) }
func FuzzMatrixMarket(f *testing.F) { fuzz(f, "matrix-market", marketFiles) }
func FuzzDIMACS(f *testing.F)       { fuzz(f, "dimacs", dimacsFiles) }
func FuzzMETIS(f *testing.F)        { fuzz(f, "metis", metisFiles) }
func FuzzGraphML(f *testing.F)      { fuzz(f, "graphml", graphMLFiles) }
func FuzzGML(f *testing.F)          { fuzz(f, "gml", gmlFiles) }
func FuzzDOT(f *testing.F)          { fuzz(f, "dot", dotFiles) }
