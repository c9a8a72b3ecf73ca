// Package links holds the link table, which turns decoded events into graph updates. It is the only step between
// records and the graph that has state: each edge's parallel links, their recent weights, and when they were last
// refreshed. The processor and the command call it.
//
// It reads no clock. The resulting graph depends only on the order of the events, and never on where batches end, so
// recovery can reproduce it.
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

// Diff is a record of an earlier stage's diff log, and its position there.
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
	LinkIgnored bool   // the record has a link id, but the settings say to ignore it
	Timed       bool   // Time is known, and edges expire
	Time        int64  // in milliseconds since 1970, not negative
	Replaces    string // a link to delete first, because this is the same row under a new id
	Note        string // what an ignored record is
	Diff        *Diff  // of the kind Logged

	Order            // for a feed that may deliver messages out of order
	SessionBytes int // the length of the prefix of Link that identifies its BGP session
}

// Plain reports whether the event is just its update, with no link id, time or other data.
func (e *Event) Plain() bool {
	return e.Kind == Change && e.Link == "" && !e.Timed && !e.LinkIgnored
}

// Marker is a placeholder in [Batch.Updates] for an event that is stored in [Batch.Events]. It is not a valid update.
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

// Counts holds the statistics of events that the resulting updates do not show.
type Counts struct {
	Added, Updated, Deleted, Absent int // events that name a link
	Moved                           int // those of Updated that gave the link other ends
	Truncates, Ignored              int // events of those kinds
	LinksIgnored                    int // events whose link id was ignored
	Late, Future                    int // inserts that had expired on arrival; times rejected as too far ahead
	Overtaken                       int // messages that arrived after a later one of their link
	Expired                         int // links, with an id or without
}

// Warning is a message for the operator, and how often its cause occurred.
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
