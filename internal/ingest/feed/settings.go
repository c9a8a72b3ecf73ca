// Package feed reads the records of other systems as events. It keeps no state, so any number of
// goroutines may share a [Decoder]. docs/reference/feeds.md describes each format.
//
// Recovery reads old records again and must get the same events. So what a given record means under given
// settings may never change. New rules need a new setting, or a new reading: see reading.go.
package feed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// The formats.
const (
	JSON        = "json"
	Flat        = "flat"
	Compacted   = "compacted"
	Debezium    = "debezium"
	CloudEvents = "cloudevents"
	GoBMP       = "gobmp"
	Diffs       = "diffs" // of an earlier stage
)

// none names no field.
const none = "none"

// Settings holds the flags that decide how input is read, by name. One that is left out has its default.
type Settings map[string]string

// Flag describes one setting.
type Flag struct {
	Name, Default, Usage string
	formats              []string // that it applies to; nil for all
}

var (
	withOps      = []string{Flat, Compacted, CloudEvents}
	withSettings = []string{Flat, CloudEvents} // of vertices; under compaction, no record could clear them for good
	withRows     = []string{Flat, Compacted, CloudEvents, Debezium}
	withEnds     = []string{Flat, Compacted, CloudEvents, Debezium, GoBMP}
)

// Flags lists the settings.
var Flags = []Flag{
	{"format", JSON, "`format` of records: json, flat, compacted, debezium, cloudevents, gobmp, or for run diffs; naming a field turns json into flat", nil},
	{"field-op", "", "`path` of the operation, such as link.state; none makes every record an insert (default op)", withOps},
	{"field-u", "", "`path` of one end (default u)", withEnds},
	{"field-v", "", "`path` of the other end (default v)", withEnds},
	{"field-w", "", "`path` of the weight; none makes it 1 (default w, if it is there)", withEnds},
	{"field-link", "", "`paths` that make up the link id, comma-separated; none ignores link ids (default link, if it is there)", withRows},
	{"field-relay", "relay", "`path` of a vertex's relay setting, or none", withSettings},
	{"field-max-degree", "max_degree", "`path` of a vertex's degree cap, or none", withSettings},
	{"field-zone", "zone", "`path` of a vertex's zone, or none", withSettings},
	{"op-insert", "insert", "`words` that mean insert, comma-separated", withOps},
	{"op-delete", "delete", "`words` that mean delete", withOps},
	{"op-delete-vertex", "delete_vertex", "`words` that mean delete the vertex u", withOps},
	{"op-set-vertex", "set_vertex", "`words` that mean change the settings of the vertex u", withSettings},
	{"op-ignore", "", "`words` of records to pass over; * is every other word", withOps},
	{"default-weight", "", "`weight` of an insert whose weight is missing or null", withEnds},
	{"key-separator", "|", "`text` between the two names in a key, for compacted", []string{Compacted}},
	{"decimal-scale", "", "`scale` of a base64 decimal weight that comes without a schema", []string{Compacted, Debezium}},
	{"metric", "igp", "`metric` that is the weight, for gobmp: igp, te, delay or hops", []string{GoBMP}},
	{"pseudonodes", "plain", "`rule` for LANs, for gobmp: plain, or halve to make crossing one cost its metric", []string{GoBMP}},
	{"sessions", "peer", "`rule` that tells BGP sessions apart, for gobmp: by peer, or by monitored router too", []string{GoBMP}},
	{framingKey, "", "`parts` of a record that --schema-registry decodes: both, values, keys or none (default both)", nil},
	{"bad-schemas", "", "schema `ids` whose records are bad, and not waited for: 7, 10-20, 1000- or a GUID, comma-separated", nil},
	{"smooth", "1", "weigh each link by the lower median of its last `N` inserted weights; 1 is off", nil},
	{"edge-ttl", "", "expire a link or an edge that is not refreshed for this `duration`, by record time", nil},
	{"field-time", "", "`path` of the time, in place of the record's timestamp", nil},
	{"time-unit", "", "`unit` of a time that is a number: s, ms, us or ns (default by its size)", nil},
	{"max-time-jump", (720 * time.Hour).String(), "do not believe a time that is ahead by this `duration` plus --edge-ttl; 0 is no limit", nil},
}

// String gives the settings as flags.
func (s Settings) String() string {
	var words []string
	for _, f := range Flags {
		if value, ok := s[f.Name]; ok {
			if strings.Trim(value, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._,-") != "" {
				value = strconv.Quote(value)
			}
			words = append(words, "--"+f.Name, value)
		}
	}
	return strings.Join(words, " ")
}

// canonical spells the settings in one way, so that equal ones compare equal.
func (s Settings) canonical() (Settings, error) {
	c := Settings{}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		i := slices.IndexFunc(Flags, func(f Flag) bool { return f.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("the setting %.40q is unknown", name)
		}
		value, err := spell(name, s[name])
		if err != nil {
			return nil, fmt.Errorf("--%s is %.40q; %w", name, s[name], err)
		}
		if value != Flags[i].Default {
			c[name] = value
		}
	}
	format := cmp.Or(c["format"], JSON)
	if c[framingKey] != "" && (format == Diffs || isCustom(format)) {
		return nil, fmt.Errorf("--schema-registry does not apply to --format %s", format)
	}
	if format == Diffs && len(c) > 1 {
		return nil, errors.New("--format diffs takes no other flag of a feed")
	} else if format != JSON && format != Diffs && !isCustom(format) && !slices.Contains(withEnds, format) {
		return nil, fmt.Errorf("--format %.40q is unknown; use json, flat, compacted, debezium, cloudevents, gobmp or diffs", format)
	}
	if format == JSON && c["field-link"] == "link" {
		delete(c, "field-link")
	}
	for _, f := range Flags {
		_, given := c[f.Name]
		switch {
		case !given || f.formats == nil || slices.Contains(f.formats, format):
		case format == JSON && f.Name == "field-link" && c[f.Name] == none:
		case format == JSON && slices.Contains(f.formats, Flat):
			format = Flat
		default:
			return nil, fmt.Errorf("--%s does not apply to --format %s, only to %s", f.Name, format, strings.Join(f.formats, ", "))
		}
	}
	c["format"] = format
	return c, c.check()
}

