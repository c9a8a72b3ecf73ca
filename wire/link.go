package wire

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/graph"
)

// Event is an update that may apply to one link: one of several parallel connections between an edge's ends. An edge
// exists while any of its links does, and has their smallest weight. Inserting a link that exists gives it new ends and
// a new weight. Deleting a link needs only its id.
type Event struct {
	graph.Update
	Link string // an id that is unique in the whole graph, or empty for none
}

// Validate reports why a processor would refuse the event, or nil.
func (e Event) Validate() error {
	switch {
	case e.Link == "":
	case e.Op == graph.DeleteVertex || e.Op == graph.SetVertex:
		return fmt.Errorf("%v takes no link", e.Op)
	case len(e.Link) > graph.MaxNameBytes:
		return fmt.Errorf("link is %d bytes long; the limit is %d", len(e.Link), graph.MaxNameBytes)
	case strings.IndexByte(e.Link, 0) >= 0 || !utf8.ValidString(e.Link):
		return errors.New("link must be UTF-8 without NUL")
	case e.Op == graph.Delete && e.U == "" && e.V == "":
		return nil
	}
	return e.Update.Validate()
}

// Key returns the Kafka key for the event: its link id, or without one its [EventKey].
func (e Event) Key() []byte {
	if e.Link != "" {
		return []byte(e.Link)
	}
	return EventKey(e.Update)
}

// DecodeLinkEvent is like [DecodeEvent], but also reads a link id, as in {"op":"delete","link":"ams-fra-2"}. One that
// is null or empty counts as none.
func DecodeLinkEvent(data []byte) (e Event, err error) {
	if decodePlain(data, &e.Update) {
		return e, nil
	}
	return decodeFully(data, true)
}

// AppendLinkEvent is [AppendEvent] for an event that may have a link id.
func AppendLinkEvent(dst []byte, e Event) ([]byte, error) {
	if e.Link == "" {
		return AppendEvent(dst, e.Update)
	}
	if err := e.Validate(); err != nil {
		return dst, err
	}
	if e.U == "" {
		dst = append(dst, `{"op":"delete"}`...)
	} else {
		dst, _ = AppendEvent(dst, e.Update)
	}
	dst, _ = jsontext.AppendQuote(append(dst[:len(dst)-1], `,"link":`...), e.Link)
	return append(dst, '}'), nil
}

func (d *eventDecoder) interpretLink(f eventFields) (e Event, err error) {
	e.Update, err = d.interpret(f)
	if f.link == nil || string(f.link) == "null" || string(f.link) == `""` || e.Op == graph.DeleteVertex {
		return e, err
	}
	if err != nil && e.Op != graph.Delete {
		return e, err
	} else if err != nil { // a delete needs only the link's id
		e.U, e.V = "", ""
	}
	e.Link, err = d.name("link", f.link)
	if err != nil {
		return e, err
	}
	return e, e.Validate()
}
