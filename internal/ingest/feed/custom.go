package feed

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// customPrefix starts the format of a [Custom], and its name follows. Resets and checkpoints state it as any other.
const customPrefix = "custom:"

var customName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)

// ErrNoCustom marks input that was read by a [Custom] which this program does not have.
var ErrNoCustom = errors.New("this program lacks the decoder")

// Custom is a format that an embedding program supplies.
type Custom struct {
	Name string
	// Decode reports false for a record to pass over. An error makes it a bad record.
	Decode func(*Record) (e wire.Event, ok bool, err error)
}

// NewCustom is [New] for a custom format. The settings may hold only those that apply to every format.
func NewCustom(c Custom, given Settings) (*Decoder, error) {
	if !customName.MatchString(c.Name) {
		return nil, fmt.Errorf("the decoder's name is %.80q; it must be 1 to 64 letters, digits, dots, dashes or underscores", c.Name)
	}
	settings := Settings{"format": customPrefix + c.Name}
	for name, value := range given {
		if name == "format" || name == "field-time" {
			return nil, fmt.Errorf("--%s does not apply to a decoder of the program's own", name)
		}
		settings[name] = value
	}
	return build(settings, &c)
}

func isCustom(format string) bool {
	name, custom := strings.CutPrefix(format, customPrefix)
	return custom && customName.MatchString(name)
}

// CheckCustom fails with [ErrNoCustom] if the decoder stands for a custom format whose function it lacks. Such a decoder
// comes from [Decoder.FromStated]. It is of use while there is no record to decode, as after a clean stop.
func (d *Decoder) CheckCustom() error {
	if name, custom := strings.CutPrefix(d.Format(), customPrefix); custom && (d.custom == nil || d.custom.Name != name) {
		return fmt.Errorf("%w %q", ErrNoCustom, name)
	}
	return nil
}

func (d *Decoder) readCustom(r *Record, e *links.Event) (fields row, err error) {
	event, ok, err := d.custom.Decode(r)
	if err != nil {
		return fields, err
	}
	if !ok {
		ignore(e, "passed over by the decoder")
		return fields, nil
	}
	e.Event = event
	return fields, event.Validate()
}

// readNothing stands in for a custom format's function. Whoever takes its events must call [Decoder.CheckCustom].
func readNothing(_ *Record, e *links.Event) (fields row, err error) {
	ignore(e, "of an unknown decoder")
	return fields, nil
}
