package eventfile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/testutil/brute"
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
		"a b\n- a b\n": "stdin:2: \"- a b\" is an event", "1 2 1 99999\n": "--weight-column", "[\n {\"op\":1}]": "stdin:1: this is a JSON array",
		"+ a b\n{\"op\":1}\n":                  "stdin:2: op must be",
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

func TestAFeedGetsEachLineOfJSON(t *testing.T) {
	for text, only := range map[string]bool{"# x\n{\"source\":1,\"target\":2}\n": false, "[1,2]\n": false, "source,target\n": true} {
		r, err := eventfile.Open("-", strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		r.FeedOnly, r.Feed = only, func(updates []graph.Update, line string) ([]graph.Update, error) {
			return append(updates, insert("fed", line, 1)), nil
		}
		if got, err := r.Read(nil, 9); err != nil || len(got) != 1 || !strings.HasSuffix(text, got[0].V+"\n") || got[0].U != "fed" {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

// oneLine fails the test if it is read again after its text.
type oneLine struct {
	t    *testing.T
	text string
}

func (o *oneLine) Read(p []byte) (int, error) {
	if o.text == "" {
		o.t.Error("the reader waited for more than it needed")
		return 0, io.EOF
	}
	n := copy(p, o.text[:1])
	o.text = o.text[n:]
	return n, nil
}

func TestAnEventNeedsNothingBeyondItsLine(t *testing.T) {
	for _, text := range []string{"- a\n", "\ufeff# x\r\n+ a b\r", "{\"op\":\"insert\",\"u\":1,\"v\":2}\n", "\xff\xfe-\x00 \x00a\x00\n\x00"} {
		in := &oneLine{t: t}
		r, err := eventfile.Open("-", in)
		if err != nil {
			t.Fatal(err)
		}
		in.text = text
		if got, err := r.ReadSome(nil, 100); len(got) != 1 || err != nil {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestPlainLinesCostNoAllocation(t *testing.T) {
	const lines = 100_000
	for _, line := range []string{"+ a%d b 1.5\n", "a%d b\n", "%d\t7\t2.5\n"} {
		var text strings.Builder
		for i := range lines {
			fmt.Fprintf(&text, line, i)
		}
		allocations := testing.AllocsPerRun(1, func() {
			if got, _, err := readAll(strings.NewReader(text.String()), nil); len(got) != lines {
				t.Errorf("%q gave %d events, %v", line, len(got), err)
			}
		})
		if allocations > lines/20 {
			t.Errorf("%d lines %q took %v allocations", lines, line, allocations)
		}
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
