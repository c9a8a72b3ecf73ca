package shard

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/wire"
)

// Old input must be decoded as it was the first time. So checkpoints and resets state the feed settings, and recovery
// follows those. Only on promotion does the machine look at the settings of this process.

// statedDecoder returns the decoder that the last record of a reset states.
func (m *Machine) statedDecoder(seq int64, raw []byte) (decoder *feed.Decoder, err error) {
	var stated struct {
		Feed feed.Settings `json:"feed"`
	}
	err = json.Unmarshal(raw, &stated)
	if err == nil {
		decoder, err = m.config.Decoder.FromStated(stated.Feed)
	}
	if err != nil {
		return nil, fmt.Errorf("the reset at seq %d was %w: %w", seq, wire.ErrNewerVersion, err)
	}
	return decoder, nil
}

// readsBeforeUpgrade is for a reset that follows a gap in the log. The gap may hide the reset at which a new release
// changed the reading, which is the version of the decoding rules. The input up to there must be replayed by the earlier
// rules, unless a checkpoint covers it.
func (m *Machine) readsBeforeUpgrade(reset plannedRead) []plannedRead {
	earlier, upgradedAt := reset.decoder.BeforeUpgrade()
	covered := m.recovery.log.position.Seq > 0 && m.Decoder().Reading() == reset.decoder.Reading()
	if len(upgradedAt) == 0 || covered {
		return nil
	}
	var until []wire.Range
	for _, at := range upgradedAt {
		// A topic may have been dropped since, or made again and be shorter.
		reaches := func(r wire.Range) bool { return partitionOf(r) == partitionOf(at) && at.To <= r.To }
		if slices.ContainsFunc(reset.read.Ranges, reaches) {
			until = append(until, at)
		}
	}
	return []plannedRead{{read: Read{Seq: reset.read.Seq, Ranges: until}, decoder: earlier}}
}

// chooseDecoder decides how new input is decoded. Any change from the log's settings takes a reset, which states it.
func (m *Machine) chooseDecoder() error {
	logged, next := m.Decoder(), m.config.Decoder
	was, asked := logged.Flags(), next.Flags()
	unused := m.graph.NumEdges() == 0 // the stream has consumed nothing
	for _, offset := range m.recovery.log.input {
		unused = unused && offset == 0
	}
	// A stream from before link ids goes on ignoring them until a flag says otherwise. Its producers may have a field
	// called link that is no id, and its edges have no ids to be deleted by.
	keepsIgnoringLinks := !unused && !next.NamesLinkField() && logged.IsLegacy() && maps.Equal(asked, feed.Default().Flags())
	sameFlags := keepsIgnoringLinks || maps.Equal(was, asked)
	switch incompatible := next.CheckFollows(logged); {
	case sameFlags && logged.Reading() >= next.Reading():
		return nil
	case unused:
	case sameFlags:
		next = logged.Upgraded(m.recovery.log.input.ranges())
		m.notify(slog.LevelInfo, "reading new records by this release's rules, from a reset; earlier releases cannot take this stream over again",
			"was_reading", logged.Reading(), "reading", next.Reading())
	case incompatible != nil:
		return incompatible
	case m.config.AcceptFeedChange:
		m.notify(slog.LevelWarn, "reading new records in another way, as --accept-feed-change allows", "was", was.String(), "now", asked.String())
	default:
		return fmt.Errorf("%w: the graph was built with %v, and they say %v", ErrFeedChanged, was, asked)
	}
	m.resolver.SetDecoder(m.graph, next)
	m.needsReset = true
	return nil
}
