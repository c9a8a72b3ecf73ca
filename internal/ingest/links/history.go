package links

import (
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// History is what a table remembers of past events, besides its links.
type History struct {
	Smoothing int         // the most weights in a window; 0 without smoothing
	Windows   [][]float64 // under smoothing: for each link, in the order of [Table.Freeze], its last weights, oldest first
	Recent    []Message   // oldest first
	_         struct{}    // the checkpoint package exports it, and it must be able to grow
}

// IsZero reports whether there is nothing to remember.
func (h History) IsZero() bool { return h.Smoothing == 0 && len(h.Recent) == 0 }

// FreezeHistory is like [Table.Freeze], for the history.
func (t *Table) FreezeHistory() func() History {
	pages, h := t.store.freeze(), History{Smoothing: t.store.window, Recent: slices.Clip(t.recent.messages)}
	return func() History {
		h := h
		for _, p := range pages {
			for i := range p.entries {
				if h.Smoothing > 0 && p.entries[i].edge != nil {
					h.Windows = append(h.Windows, p.window(i, h.Smoothing))
				}
			}
		}
		return h
	}
}

// RestoreHistory completes a table that [Restore] has just made. The history must have passed [History.Check].
func (t *Table) RestoreHistory(h History) {
	t.store.window = h.Smoothing
	t.store.clearWindows()
	for slot, window := range h.Windows {
		for _, w := range window {
			t.store.remember(int32(slot), w)
		}
	}
	for _, m := range h.Recent {
		t.recent.push(m)
	}
}

// Check reports why this cannot be the history of these links, or nil.
func (h History) Check(list []Link) error {
	windows := 0
	if h.Smoothing > 0 {
		windows = len(list)
	}
	switch {
	case h.Smoothing < 0 || h.Smoothing > MaxSmoothing:
		return fmt.Errorf("weights are smoothed over %d, and the limit is %d", h.Smoothing, MaxSmoothing)
	case len(h.Windows) != windows:
		return fmt.Errorf("there are %d windows of weights for %d links", len(h.Windows), len(list))
	}
	isNoWeight := func(w float64) bool { return !(w >= 0 && w <= graph.MaxWeight) }
	for i, window := range h.Windows {
		if len(window) == 0 || len(window) > h.Smoothing || slices.ContainsFunc(window, isNoWeight) || lowerMedian(window) != list[i].W {
			return fmt.Errorf("link %d weighs %v, which its window of %d weights does not give", i, list[i].W, len(window))
		}
	}
	return nil
}
