package runner

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/wire"
)

// Old input must be read as it was read the first time. So checkpoints and resets state the feed's settings,
// recovery follows them, and only at its end does it look at the flags.

// linkState describes the link table after a batch.
type linkState struct {
	counts    links.Counts
	named     int
	watermark time.Time

	// For a checkpoint.
	list    func() []checkpoint.Link
	history func() checkpoint.History
}

// frozen adds what a checkpoint needs of a table.
func (s linkState) frozen(t *links.Table) linkState {
	s.list, s.history = t.Freeze(), t.FreezeHistory()
	return s
}

// load returns the newest sound checkpoint, if there is one, and takes up its links.
func (r *recovery) load(ctx context.Context) (*checkpoint.Loaded, error) {
	saved, stated, err := r.store.load(ctx)
	if saved == nil {
		r.decoder, r.links, r.upstream = r.byFlags, r.byFlags.NewTable(), stage.New(r.index, r.shards)
		return nil, err
	}
	if r.decoder, err = feed.FromStated(stated.Flags); err != nil {
		return nil, fmt.Errorf("%w: %w", checkpoint.ErrNewerVersion, err)
	}
	r.saved = savedState{promise: stated.Guarantee(saved.Header), ages: stated.Ages, maxDegree: stated.MaxDegree}
	r.links, r.hadLinks = links.Restore(stated.Links, stated.Watermark, r.decoder.Expiry()), len(stated.Links) > 0
	r.links.RestoreHistory(stated.History)
	r.links.SetSmoothing(saved.Graph, r.decoder.Smoothing())
	r.upstream, err = stage.Restore(stated.Upstream, saved.Graph, r.index, r.shards)
	return saved, err
}

// extras returns a function that copies the rest of a checkpoint, on any goroutine.
func (t *term) extras(l linkState, upstream *stage.State) func() checkpoint.Parts {
	flags := t.decoder.Stated()
	return func() checkpoint.Parts {
		stated := checkpoint.Feed{Flags: flags, Watermark: l.watermark, Links: l.list()}
		return checkpoint.Parts{Extras: checkpoint.Extras{Feed: stated, Upstream: upstream}, History: l.history()}
	}
}

func (t *term) resolve(b links.Batch) []graph.Update {
	if t.decoder.Staged() {
		return t.upstream.Resolve(t.current(), b)
	}
	return t.links.Resolve(t.current(), b)
}

// checkUpstream fails if the engine's promise says nothing of the earlier stage's graph.
func (t *term) checkUpstream() error {
	for _, problem := range t.upstream.Problems() {
		t.rarely.warn("following the earlier stage", "error", problem)
	}
	_, err := stage.Compose(t.upstream.Promise(), t.engine.Guarantee())
	return err
}

// followFeed takes the last record of a reset.
func (r *recovery) followFeed(ctx context.Context, d consumer.LoggedDiff) error {
	var stated struct {
		Feed feed.Settings `json:"feed"`
	}
	var decoder *feed.Decoder
	err := json.Unmarshal(d.Raw, &stated)
	if err == nil {
		decoder, err = feed.FromStated(stated.Feed)
	}
	if err != nil {
		return fmt.Errorf("the reset at seq %d was %w: %w", d.Seq, wire.ErrNewerVersion, err)
	}
	if !r.continuous {
		if err := r.replayBeforeUpgrade(ctx, decoder, d.Input); errors.Is(err, consumer.ErrInputLost) {
			return fmt.Errorf("%w from seq %d on: %w", errCannotReplay, d.Seq, err)
		} else if err != nil {
			return err
		}
	}
	r.useFeed(decoder)
	return nil
}

// replayBeforeUpgrade is for a log that has been trimmed past the reset at which the reading changed. It replays
// the input up to that point by the earlier reading, unless the checkpoint has covered it.
func (r *recovery) replayBeforeUpgrade(ctx context.Context, d *feed.Decoder, reset []wire.Range) error {
	earlier, upgradedAt := d.BeforeUpgrade()
	if len(upgradedAt) == 0 || r.header.Seq > 0 && r.decoder.Reading() == d.Reading() {
		return nil
	}
	var until []wire.Range
	for _, at := range upgradedAt {
		// A topic may have been dropped since, or made again and be shorter.
		if i := slices.IndexFunc(reset, func(x wire.Range) bool { return partitionOf(x) == partitionOf(at) }); i >= 0 && at.To <= reset[i].To {
			until = append(until, at)
		}
	}
	r.useFeed(earlier)
	return r.input.Replay(ctx, until, r.apply)
}

