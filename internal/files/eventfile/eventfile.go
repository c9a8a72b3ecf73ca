// Package eventfile reads any file that streamer takes as a stream of events, and writes graphs in the formats that
// it offers. The commands call it. docs/reference/files.md describes the formats.
package eventfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/files/textfile"
)

// Reader yields the events of a file. Its first line that is no comment decides which kind it is.
// An event file is streamed. Any other is a graph, which is read whole, and gives one insert for each
// entry, with the smallest weight that the file has for that edge.
//
// Nothing is read before the first call for events, so the fields can be set until then.
type Reader struct {
	// OnBad, if set, hears of each bad line, which then counts as an event that changes nothing.
	// Otherwise a bad line is an error.
	OnBad func(error)
	// Feed, if set, interprets each line of an event file that does not start with + or -. It appends the
	// updates that the line comes to, which may be none or many.
	Feed func(updates []graph.Update, line string) ([]graph.Update, error)
	// FeedOnly makes the file an event file whatever it looks like, and gives Feed every line.
	FeedOnly bool
	// Options override what the content suggests.
	Options graphfile.Options
	// MayBeOwn drops the options if the file is one that streamer wrote.
	MayBeOwn bool
	// OnUnderstood, if set, hears in one line how the file is being read.
	OnUnderstood func(string)

	fed      []graph.Update // by the last line
	file     *textfile.File
	fields   fields // of the last line
	kind     kind
	comments graphfile.Comments
	edges    graphfile.List // of a graph; a bad entry has no Op
	position int64
	heading  graphfile.Heading
}

type kind uint8

const (
	unopened kind = iota
	undecided
	events
	wholeGraph
)

// Open opens a file, or stdin if the path is "-".
func Open(path string, stdin io.Reader) (*Reader, error) {
	file, err := textfile.Open(path, stdin)
	if err != nil {
		return nil, err
	}
	return &Reader{file: file}, nil
}

// Close closes the file.
func (r *Reader) Close() { r.file.Close() }

// Name returns the file's name without its folder, or "stdin".
func (r *Reader) Name() string { return r.file.Name() }

// Heading returns the comments before the first edge or event, one a line, once they have been read. Those
// that another format holds in its own way are given as such lines.
func (r *Reader) Heading() string { return r.heading.String() }

// Position returns the number of events read, bad ones included.
func (r *Reader) Position() int64 { return r.position }

// Fraction returns the share of the file that has been read, or 0 if its size is unknown.
func (r *Reader) Fraction() float64 {
	switch read, size := r.file.Progress(); {
	case r.edges.Len() > 0:
		return float64(r.position) / float64(r.edges.Len())
	case size > 0:
		return float64(read) / float64(size)
	}
	return 0
}

// Read appends the next n events to batch, or fewer at the end of the file. After the last it returns
// io.EOF. On another error it returns the events before the fault as well.
func (r *Reader) Read(batch []graph.Update, n int) ([]graph.Update, error) {
	return r.read(batch, n, false)
}

// Graph returns the graph that the rest of the events lead to.
func (r *Reader) Graph() (g *graph.Graph, err error) {
	g = graph.New()
	for batch := []graph.Update(nil); ; {
		if batch, err = r.Read(batch[:0], 4096); errors.Is(err, io.EOF) {
			return g, nil
		} else if err != nil {
			return nil, err
		}
		if _, err := g.Apply(batch...); err != nil {
			return nil, fmt.Errorf("%s: %w", r.Name(), err)
		}
	}
}

// ReadSome is Read, but does not hold events back to wait for more from a pipe.
func (r *Reader) ReadSome(batch []graph.Update, n int) ([]graph.Update, error) {
	_, size := r.file.Progress()
	return r.read(batch, n, size == 0)
}

func (r *Reader) read(batch []graph.Update, n int, eager bool) ([]graph.Update, error) {
	for i := range n {
		if eager && i > 0 && r.kind == events && !r.buffered() {
			break
		}
		u, err := r.next()
		if err != nil {
			if i > 0 && errors.Is(err, io.EOF) {
				break
			}
			return batch, err
		}
		if r.position++; u.Op != 0 {
			batch = append(batch, u)
		}
		batch, r.fed = append(batch, r.fed...), r.fed[:0]
	}
	return batch, nil
}

// buffered reports whether a line that is no comment could be had without reading.
func (r *Reader) buffered() bool {
	for rest := r.file.Buffered(); ; {
		end := strings.IndexAny(rest, "\r\n")
		if end < 0 {
			return false
		}
		var f fields
		if f.split(rest[:end]); !f.isComment() {
			return true
		}
		rest = rest[end+1:]
	}
}

func (r *Reader) next() (graph.Update, error) {
	if r.kind == unopened {
		if err := r.open(); err != nil {
			return graph.Update{}, err
		}
	}
	for r.kind != wholeGraph {
		line, err := r.file.Next()
		switch {
		case err == nil:
		case errors.Is(err, textfile.ErrLongLine):
			if r.kind != undecided || r.FeedOnly || !graphfile.NeedsNoLines(line) {
				return graph.Update{}, r.bad(err)
			}
			r.file.Unread(line)
			if err := r.readGraph(); err != nil {
				return graph.Update{}, err
			}
		case errors.Is(err, io.EOF) && r.kind == undecided:
			if err := r.decideEmpty(); err != nil {
				return graph.Update{}, err
			}
			continue
		default:
			return graph.Update{}, err
		}
		if r.fields.split(line); r.kind == undecided {
			if err := r.decide(line); err != nil {
				return graph.Update{}, err
			}
		}
		if r.kind == events && !r.fields.isComment() {
			return r.parseLine(line)
		}
	}
	u, ok := r.edges.Take()
	if !ok {
		return u, io.EOF
	}
	return u, nil
}

func (r *Reader) parseLine(line string) (u graph.Update, err error) {
	if first := r.fields.word[0][0]; r.Feed != nil && (r.FeedOnly || first != '+' && first != '-') {
		r.fed, err = r.Feed(r.fed, line)
	} else {
		u, err = parseEvent(line, &r.fields)
	}
	if err == nil {
		return u, nil
	}
	if r.fed = r.fed[:0]; !utf8.ValidString(line) {
		err = fmt.Errorf("%w; %s", err, graphfile.EncodingHint)
	}
	return graph.Update{}, r.bad(err)
}

func (r *Reader) bad(err error) error {
	if err = r.file.At(r.file.Number(), err); r.OnBad == nil {
		return err
	}
	r.OnBad(err)
	return nil
}
