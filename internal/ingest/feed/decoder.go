package feed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// Record is a Kafka record, or a line of a file that stands for one.
type Record struct {
	Topic      string
	Key, Value []byte // nil if null
	Headers    []kafka.Header
	Time       int64 // in milliseconds since 1970, or -1
	Whole      bool  // the line gave more than a value

	fromFile bool          // so a key that is missing may be made from the value
	decoded  *framing.JSON // what a schema has made of the value, if it was framed
}

// Decoder reads records in one way.
type Decoder struct {
	settings   Settings // the flags
	reading    int
	upgradedAt []wire.Range
	expiry     links.Expiry
	// read returns the record's fields, if it has parsed them, for the sake of the time.
	read func(*Record, *links.Event) (row, error)

	custom *Custom // the program's own format, if it has one; the settings may name another

	schemas                  framing.Source // the program's registry, if it has one
	framedKeys, framedValues bool
	badSchemas               framing.Set

	keyed        bool
	namesLink    bool // --field-link was given
	standard     bool // the format is json
	ignoresLinks bool
	guessesLink  bool // a field called link is taken for an id, though no flag says so
	u, v         string
	link         []string
	ops          map[string]graph.Op // 0 for a word to ignore
}

// New checks the settings. Its errors name flags.
func New(given Settings) (*Decoder, error) { return NewWithSchemas(given, nil) }

func build(given Settings, custom *Custom) (*Decoder, error) {
	d := &Decoder{ops: map[string]graph.Op{}, custom: custom}
	flags, err := d.takeReading(given)
	if err != nil {
		return nil, err
	}
	s, err := flags.canonical()
	if err != nil {
		return nil, err
	}
	d.settings, d.expiry, d.standard, d.ignoresLinks = s, s.expiry(), s["format"] == JSON, s["field-link"] == none
	d.keyed = s["format"] == Compacted || s["format"] == Debezium
	parts := s[framingKey]
	d.framedKeys, d.framedValues = parts == frameBoth || parts == frameKeys, parts == frameBoth || parts == frameValues
	d.badSchemas, _ = framing.ParseSet(list(s["bad-schemas"])) // canonical has checked them
	d.u, d.v = cmp.Or(s["field-u"], "u"), cmp.Or(s["field-v"], "v")
	if !d.ignoresLinks {
		d.link = list(s["field-link"])
	}
	for _, flag := range []string{"field-op", "field-u", "field-v", "field-w", "field-time", "field-relay", "field-max-degree", "field-zone"} {
		// A field called link that has another job is no id.
		if first, _, _ := strings.Cut(s[flag], "."); first == "link" && len(d.link) == 0 && !d.standard {
			d.ignoresLinks = true
		}
	}
	_, d.namesLink = given["field-link"]
	d.guessesLink = !d.namesLink && !d.Keyed() && d.Format() != GoBMP && !isCustom(d.Format())
	opFlags := map[string]graph.Op{"op-ignore": 0, "op-insert": graph.Insert, "op-delete": graph.Delete, "op-delete-vertex": graph.DeleteVertex}
	if !d.isFirstReading() && slices.Contains(withSettings, d.Format()) {
		opFlags["op-set-vertex"] = graph.SetVertex
	}
	// A word that is given overrides one that is only a default, so that --op-ignore delete works.
	for _, explicit := range []bool{false, true} {
		seen := map[string]bool{}
		for _, flag := range slices.Sorted(maps.Keys(opFlags)) {
			if _, ok := s[flag]; ok != explicit {
				continue
			}
			for _, word := range list(s.get(flag)) {
				if seen[word] {
					return nil, fmt.Errorf("the word %.40q is given to two of the --op flags", word)
				}
				seen[word], d.ops[word] = true, opFlags[flag]
			}
		}
	}
	d.read = map[string]func(*Record, *links.Event) (row, error){
		JSON: d.readStandard, Flat: d.readFlat, Compacted: d.readCompacted, Debezium: d.readDebezium, CloudEvents: d.readCloudEvent, GoBMP: d.readGoBMP,
		Diffs: d.readDiff,
	}[s["format"]]
	if d.CheckCustom() != nil {
		d.read = readNothing
	} else if isCustom(d.Format()) {
		d.read = d.readCustom
	}
	return d, nil
}

// Default returns the decoder for which no flag is given.
func Default() *Decoder {
	d, _ := New(nil)
	return d
}

// Legacy returns the decoder of a reset or a checkpoint that states no settings: JSON events without link ids,
// by the first reading.
func Legacy() *Decoder {
	d, _ := New(Settings{"field-link": none, readingKey: strconv.Itoa(firstReading)})
	return d
}

// IsLegacy reports whether the decoder has the flags of [Legacy].
func (d *Decoder) IsLegacy() bool {
	return d.standard && d.ignoresLinks && d.expiry.TTL == 0 && d.Smoothing() == 1 && !d.readsFrames()
}

// Flags returns the settings that have a flag, spelt so that those of two decoders are equal if they were given alike.
func (d *Decoder) Flags() Settings { return maps.Clone(d.settings) }

