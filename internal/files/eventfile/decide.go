package eventfile

import (
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/files/graphfile"
)

// PromiseField is where the first event of JSON Lines, which has no comments, can state a promise.
const PromiseField = "promise"

// open settles the compression and the encoding. After a failure the file reads as empty.
func (r *Reader) open() (err error) {
	r.kind = wholeGraph
	if r.Options, err = r.Options.Normal(); err != nil {
		return err
	}
	if err := r.file.Unwrap(); err != nil {
		return err
	}
	if r.MayBeOwn {
		r.Options = r.Options.UnlessOwn(r.file)
	}
	if r.Options.Encoding == "" {
		r.file.GuessUTF16()
	} else if err := r.file.Decode(r.Options.Encoding); err != nil {
		return err
	}
	r.kind = undecided
	return nil
}

// decide sees each line up to the first that is no comment. An event file needs no more than that one.
func (r *Reader) decide(line string) error {
	f, format := &r.fields, r.Options.Format
	switch {
	case f.isComment():
		r.comments.Add(line, r.file.Number())
		r.heading.Add(line)
		return nil
	case r.FeedOnly, format == graphfile.Events:
	case format != "", r.comments.Banner(), !f.isEvent() && (r.Feed == nil || !isJSONArray(line)):
		r.file.Unread(line)
		return r.readGraph()
	}
	r.kind = events
	if strings.Contains(line, `"`+PromiseField+`"`) {
		var fields map[string]any
		_ = json.Unmarshal([]byte(line), &fields) // a fault is reported when the line is read as an event
		if promise, ok := fields[PromiseField].(string); ok {
			r.heading.Add(promise)
		}
	}
	summary := "events"
	if e := r.file.Encoding(); e != "" && e != "utf-8" {
		summary += " in " + e
	}
	if unused := r.Options.Unused(graphfile.Events); unused != "" {
		summary += "; " + unused
	}
	r.understood(summary)
	return nil
}

func isJSONArray(line string) bool {
	var values []any
	return strings.HasPrefix(strings.TrimSpace(line), "[") && json.Unmarshal([]byte(line), &values) == nil
}

// decideEmpty ends a file that has no more than comments. That is an empty graph, unless they promise more.
func (r *Reader) decideEmpty() error {
	if r.comments.Banner() && !r.FeedOnly {
		return r.readGraph()
	}
	if r.kind = wholeGraph; r.file.Number() == 0 {
		r.understood("the file is empty")
	} else {
		r.understood(`no edges; every line is blank, or a comment that starts with "#" or "%"`)
	}
	return nil
}

func (r *Reader) readGraph() error {
	r.kind = wholeGraph
	g, err := graphfile.Read(r.file, &r.comments, r.Options, r.OnBad)
	if err != nil {
		return err
	}
	r.edges = g.List
	r.heading.Add(g.Heading)
	r.understood(g.Summary)
	return nil
}

func (r *Reader) understood(summary string) {
	if r.OnUnderstood != nil {
		r.OnUnderstood(r.Name() + ": " + summary)
	}
}