func (r *recovery) useFeed(d *feed.Decoder) {
	if !maps.Equal(d.Settings(), r.decoder.Settings()) {
		r.decoder = d
		r.input.ReadAs(d, r.resolve)
		r.links.SetExpiry(r.graph, d.Expiry())
		r.links.SetSmoothing(r.graph, d.Smoothing())
	}
}

// dropForgotten deletes the links of a checkpoint whose keys have left a compacted topic, and returns how many
// there were. Kafka keeps a tombstone only for delete.retention.ms, so reading on might never meet it.
func (r *recovery) dropForgotten(ctx context.Context) (int, error) {
	if !r.decoder.Keyed() || !r.hadLinks || r.standby.shown { // a standby has read what the writer read
		return 0, nil
	}
	var deletes links.Batch
	for _, topic := range r.config.Topics {
		if passed, err := r.input.CompactionPassed(ctx, topic); err != nil {
			return 0, err
		} else if !passed {
			continue
		}
		ids, kept := r.links.Under(feed.Scope(topic)), map[string]bool{}
		if err := r.input.Keys(ctx, topic, func(key []byte) { kept[feed.LinkOf(topic, key)] = true }); err != nil {
			return 0, err
		}
		for _, id := range ids {
			if !kept[id] {
				deletes.Add(&links.Event{Event: wire.Event{Update: graph.Update{Op: graph.Delete}, Link: id}})
			}
		}
	}
	if len(deletes.Events) > 0 {
		r.log.Warn("deleting links whose keys are gone from a compacted topic, tombstones and all", "count", len(deletes.Events))
	}
	return len(deletes.Events), r.apply(r.links.Resolve(r.graph, deletes))
}

// settleFeed decides how new input is read.
func (r *recovery) settleFeed() error {
	was, asked := r.decoder.Flags(), r.byFlags.Flags()
	untouched := r.graph.NumEdges() == 0
	for _, offset := range r.logged {
		untouched = untouched && offset == 0
	}
	_, linkNamed := r.config.Feed["field-link"]
	// Such a stream's producers may have a field called link that is no id, and its edges have no ids to be deleted by.
	staysLegacy := !untouched && !linkNamed && r.decoder.IsLegacy() && maps.Equal(asked, feed.Default().Flags())
	next := r.byFlags
	switch sameFlags := staysLegacy || maps.Equal(was, asked); {
	case sameFlags && r.decoder.Reading() >= r.byFlags.Reading():
		return nil
	case untouched:
	case sameFlags:
		next = r.decoder.Upgraded(r.loggedEnds())
		r.log.Info("reading new records by this release's rules, from a reset; earlier releases cannot take this stream over again",
			"was_reading", r.decoder.Reading(), "reading", next.Reading())
	case r.decoder.Staged() != r.byFlags.Staged():
		return fmt.Errorf("%w: the graph was built with %v, and the flags say %v", errStageChanged, was, asked)
	case r.config.AcceptFeedChange:
		r.log.Warn("reading new records in another way, as --accept-feed-change allows", "was", was.String(), "now", asked.String())
	default:
		return fmt.Errorf("%w: the graph was built with %v, and they say %v", errFeedChanged, was, asked)
	}
	r.useFeed(next)
	r.repaired = true
	return nil
}

func (p *publisher) reportLinks(s linkState, input []wire.Range) {
	p.metrics.Resolved(s.counts, s.named, s.watermark)
	for _, w := range p.byFlags.Warnings(s.counts) {
		p.rarely.warn(w.Message, "count", w.Count, "watermark", s.watermark)
	}
	if s.counts.Truncates > 0 && p.decoder.Keyed() && (p.shards > 1 || slices.ContainsFunc(input, func(r wire.Range) bool { return r.Partition > 0 })) {
		p.rarely.warn("a table was truncated, and only timestamps order that against rows in other partitions, and nothing against other shards, so some may be lost or left; " +
			"give its topic one partition")
	}
	if _, named := p.config.Feed["field-link"]; !named && s.counts.LinksIgnored > 0 {
		p.rarely.warn("events have link ids, which this stream has always ignored; to honour them, start once with "+
			"--field-link link --accept-feed-change; to end this warning, use --field-link none", "count", s.counts.LinksIgnored)
	}
}
