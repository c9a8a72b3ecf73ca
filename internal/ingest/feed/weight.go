package feed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/spanstream/spanstream/internal/ingest/links"
)

// readWeight reads an insert's weight and pin.
func (d *Decoder) readWeight(fields row, e *links.Event) (err error) {
	pin := string(fields.get("pin"))
	e.Pin, e.Unpin = pin == "true", pin == "false"
	named, fallback := d.settings["field-w"], d.settings["default-weight"]
	path := cmp.Or(named, "w")
	v := fields.at(path)
	switch e.W, _ = number(cmp.Or(fallback, "1")); {
	case named == none:
	case !v.absent():
		if e.W, err = d.weight(v, column(fields.schema, path)); err != nil {
			return fmt.Errorf("%s %w", path, err)
		}
	case fallback != "":
	case named != "" || v != nil:
		return fmt.Errorf("%s is missing or null; correct --field-w, or give a --default-weight", path)
	default:
		if stray := d.strayWeight(fields); stray != "" {
			return fmt.Errorf("there is no w, but another field looks like a weight; give --field-w %.60q, or --field-w none for weights of 1", stray)
		}
	}
	return nil
}

// weight reads a number, a string that holds one, or a decimal. Errors read on from the name of the field.
func (d *Decoder) weight(v, schema value) (float64, error) {
	x, err := decimal(v, schema)
	text, scale := v.text(), d.settings["decimal-scale"]
	w, ok := number(text)
	switch {
	case x != nil || err != nil || !v.is('"'):
	case !schema.absent():
		if members(schema).get("type").text() == "bytes" {
			err = errors.New("is bytes, and no decimal")
		}
	case scale != "":
		x, err = unscale(text, scale)
	case !ok && d.Keyed(): // "1250" is base64 too, but of a negative number, as is all that starts with a digit
		if _, notBase64 := unscale(text, "0"); notBase64 == nil {
			err = fmt.Errorf("is %.40q, which is no number; if it is a decimal in base64, give the column's scale with --decimal-scale", text)
		}
	}
	if err != nil {
		return 0, err
	}
	if x != nil {
		w, _ = x.Float64()
	} else if !ok {
		return 0, fmt.Errorf("is %.40q; it must be a number from 0 to 1e100, or a string that holds one", text)
	}
	return w, nil
}

// strayWeight returns the path of a field that looks like a weight, at the top or beside the ends, or nothing.
func (d *Decoder) strayWeight(fields row) string {
	path := d.weightAmong(fields.object, "")
	for dot := strings.LastIndexByte(d.u, '.'); path == "" && dot >= 0; dot = strings.LastIndexByte(d.u[:dot], '.') {
		if prefix := d.u[:dot+1]; strings.HasPrefix(d.v, prefix) {
			path = d.weightAmong(members(fields.at(d.u[:dot])), prefix)
		}
	}
	return path
}

var (
	// weightNames are taken for a weight whatever they hold.
	weightNames = []string{"w", "weight", "cost", "metric", "distance", "length", "latency", "delay", "rtt"}
	// weightWords are taken for one if they hold a number, as part of a name too.
	weightWords = append([]string{"dist", "km", "miles", "value"}, weightNames[1:]...)
)

func (d *Decoder) weightAmong(o object, prefix string) string {
	for _, m := range o {
		name := string(m.name)
		whole := slices.Contains(weightNames, strings.ToLower(name))
		if !whole && !slices.ContainsFunc(words(name), func(w string) bool { return slices.Contains(weightWords, w) }) {
			continue
		}
		path := prefix + name
		if path == d.u || path == d.v || path == d.settings["field-op"] || path == d.settings["field-time"] || slices.Contains(d.link, path) {
			continue
		}
		if _, isNumber := number(m.value.text()); whole || isNumber || d.mayBeDecimal(m.value) {
			return path
		}
	}
	return ""
}

func (d *Decoder) mayBeDecimal(v value) bool {
	x, _ := decimal(v, nil)
	if x == nil && d.Keyed() && v.is('"') {
		x, _ = unscale(v.text(), "0")
	}
	return x != nil
}

// words splits a name such as linkCost or RTT_ms, and lowers its case.
func words(name string) []string {
	var spaced []rune
	var last rune
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			spaced = append(spaced, ' ')
		}
		spaced, last = append(spaced, unicode.ToLower(r)), r
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
}