func spell(name, value string) (string, error) {
	oneOf := func(words ...string) (string, error) {
		if value != "" && !slices.Contains(words, value) {
			return "", fmt.Errorf("it must be one of: %s", strings.Join(words, ", "))
		}
		return value, nil
	}
	switch {
	case !utf8.ValidString(value) || len(value) > graph.MaxNameBytes:
		return "", fmt.Errorf("it must be UTF-8, and at most %d bytes long", graph.MaxNameBytes)
	case name == "edge-ttl" || name == "max-time-jump":
		d, err := time.ParseDuration(cmp.Or(value, "0"))
		if err != nil || d < 0 || d%time.Millisecond != 0 {
			return "", errors.New("it must be a duration in whole milliseconds, such as 90s or 48h")
		} else if d == 0 && name == "edge-ttl" {
			return "", nil
		}
		return d.String(), nil
	case name == "smooth":
		n, err := strconv.Atoi(value)
		if err != nil || n < 1 || n > links.MaxSmoothing {
			return "", fmt.Errorf("it must be a number of weights from 1 to %d", links.MaxSmoothing)
		}
		return strconv.Itoa(n), nil
	case name == framingKey && value == none:
		return "", nil
	case name == framingKey:
		return oneOf(frameBoth, frameValues, frameKeys, none)
	case name == "bad-schemas":
		words := list(strings.ToLower(value))
		_, err := framing.ParseSet(words)
		return strings.Join(words, ","), err
	case name == "time-unit":
		return oneOf("s", "ms", "us", "ns")
	case name == "metric":
		value = cmp.Or(value, "igp")
		return oneOf("igp", "te", "delay", "hops")
	case name == "pseudonodes":
		value = cmp.Or(value, "plain")
		return oneOf("plain", "halve")
	case name == "sessions":
		value = cmp.Or(value, "peer")
		return oneOf("peer", "router")
	case name == "decimal-scale" && value != "":
		scale, err := strconv.Atoi(value)
		if err != nil || scale < -maxScale || scale > maxScale {
			return "", errors.New("it must be the number of digits after the point")
		}
		return strconv.Itoa(scale), nil
	case name == "default-weight" && value != "":
		w, ok := number(value)
		if !ok || w < 0 || w > graph.MaxWeight {
			return "", errors.New("it must be a number from 0 to 1e100")
		}
		return strconv.FormatFloat(w, 'g', -1, 64), nil
	case name == "key-separator" && (value == "" || strings.Contains(value, `\`)):
		return "", errors.New("it must not be empty or hold a backslash")
	case value == "" && slices.Contains([]string{"field-op", "field-w", "field-link", "field-relay", "field-max-degree", "field-zone"}, name):
		return none, nil
	case strings.HasPrefix(name, "op-") || name == "field-link":
		return strings.Join(list(value), ","), nil
	}
	return value, nil
}

func (s Settings) check() error {
	for _, name := range []string{"field-time", "time-unit", "max-time-jump"} {
		if s[name] != "" && s["edge-ttl"] == "" {
			return fmt.Errorf("--%s needs --edge-ttl", name)
		}
	}
	switch u, v := cmp.Or(s["field-u"], "u"), cmp.Or(s["field-v"], "v"); {
	case s["bad-schemas"] != "" && s[framingKey] == "":
		return errors.New("--bad-schemas needs --schema-registry, and a --schema-framing other than none")
	case s["time-unit"] != "" && s["field-time"] == "":
		return errors.New("--time-unit needs --field-time")
	case s["metric"] != "" && s["field-w"] != "":
		return errors.New("give --metric or --field-w, not both")
	case s["format"] == GoBMP && (s["field-u"] == "") != (s["field-v"] == ""):
		return errors.New("with --format gobmp, --field-u and --field-v go together")
	case u == v:
		return fmt.Errorf("--field-u and --field-v both name %.40q", u)
	}
	return nil
}

// get returns a setting, or its default.
func (s Settings) get(name string) string {
	if value, ok := s[name]; ok {
		return value
	}
	return Flags[slices.IndexFunc(Flags, func(f Flag) bool { return f.Name == name })].Default
}

func (s Settings) expiry() (x links.Expiry) {
	x.TTL, _ = time.ParseDuration(s.get("edge-ttl")) // 0 if there is none
	x.MaxJump, _ = time.ParseDuration(s.get("max-time-jump"))
	return x
}

// list returns the words of a comma-separated list, sorted.
func list(text string) (words []string) {
	for word := range strings.SplitSeq(text, ",") {
		if word = strings.TrimSpace(word); word != "" {
			words = append(words, word)
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}
