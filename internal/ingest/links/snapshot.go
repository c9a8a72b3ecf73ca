package links

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spanstream/spanstream/graph"
)

// Link is one link of an edge.
type Link struct {
	ID   string // empty for the link that inserts without an id refer to
	U, V string // U is bytewise below V
	W    float64
	Time int64 // of its last refresh, in milliseconds since 1970; 0 if there is no watermark
}

// Freeze returns a function that lists the links as of this call. The function does the copying. It may run on another
// goroutine while the table takes events, or never be called. Freeze itself only copies a pointer for each page.
func (t *Table) Freeze() func() []Link {
	pages, n := t.store.freeze(), len(t.queue)
	return func() []Link {
		list := make([]Link, 0, n)
		for _, page := range pages {
			for i := range page.entries {
				if l := &page.entries[i]; l.edge != nil {
					list = append(list, Link{ID: l.id, U: l.edge.ends[0].name, V: l.edge.ends[1].name, W: l.key[byWeight], Time: l.time()})
				}
			}
		}
		return list
	}
}

// Restore returns the table that had these links, which have passed [Check], and this watermark.
func Restore(list []Link, watermark time.Time, x Expiry) *Table {
	t := New(x)
	t.started = t.ttl > 0 && !watermark.IsZero()
	if t.started {
		t.watermark = watermark.UnixMilli()
	}
	for _, l := range list {
		edge := t.find(l.U, l.V)
		if edge == nil {
			edge = t.addEdge(l.U, l.V)
		}
		t.add(edge, l.ID, l.W, l.Time)
	}
	return t
}

// Check reports why links cannot be those of a graph, or nil.
func Check(g *graph.Graph, list []Link) error {
	if len(list) == 0 {
		return nil
	}
	_, edges := g.IDLimits()
	least, unnamed, ids := slices.Repeat([]float64{math.Inf(1)}, edges), make([]bool, edges), map[string]bool{}
	for i, l := range list {
		e, ok := g.Find(l.U, l.V)
		switch {
		case !ok:
			return fmt.Errorf("link %d has no edge", i)
		case !(l.W >= 0 && l.W <= graph.MaxWeight):
			return fmt.Errorf("link %d has the weight %v", i, l.W)
		case ids[l.ID] || l.ID == "" && unnamed[e]:
			return fmt.Errorf("link %d is a repeat", i)
		case l.ID == "":
			unnamed[e] = true
		default:
			ids[l.ID] = true
		}
		least[e] = min(least[e], l.W)
	}
	for e := range g.EdgeIDs() {
		if edge := g.Edge(e); !math.IsInf(least[e], 1) && least[e] != edge.W {
			return fmt.Errorf("the edge %.40q-%.40q weighs %v, and its lightest link %v", edge.U, edge.V, edge.W, least[e])
		}
	}
	return nil
}
