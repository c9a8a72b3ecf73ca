package main

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// lineDecoder reads the lines of a file as the records of a feed.
type lineDecoder struct {
	*feed.Decoder
	standard bool // the format is json
	topic    string
	record   feed.Record // of the last line that was parsed
	event    links.Event // likewise
}

func newLineDecoder(d *feed.Decoder) lineDecoder {
	return lineDecoder{Decoder: d, standard: d.Format() == feed.JSON}
}

// isShort tells a line such as "+ u v" from a record.
func (d *lineDecoder) isShort(line string) bool {
	for i := range len(line) {
		if c := line[i]; c != ' ' && c != '\t' {
			return c == '+' || c == '-' || c == '=' || d.standard && c != '{'
		}
	}
	return false
}

// parse sets the record.
func (d *lineDecoder) parse(line string) (err error) {
	if d.isShort(line) {
		u, err := eventfile.ParseEvent(line)
		if err == nil {
			d.record, err = d.Short(u)
		}
		return err
	}
	d.record, err = d.Line(line)
	// Lines that name no topic belong to the first that is named.
	if d.topic == "" {
		d.topic = d.record.Topic
	}
	if d.record.Topic == d.topic {
		d.record.Topic = ""
	}
	return err
}

// feedFile yields a file's events for a link table.
type feedFile struct {
	*eventfile.Reader
	lines  lineDecoder
	events []links.Event // of the batch being read
}

func newFeedFile(r *eventfile.Reader, d *feed.Decoder) *feedFile {
	f := &feedFile{Reader: r, lines: newLineDecoder(d)}
	r.Feed, r.FeedOnly = f.take, d.Expiry().TTL > 0 || !f.lines.standard
	return f
}

func (f *feedFile) take(updates []graph.Update, line string) ([]graph.Update, error) {
	d := &f.lines
	if !f.FeedOnly && d.event.Plain() { // a line of kcat's has no op, and so is not taken for an event
		var u graph.Update
		if d.Plain([]byte(line), &u) {
			return append(updates, u), nil
		}
	}
	err := d.parse(line)
	if err == nil {
		err = d.Decode(&d.record, &d.event)
	}
	if err != nil {
		return updates, err
	}
	b := links.Batch{Updates: updates, Events: f.events}
	b.Add(&d.event)
	f.events = b.Events
	return b.Updates, nil
}

// batch is Read, with the events that are more than an update.
func (f *feedFile) batch(updates []graph.Update, n int) (b links.Batch, err error) {
	b.Updates, err = f.Read(updates, n)
	b.Events, f.events = f.events, nil
	return b, err
}
