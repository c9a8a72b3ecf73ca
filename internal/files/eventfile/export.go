package eventfile

import (
	"bufio"
	"io"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// Export is a graph with all that is needed to rebuild it from events.
type Export struct {
	Graph    *graph.Graph
	Settings []graph.VertexSettings // those that are not the defaults
	Links    []links.Link           // the links behind its edges, if any
	Comments []string               // at least one; the format events leaves them out
}

// Write writes as much as the format can hold, and warns of what it leaves out.
func (x Export) Write(w io.Writer, format string, warn func(message string)) error {
	g := x.Graph
	if format == graphfile.Events {
		x.Comments = nil
	} else if format != graphfile.JSONL && (g.NumPins() > 0 || len(x.Settings) > 0) {
		x.Settings = nil
		warn("only the formats events and jsonl keep pins and the settings of vertices")
	}
	if !slices.ContainsFunc(x.Links, func(l links.Link) bool { return l.ID != "" }) {
		x.Links = nil
	} else if format != graphfile.Events {
		x.Links = nil
		warn("only the format events keeps link ids")
	}
	linked := map[graph.EdgeID]bool{} // these edges are written as their links instead
	for _, l := range x.Links {
		id, _ := g.Find(l.U, l.V)
		linked[id] = true
	}
	events := func(yield func(graph.Update) bool) {
		for _, s := range x.Settings {
			if !yield(s.Update()) {
				return
			}
		}
		for id := range g.EdgeIDs() {
			u := insertOf(g.Edge(id))
			u.Pin = g.Pinned(id)
			if !linked[id] && !yield(u) {
				return
			}
		}
	}
	if err := write(w, format, graphfile.Output{Comments: x.Comments, Edges: events}, g.Names()); err != nil {
		return err
	}
	return writeLinks(w, g, x.Links)
}

func writeLinks(w io.Writer, g *graph.Graph, list []links.Link) (err error) {
	out := bufio.NewWriter(w)
	var line []byte
	for _, l := range list {
		id, _ := g.Find(l.U, l.V)
		insert := graph.Update{Op: graph.Insert, U: l.U, V: l.V, W: l.W, Pin: g.Pinned(id)}
		if line, err = wire.AppendLinkEvent(line[:0], wire.Event{Update: insert, Link: l.ID}); err != nil {
			return err
		}
		WriteEscaped(out, string(line))
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}
