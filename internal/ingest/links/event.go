// Package links is the one stage with state between decoded records and the graph. It keeps the links of
// each edge, their last weights and the times at which they were refreshed, and turns events into updates.
//
// It reads no clock. The graph that it leads to depends only on the order of the events, and never on
// where batches end, so recovery can repeat it.
package links

import (
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// Kind says what an [Event] does.
type Kind uint8

const (
	// Change inserts or deletes, as the event's Op says.
	Change Kind = iota
	// Ignore changes nothing, though its time moves the watermark.
	Ignore
	// Truncate deletes every link whose id starts with the event's Link.
	Truncate
	// Logged is a record of an earlier stage's diff log. A [Table] never sees one.
	Logged
)

// Diff is such a record, and where it lies.
type Diff struct {
	*wire.Record
	Topic     string
	Partition int
	Offset    int64
}

// Event is what one record means.
type Event struct {
	wire.Event
	Kind        Kind
	LinkIgnored bool   // the record has a link id, which the settings say to pass over
	Timed       bool   // Time is known, and edges expire
	Time        int64  // in milliseconds since 1970, not negative
	Replaces    string // a link that goes first, because this is the same row under a new id
	Note        string // what an ignored record is
	Diff        *Diff  // of the kind Logged

	Order            // for a feed whose messages may be swapped
	SessionBytes int // the length of the prefix of Link by which the end of its session truncates
}

// Plain reports whether the update says it all.
func (e *Event) Plain() bool {
	return e.Kind == Change && e.Link == "" && !e.Timed && !e.LinkIgnored
}

// Marker stands in a run of updates for an event that is kept beside it. No graph takes it.
var Marker = graph.Update{Op: 0xff}

// Batch is a run of events, laid out so that plain ones cost no more than their updates.
type Batch struct {
	Updates []graph.Update // one for each event: itself, or a Marker for the next of Events
	Events  []Event
	edges   int // in diffs
}

// Size counts the events, and the edges in those that are diffs.
func (b *Batch) Size() int { return len(b.Updates) + b.edges }

// Clear empties the batch, and keeps its memory.
func (b *Batch) Clear() { *b = Batch{Updates: b.Updates[:0], Events: b.Events[:0]} }

// Add appends an event.
func (b *Batch) Add(e *Event) {
	if e.Plain() {
		b.Updates = append(b.Updates, e.Update)
	} else {
		b.Updates, b.Events = append(b.Updates, Marker), append(b.Events, *e)
	}
	if e.Diff != nil {
		b.edges += len(e.Diff.Add) + len(e.Diff.Remove) + len(e.Diff.Vertices)
	}
}

// Counts says what events did that their updates do not show.
type Counts struct {
	Added, Updated, Deleted, Absent int // events that name a link
	Moved                           int // those of Updated that gave the link other ends
	Truncates, Ignored              int // events of those kinds
	LinksIgnored                    int // events whose link id was passed over
	Late, Future                    int // inserts that had expired on arrival; times that were not believed
	Overtaken                       int // messages that arrived after a later one of their link
	Expired                         int // links, with an id or without
}

// Warning is something that an operator should hear of, and how often it happened.
type Warning struct {
	Message string
	Count   int
}

// Warnings returns the counts that may mean that the input is misread.
func (c Counts) Warnings() (list []Warning) {
	for _, w := range [...]Warning{
		{"inserts were dropped, being older than the watermark by --edge-ttl or more; check the producers' clocks", c.Late},
		{"times too far ahead of the watermark were not believed; if they are right, raise --max-time-jump", c.Future},
		{"links moved to other ends; if that is right, give --field-link link, and if the field link is no id, --field-link none", c.Moved},
	} {
		if w.Count > 0 {
			list = append(list, w)
		}
	}
	return list
}
