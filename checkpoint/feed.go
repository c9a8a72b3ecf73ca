package checkpoint

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// Feed is what version 2 adds to a checkpoint: the settings that its input was decoded with, and the state of the link
// table. The zero Feed stands for JSON events without link ids, and is saved as version 1.
type Feed struct {
	Flags     map[string]string `json:"feed,omitempty"`     // the flags that control decoding, by name
	Watermark time.Time         `json:"watermark,omitzero"` // the record time that expiry has reached
	Links     []Link            `json:"-"`
}

// fileHeader is the JSON at the start of a file.
type fileHeader struct {
	Header
	Parts
}

// Link is one link of an edge: its ID, which is empty for an insert that had none, its ends U and V, its
// weight W, and the Time of its last refresh in milliseconds since 1970.
type Link = links.Link

func writeLinks(b *bufio.Writer, list []Link) {
	s, numbers := graph.Snapshot{Links: make([]graph.Link, len(list))}, map[string]graph.Vertex{}
	number := func(name string) graph.Vertex {
		v, ok := numbers[name]
		if !ok {
			v = graph.Vertex(len(s.Names))
			numbers[name], s.Names = v, append(s.Names, name)
		}
		return v
	}
	for i, l := range list {
		s.Links[i] = graph.Link{U: number(l.U), V: number(l.V), W: l.W}
	}
	writeGraph(b, s)
	for _, l := range list {
		p := append(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(l.ID))), l.ID...)
		_, _ = b.Write(binary.BigEndian.AppendUint64(p, uint64(l.Time)))
	}
}

func (r *reader) links() (list []Link, err error) {
	s := r.edges()
	for i := 0; i < len(s.Links) && !r.short; i++ {
		l := s.Links[i]
		if int(max(l.U, l.V)) >= len(s.Names) {
			return nil, fmt.Errorf("link %d has an end without a name", i)
		}
		id := string(r.take(r.count(1)))
		list = append(list, Link{ID: id, U: s.Names[l.U], V: s.Names[l.V], W: l.W, Time: int64(binary.BigEndian.Uint64(r.take(8)))})
	}
	return list, nil
}

// History is what the link table remembers of past events: each link's last weights under smoothing, and the recent
// messages of a feed that may deliver them out of order.
type History = links.History

func writeHistory(b *bufio.Writer, h History) {
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(h.Smoothing)))
	for _, window := range h.Windows {
		writeFloats(b, window)
	}
	_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(h.Recent))))
	for _, m := range h.Recent {
		p := append(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(m.Link))), m.Link...)
		p = binary.BigEndian.AppendUint64(p, uint64(m.Sent))
		_, _ = b.Write(binary.BigEndian.AppendUint64(p, uint64(m.Arrived)))
	}
}

func (r *reader) history(linkCount int) (h History) {
	h.Smoothing = r.number()
	for i := 0; h.Smoothing > 0 && i < linkCount; i++ {
		h.Windows = append(h.Windows, r.floats())
	}
	for range r.count(17) {
		m := links.Message{Link: string(r.take(r.count(1)))}
		m.Sent = int64(binary.BigEndian.Uint64(r.take(8)))
		m.Arrived = int64(binary.BigEndian.Uint64(r.take(8)))
		h.Recent = append(h.Recent, m)
	}
	return h
}
