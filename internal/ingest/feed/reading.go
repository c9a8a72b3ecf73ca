package feed

import (
	"fmt"
	"maps"
	"strconv"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/wire"
)

// A reading is one version of the rules that give records their meaning. Recovery reads old records by the rules of
// their day, so a released reading never changes. docs/reference/feeds.md lists the differences.
const (
	firstReading  = 1
	newestReading = 2
)

// These are kept with the settings, and have no flag. A release that knows only the first reading refuses them as
// unknown settings, so it never misreads a stream that has moved on.
const (
	readingKey  = "reading"
	upgradedKey = "upgraded-at" // where the input stood when the stream left the first reading
)

// takeReading sets the reading that the settings name, or else the newest, and returns the other settings.
func (d *Decoder) takeReading(given Settings) (flags Settings, err error) {
	d.reading = newestReading
	if text, named := given[readingKey]; named {
		d.reading, _ = strconv.Atoi(text)
		if d.reading < firstReading || d.reading > newestReading {
			return nil, fmt.Errorf("its input is read by reading %.40q, and this release knows readings up to %d", text, newestReading)
		}
	}
	if text, named := given[upgradedKey]; named {
		if err := json.Unmarshal([]byte(text), &d.upgradedAt); err != nil {
			return nil, fmt.Errorf("in the setting %s: %.200w", upgradedKey, err)
		}
	}
	flags = maps.Clone(given)
	delete(flags, readingKey)
	delete(flags, upgradedKey)
	return flags, nil
}

func (d *Decoder) isFirstReading() bool { return d.reading == firstReading }

// Settings returns all that [New] needs to make the same decoder: the flags, and the reading.
func (d *Decoder) Settings() Settings {
	s := d.Flags()
	s[readingKey] = strconv.Itoa(d.reading)
	if len(d.upgradedAt) > 0 {
		text, _ := json.Marshal(d.upgradedAt) // topics' names are ASCII
		s[upgradedKey] = string(text)
	}
	return s
}

// Stated returns the settings to persist in a reset or a checkpoint. Those of the first reading are written as the
// releases before readings wrote them, so that a standby's checkpoints stay open to such a release until the upgrade.
func (d *Decoder) Stated() Settings {
	switch {
	case !d.isFirstReading():
		return d.Settings()
	case d.IsLegacy():
		return nil
	}
	return d.Flags()
}

// FromStated returns the decoder of settings that some [Decoder.Stated] gave. It takes only the custom format and the
// schema registry from d.
func (d *Decoder) FromStated(s Settings) (*Decoder, error) {
	if len(s) == 0 {
		return Legacy(), nil
	}
	withReading := Settings{readingKey: strconv.Itoa(firstReading)}
	maps.Copy(withReading, s)
	return d.rebuild(withReading)
}

// rebuild returns a decoder of other settings, with what the program has given to d.
func (d *Decoder) rebuild(s Settings) (*Decoder, error) {
	other, err := build(s, d.custom)
	if err == nil {
		other.schemas = d.schemas
	}
	return other, err
}

// Reading returns the number of the decoder's reading.
func (d *Decoder) Reading() int { return d.reading }

// Upgraded returns a decoder with the same flags and the newest reading, which takes over where the ranges end.
func (d *Decoder) Upgraded(at []wire.Range) *Decoder {
	upgraded, _ := d.rebuild(d.Flags()) // they have passed before
	upgraded.upgradedAt = at
	return upgraded
}

// BeforeUpgrade undoes [Decoder.Upgraded]. It returns no ranges if the stream has had only one reading.
func (d *Decoder) BeforeUpgrade() (earlier *Decoder, until []wire.Range) {
	earlier, _ = d.FromStated(d.Flags())
	return earlier, d.upgradedAt
}
