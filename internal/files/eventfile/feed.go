package eventfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// LineParser reads the lines of one file as the records of a feed.
type LineParser struct {
	decoder  *feed.Decoder
	standard bool // the format is json
	topic    string
}

// NewLineParser returns a parser for a decoder's format.
func NewLineParser(d *feed.Decoder) *LineParser {
	return &LineParser{decoder: d, standard: d.Format() == feed.JSON}
}

// Topic returns the first topic that a line has named. Records of that topic, and lines that name none, get an empty one.
func (p *LineParser) Topic() string { return p.topic }

// Parse returns the record that a line stands for.
func (p *LineParser) Parse(line string) (feed.Record, error) {
	if p.isShort(line) {
		u, err := ParseEvent(line)
		if err != nil {
			return feed.Record{}, err
		}
		return p.decoder.Short(u)
	}
	record, err := p.decoder.Line(line)
	if p.topic == "" {
		p.topic = record.Topic
	}
	if record.Topic == p.topic {
		record.Topic = ""
	}
	return record, err
}

// isShort tells a line such as "+ u v" from a record.
func (p *LineParser) isShort(line string) bool {
	for i := range len(line) {
		if c := line[i]; c != ' ' && c != '\t' {
			return c == '+' || c == '-' || c == '=' || p.standard && c != '{'
		}
	}
	return false
}

// Events yields a file's events as a feed's decoder gives them, with their link ids and times.
type Events struct {
	ctx     context.Context // ends a wait for a schema
	file    *Reader
	decoder *feed.Decoder
	lines   *LineParser
	record  feed.Record   // of the last line; a field, since a variable passed to the decoder would be allocated
	event   links.Event   // likewise
	events  []links.Event // of the batch being read
}

// NewEvents takes over a file of which nothing has been read.
func NewEvents(ctx context.Context, file *Reader, d *feed.Decoder) *Events {
	e := &Events{ctx: ctx, file: file, decoder: d, lines: NewLineParser(d)}
	file.Feed, file.FeedOnly = e.take, d.Expiry().TTL > 0 || !e.lines.standard
	return e
}

func (e *Events) take(updates []graph.Update, line string) (_ []graph.Update, err error) {
	// Try the fast path while events have been plain. A line that kcat printed has no op, so it never passes for one.
	if !e.file.FeedOnly && e.event.Plain() {
		var u graph.Update
		if e.decoder.Plain([]byte(line), &u) {
			return append(updates, u), nil
		}
	}
	e.record, err = e.lines.Parse(line)
	if err == nil {
		err = e.decoder.DecodeFetching(e.ctx, &e.record, &e.event)
	}
	if err != nil {
		return updates, err
	}
	b := links.Batch{Updates: updates, Events: e.events}
	b.Add(&e.event)
	e.events = b.Events
	return b.Updates, nil
}

// Read is [Reader.Read], with the events that are more than an update.
func (e *Events) Read(updates []graph.Update, n int) (b links.Batch, err error) {
	b.Updates, err = e.file.Read(updates, n)
	b.Events, e.events = e.events, nil
	return b, err
}

// Graph returns the graph that the events lead to, and any signs that they were misread.
func (e *Events) Graph() (g *graph.Graph, warnings []links.Warning, err error) {
	g, resolver := graph.New(), ingest.New(e.decoder, 0, 1)
	var b links.Batch
	for {
		b, err = e.Read(b.Updates[:0], 4096)
		if errors.Is(err, io.EOF) {
			return g, e.decoder.Warnings(resolver.Report().Counts), nil
		} else if err != nil {
			return nil, nil, err
		}
		if _, err := g.Apply(resolver.Resolve(g, b)...); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", e.file.Name(), err)
		}
	}
}
