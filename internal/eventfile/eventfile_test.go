package eventfile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/brute"
	"github.com/spanstream/spanstream/internal/eventfile"
)

var insert = brute.Insert

func readAll(in io.Reader, onBad func(error)) (updates []graph.Update, position int64, err error) {
	r, err := eventfile.Open("-", in)
	if err != nil {
		return nil, 0, err
	}
	defer r.Close()
	for r.OnBad = onBad; err == nil; {
		updates, err = r.Read(updates, 2)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return updates, r.Position(), err
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.String()
}

func TestBothKindsOfFileHoweverTheyAreSaved(t *testing.T) {
	for text, want := range map[string][]graph.Update{
		"# events\n+ a b\n\n+\tZürich  007 2.5 \n- b a\n- -\n {\"op\":\"insert\",\"u\":\"a b\",\"v\":7}\n": {
			insert("a", "b", 1), insert("Zürich", "007", 2.5), {Op: graph.Delete, U: "b", V: "a"}, {Op: graph.DeleteVertex, U: "-"}, insert("a b", "7", 1),
		},
		"% edges\nSan+Jose,+CA b 5\nb c\nb San+Jose,+CA 2\nc c 0\nc b 3\n": {
			insert("San+Jose,+CA", "b", 2), insert("b", "c", 1), insert("b", "San+Jose,+CA", 2), insert("c", "c", 0), insert("c", "b", 1),
		},
		"# nothing\n": nil,
	} {
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		for name, saved := range map[string]string{
			"plain": text, "gzip": gzipped(text), "mark": "\ufeff" + text, "UTF-16": utf16, "no last newline": strings.TrimSpace(text),
			"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		} {
			got, position, err := readAll(iotest.OneByteReader(strings.NewReader(saved)), nil)
			if err != nil || !slices.Equal(got, want) || position != int64(len(want)) {
				t.Errorf("%s of %q: got %v at %d, %v", name, text, got, position, err)
			}
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	whole := gzipped(strings.Repeat("+ a b 12345\n", 1000))
	for text, want := range map[string]string{
		"+ a b\r\n\r\n+ a\r\n": `stdin:3: "+ a" is no event`, "+ a b\nc d\n": "stdin:2:", "+ a b 1,5\n": `the weight "1,5"`,
		"+ a b nan\n": `the weight "nan"`, "+ a b 0x10\n": `the weight "0x10"`, "+ a b -1\n": "w is -1", "+ a \xfc\n": "v is not valid UTF-8",
		"a b\n- a b\n": "stdin:2: \"- a b\" is an event", "1 2 1 99999\n": "is no edge", "a,b,1\n": "looks like CSV", "a, b\n": "looks like CSV",
		"Source Target\n": "looks like a header", "%%MatrixMarket matrix\n3 3 1\n": "Matrix Market", "+ a b\n{\"op\":1}\n": "stdin:2: op must be",
		"+ a b\n" + strings.Repeat("x", 3<<20): "stdin:2: the line is over", whole[:len(whole)-12]: "unexpected EOF",
	} {
		got, _, err := readAll(strings.NewReader(text), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
		if want == "unexpected EOF" && slices.ContainsFunc(got, func(u graph.Update) bool { return u.W != 12345 }) {
			t.Error("a line that was cut short was taken for an event")
		}
	}
}

func TestSkippedLinesKeepTheirPositions(t *testing.T) {
	skipped := 0
	got, position, err := readAll(strings.NewReader("+ a b\n+ "+strings.Repeat("x", 3<<20)+" y\n?\n+ c d\n"), func(error) { skipped++ })
	if err != nil || !slices.Equal(got, []graph.Update{insert("a", "b", 1), insert("c", "d", 1)}) || position != 4 || skipped != 2 {
		t.Errorf("got %v at %d after %d skips, %v", got, position, skipped, err)
	}
}

func TestReadSomeDoesNotWaitOnAPipe(t *testing.T) {
	in, out := io.Pipe()
	go func() { _, _ = io.WriteString(out, "+ a b\n+ b c\n# a comment\n+ c") }()
	r, err := eventfile.Open("-", in)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := r.ReadSome(nil, 100); len(got) != 2 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("+ a b 1\r- a\n{\"op\":\"delete\",\"u\":1,\"v\":2}")
	f.Add("# x\na b 2\nb a 1")
	f.Fuzz(func(t *testing.T, text string) {
		updates, _, _ := readAll(strings.NewReader(text), func(error) {})
		if _, err := graph.New().Apply(updates...); err != nil {
			t.Fatal(err)
		}
	})
}
