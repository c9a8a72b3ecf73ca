package feed

import (
	"errors"
	"fmt"
	"math"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

var errSetVertex = errors.New("op is \"set_vertex\", which the release that first read this record did not know")

// readVertexSettings reads a set_vertex from the fields that the flags name. One that is null counts as not named.
// As with weights, a string that holds the value will do.
func (d *Decoder) readVertexSettings(fields row, e *links.Event) (err error) {
	var edit graph.VertexEdit
	if edit.Name, err = fields.name(d.u, "field-u"); err != nil {
		return err
	}
	if path, v := d.setting(fields, "field-relay"); !v.absent() {
		text := v.text()
		if text != "true" && text != "false" {
			return fmt.Errorf("%s is %.40q; it must be true or false", path, text)
		}
		edit.Relay = new(text == "true")
	}
	if path, v := d.setting(fields, "field-max-degree"); !v.absent() {
		n, ok := number(v.text())
		if !ok || n < 0 || n > graph.MaxDegreeCap || n != math.Trunc(n) {
			return fmt.Errorf("%s is %.40q; it must be a whole number from 0 to %d", path, v.text(), graph.MaxDegreeCap)
		}
		edit.MaxDegree = new(int(n))
	}
	if path, v := d.setting(fields, "field-zone"); !v.absent() {
		zone, err := fields.name(path, "field-zone")
		if err != nil {
			return err
		}
		edit.Zone = &zone
	}
	if edit.Relay == nil && edit.MaxDegree == nil && edit.Zone == nil {
		return errors.New("the record sets a vertex, and has no setting; name their fields with --field-relay, --field-max-degree and --field-zone")
	}
	e.Update = edit.Update()
	return nil
}

// setting returns the path that a flag names, and the value there.
func (d *Decoder) setting(fields row, flag string) (string, value) {
	path := d.settings.get(flag)
	if path == none {
		return path, nil
	}
	return path, fields.at(path)
}