// Format returns the name of the format.
func (d *Decoder) Format() string { return d.settings["format"] }

// Expiry returns the rule for the link table.
func (d *Decoder) Expiry() links.Expiry { return d.expiry }

// Smoothing returns the number of weights that the link table takes the median of.
func (d *Decoder) Smoothing() int {
	n, _ := strconv.Atoi(d.settings.get("smooth"))
	return n
}

// NewTable returns an empty link table for the decoder's events.
func (d *Decoder) NewTable() *links.Table {
	t := links.New(d.expiry)
	t.SetSmoothing(graph.New(), d.Smoothing())
	return t
}

// NeedsHeaders reports whether a record's headers matter.
func (d *Decoder) NeedsHeaders() bool {
	return d.readsFrames() || d.Format() == CloudEvents || isCustom(d.Format())
}

// Keyed reports whether each key of a topic stands for one link.
func (d *Decoder) Keyed() bool { return d.keyed }

// NamesLinkField reports whether --field-link was given, even with its default.
func (d *Decoder) NamesLinkField() bool { return d.namesLink }

// ReadsDiffs reports whether the records are the diffs of an earlier stage. Only package ingest needs to know.
func (d *Decoder) ReadsDiffs() bool { return d.Format() == Diffs }

// HealsGaps reports whether later records make up for lost ones, as the next reset of a diff log does.
func (d *Decoder) HealsGaps() bool { return d.ReadsDiffs() }

// ErrKindChanged marks a stream whose input was events and is now diffs, or the reverse.
var ErrKindChanged = errors.New("a stream cannot change between events and diffs as its input")

// CheckFollows fails with [ErrKindChanged] unless the decoder can go on with a graph that an earlier one built.
func (d *Decoder) CheckFollows(earlier *Decoder) error {
	if d.ReadsDiffs() == earlier.ReadsDiffs() {
		return nil
	}
	return fmt.Errorf("%w: the graph was built with %v, and the flags say %v", ErrKindChanged, earlier.Flags(), d.Flags())
}

// NewForEvents is [NewWithSchemas] for the commands that take each record by itself, and so cannot follow a diff log.
func NewForEvents(given Settings, schemas framing.Source) (*Decoder, error) {
	d, err := NewWithSchemas(given, schemas)
	if err == nil && d.ReadsDiffs() {
		return nil, fmt.Errorf("--format %s is only for a running processor; to see what a diff topic holds, use streamer follow", Diffs)
	}
	return d, err
}

// Scope returns the start of the link ids that a topic's keys give. No topic's name holds a slash.
func Scope(topic string) string { return topic + "/" }

// LinkOf returns the id of the link that a key stands for, in a format that is keyed.
func LinkOf(topic string, key []byte) string {
	id, _, _ := readKey(key) // one that cannot be read has made no link
	return Scope(topic) + id
}

// Warnings returns those of the counts that may mean that the input is misread.
func (d *Decoder) Warnings(c links.Counts) []links.Warning {
	if !d.guessesLink {
		c.Moved = 0
	}
	return c.Warnings()
}

// Decode sets e to what a record means. The event is valid, and shares no memory with the record. Any error but a
// [MissingSchema] makes the record bad.
func (d *Decoder) Decode(r *Record, e *links.Event) (err error) {
	*e = links.Event{}
	if d.readsFrames() && d.Format() != CloudEvents { // which needs no schema for an event that it ignores
		err = d.decodeFramed(r, e)
	} else {
		err = d.decode(r, e)
	}
	if err != nil {
		return d.withFraming(err, r)
	}
	return nil
}

func (d *Decoder) decode(r *Record, e *links.Event) error {
	fields, err := d.read(r, e)
	if err != nil || d.standard && d.expiry.TTL == 0 {
		return err
	}
	if err := validate(e); err != nil || d.expiry.TTL == 0 {
		return err
	}
	return d.stamp(r, fields, e)
}

// maxID holds a key of two names of the greatest length, every byte of them escaped.
const maxID = 8 << 10

func validate(e *links.Event) error {
	switch size := max(len(e.Link), len(e.Replaces)); {
	case size > maxID:
		return fmt.Errorf("the link's id is %d bytes long; the limit is %d", size, maxID)
	case e.Kind != links.Change || e.Op == graph.Delete && e.Link != "":
		return nil
	}
	return e.Update.Validate()
}

// readDiff leaves the record's place for the caller to fill in.
func (d *Decoder) readDiff(r *Record, e *links.Event) (fields row, err error) {
	*e = links.Event{Kind: links.Logged, Diff: new(links.Diff)}
	if !d.isFirstReading() {
		e.Diff.Record, err = wire.DecodeRecord(r.Value)
		return fields, err
	}
	diff, err := wire.DecodeDiff(r.Value) // which passes over the settings of vertices
	if err == nil {
		e.Diff.Record = &wire.Record{Diff: *diff}
	}
	return fields, err
}

func ignore(e *links.Event, what string) { *e = links.Event{Kind: links.Ignore, Note: what} }
