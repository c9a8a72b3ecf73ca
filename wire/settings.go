package wire

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/graph"
)

// interpretSettings reads a set_vertex event. A setting that is null counts as not named.
func (d *eventDecoder) interpretSettings(f eventFields) (u graph.Update, err error) {
	var edit graph.VertexEdit
	edit.Name, err = d.name("u", f.u)
	if err != nil {
		return u, err
	}
	s := d.settings
	if s.repeated != "" {
		return u, fmt.Errorf("%s is given twice", s.repeated)
	}
	named := func(raw []byte) bool { return raw != nil && string(raw) != "null" }
	if named(s.relay) {
		edit.Relay = new(string(s.relay) == "true")
		if !*edit.Relay && string(s.relay) != "false" {
			return u, errors.New("relay must be true or false")
		}
	}
	if named(s.maxDegree) {
		// Some producers write every number as a float, and 8.0 is a whole number too.
		n, err := strconv.ParseFloat(string(s.maxDegree), 64)
		if err != nil || n < 0 || n > graph.MaxDegreeCap || n != float64(int(n)) {
			return u, fmt.Errorf("max_degree must be a whole number from 0 to %d", graph.MaxDegreeCap)
		}
		edit.MaxDegree = new(int(n))
	}
	if named(s.zone) {
		zone, err := d.name("zone", s.zone)
		if err != nil {
			return u, err
		}
		edit.Zone = &zone
	}
	u = edit.Update()
	if err := u.Validate(); err != nil {
		return graph.Update{}, err
	}
	return u, nil
}

// appendSettings appends the fields of a valid set_vertex.
func appendSettings(dst []byte, u graph.Update) []byte {
	edit, _ := u.VertexEdit()
	if edit.Relay != nil {
		dst = strconv.AppendBool(append(dst, `,"relay":`...), *edit.Relay)
	}
	if edit.MaxDegree != nil {
		dst = strconv.AppendInt(append(dst, `,"max_degree":`...), int64(*edit.MaxDegree), 10)
	}
	if edit.Zone != nil {
		dst, _ = jsontext.AppendQuote(append(dst, `,"zone":`...), *edit.Zone)
	}
	return dst
}

func settingNames(u graph.Update) string {
	edit, _ := u.VertexEdit()
	var names []string
	if edit.Relay != nil {
		names = append(names, "relay")
	}
	if edit.MaxDegree != nil {
		names = append(names, "max_degree")
	}
	if edit.Zone != nil {
		names = append(names, "zone")
	}
	return strings.Join(names, ",")
}
