// Package graphfile reads and writes the files that hold one whole graph, for package eventfile and the command.
// docs/reference/files.md describes the formats.
//
// A wrong guess must never go unnoticed. So each reader reports how it understood the file, and if the content is
// ambiguous it stops, and names the flag that decides.
package graphfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/textfile"
)

const (
	maxDepth = 64
	// maxCount is the most vertices or edges that a graph has ids for.
	maxCount = 1<<31 - 1
)

// Graph is what a file holds.
type Graph struct {
	// List has one insert for each entry of the file, with the smallest weight that the file has for that edge.
	List
	// Heading is the comments at the top of a DOT or GraphML file, one a line.
	Heading string
	// Summary says in one line what was understood.
	Summary string
}

type reader struct {
	Options
	file     *textfile.File
	preview  textfile.Preview
	comments *Comments
	onBad    func(error)

	edges   List
	tally   *tally
	heading Heading
	notes   []string
}

// Read reads the rest of a file, whose opening comments the caller has already read. The options must come from
// [Options.Normal]. If onBad is set, it is called for each bad entry, which then stays in the list with no Op.
func Read(file *textfile.File, comments *Comments, o Options, onBad func(error)) (*Graph, error) {
	r := &reader{Options: o, file: file, preview: file.Preview(), comments: comments, onBad: onBad}
	if r.Format == "" {
		var err error
		r.Format, err = r.detect()
		if err != nil {
			return nil, err
		}
	}
	read := r.readTable
	switch r.Format {
	case matrixMarket:
		read = r.readMatrixMarket
	case dimacs:
		read = r.readDIMACS
	case metis:
		read = r.readMETIS
	case GraphML:
		read = r.readGraphML
	case gml:
		read = r.readGML
	case DOT:
		read = r.readDOT
	}
	if err := read(); err != nil {
		return nil, err
	}
	if e := file.Encoding(); e != "" && e != "utf-8" {
		r.notes[0] += " in " + e
	}
	if unused := r.Unused(r.Format); unused != "" {
		r.note("%s", unused)
	}
	r.note("%v", r.settle())
	return &Graph{List: r.edges, Heading: r.heading.String(), Summary: strings.Join(r.notes, "; ")}, nil
}

// note adds to the summary. The first note is the format.
func (r *reader) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (r *reader) settle() tally {
	if r.tally == nil {
		r.tally = new(r.edges.settle())
	}
	return *r.tally
}

func (r *reader) errorf(line int, format string, args ...any) error {
	return r.file.At(line, fmt.Errorf(format, args...))
}

// firstLine is the number of the preview's first line.
func (r *reader) firstLine() int { return r.preview.Lines().Number() + 1 }

func (r *reader) add(line int, u, v string, w float64) error {
	e := graph.Update{Op: graph.Insert, U: u, V: v, W: w}
	if u == v && !validWeight(w) { // a loop is dropped whatever it weighs, as on a matrix's diagonal
		e.W = 1
	}
	if err := e.Validate(); err != nil {
		return r.bad(line, explain(e, err))
	}
	r.edges.add(e)
	return nil
}

// explain adds to an update's error the flag that may fix it.
func explain(u graph.Update, err error) error {
	switch {
	case !utf8.ValidString(u.U) || !utf8.ValidString(u.V):
		return fmt.Errorf("%w; %s", err, EncodingHint)
	case !validWeight(u.W):
		return fmt.Errorf("%w; %s", err, weightHint)
	}
	return err
}

// EncodingHint is the advice for text that is not UTF-8.
const EncodingHint = "name the file's encoding with --encoding, such as windows-1252"

const weightHint = "--weight-column none leaves weights out"

func validWeight(w float64) bool { return w >= 0 && w <= graph.MaxWeight }

// bad handles an invalid entry. It returns the error, or nil if bad entries are being skipped.
func (r *reader) bad(line int, err error) error {
	if err = r.skip(line, err); err == nil {
		r.edges.add(graph.Update{})
	}
	return err
}

func (r *reader) skip(line int, err error) error {
	if err = r.file.At(line, err); r.onBad == nil {
		return err
	}
	r.onBad(err)
	return nil
}

// eachLine calls visit with the words of every remaining line. An overlong line is a fatal error, so it is for formats
// in which no line can be skipped.
func eachLine(lines *textfile.Lines, visit func(line string, words []string) error) error {
	var words []string
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, textfile.ErrLongLine):
			return lines.At(lines.Number(), err)
		case err != nil:
			return err
		}
		words = appendWords(words[:0], line)
		if err := visit(line, words); err != nil {
			return err
		}
	}
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// quoteAll lists the first few names, quoted so that they cannot carry terminal escapes.
func quoteAll(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
