// Package ingest turns decoded records into updates to the graph. The shard's state machine calls it, and so do the
// commands that read a graph without keeping a spanner.
//
// Input takes two steps. Package feed decodes each record by itself, on any goroutine. A [Resolver] then takes the
// events in order, and keeps what they depend on: the link table, or the logs of an earlier stage.
package ingest

import (
	"maps"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
)

// Resolver holds all the state between records and the graph. It reads no clock, and the graph that it leads to
// depends only on the order of the events, so recovery can repeat it. It is not safe for concurrent use.
type Resolver struct {
	decoder  *feed.Decoder
	links    *links.Table    // empty if the input is an earlier stage's diffs
	upstream *stage.Upstream // empty unless it is
}

// New returns a resolver that has taken no events, for one shard of so many.
func New(d *feed.Decoder, shard, shards int) *Resolver {
	return &Resolver{decoder: d, links: d.NewTable(), upstream: stage.New(shard, shards)}
}

// Decoder returns the decoder whose events the resolver expects.
func (r *Resolver) Decoder() *feed.Decoder { return r.decoder }

// SetDecoder takes up other feed settings. The graph must have taken all updates so far.
func (r *Resolver) SetDecoder(g *graph.Graph, d *feed.Decoder) {
	if maps.Equal(d.Settings(), r.decoder.Settings()) {
		return
	}
	r.decoder = d
	r.links.SetExpiry(g, d.Expiry())
	r.links.SetSmoothing(g, d.Smoothing())
}

// Resolve returns the updates that the events come to, which may share the batch's memory. The graph must have taken
// all earlier ones.
func (r *Resolver) Resolve(g *graph.Graph, b links.Batch) []graph.Update {
	if r.decoder.ReadsDiffs() {
		return r.upstream.Resolve(g, b)
	}
	return r.links.Resolve(g, b)
}

// HasGraph reports whether the updates so far describe a graph. Those of a second stage do not, until it has read a
// whole spanner of every shard of the first.
func (r *Resolver) HasGraph() bool { return !r.decoder.ReadsDiffs() || r.Source().Stretch > 0 }

// Source returns what the earlier stage promises about this stage's graph. It is zero if there is no earlier stage.
func (r *Resolver) Source() engine.Guarantee { return r.upstream.Promise() }

// Problems returns what has gone wrong in the earlier stage's logs since it was last called.
func (r *Resolver) Problems() []error { return r.upstream.Problems() }

// KeyedLinks returns the ids of the links that the keys of a topic stand for, under a format that is keyed.
func (r *Resolver) KeyedLinks(topic string) []string { return r.links.Under(feed.Scope(topic)) }

// Report describes the link table.
type Report struct {
	Counts    links.Counts // since the last report
	Named     int          // links that have an id
	Watermark time.Time    // the record time that expiry has reached
}

// Report describes the link table, and starts its counts again.
func (r *Resolver) Report() Report {
	return Report{Counts: r.links.Drain(), Named: r.links.Named(), Watermark: r.links.Watermark()}
}

// Saved is what a checkpoint holds of a resolver, besides its decoder's settings.
type Saved struct {
	Links     []links.Link
	Watermark time.Time
	History   links.History
	Upstream  *stage.State
}

// Freeze returns a function that copies the resolver as it is now. That may be called later, on any goroutine.
func (r *Resolver) Freeze() func() Saved {
	list, history, watermark, upstream := r.links.Freeze(), r.links.FreezeHistory(), r.links.Watermark(), r.upstream.State()
	return func() Saved {
		return Saved{Links: list(), Watermark: watermark, History: history(), Upstream: upstream}
	}
}

// Restore undoes [Resolver.Freeze], given the graph that had taken every update by then.
func Restore(d *feed.Decoder, s Saved, g *graph.Graph, shard, shards int) (r *Resolver, err error) {
	r = &Resolver{decoder: d, links: links.Restore(s.Links, s.Watermark, d.Expiry())}
	r.links.RestoreHistory(s.History)
	r.links.SetSmoothing(g, d.Smoothing())
	r.upstream, err = stage.Restore(s.Upstream, g, shard, shards)
	return r, err
}
