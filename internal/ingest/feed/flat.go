package feed

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// row is the fields that describe one link, wherever its format keeps them.
type row struct {
	object
	schema value // Kafka Connect's, if the record has one
}

func (d *Decoder) readFlat(r *Record, e *links.Event) (fields row, err error) {
	if r.Value == nil {
		return fields, errNullValue
	}
	if fields.object, err = r.parseObject("event"); err != nil {
		return fields, err
	}
	return fields, d.readRow(fields, e)
}

// readRow reads an operation, and what it applies to.
func (d *Decoder) readRow(fields row, e *links.Event) (err error) {
	if err := d.readOp(fields, e); err != nil || e.Kind == links.Ignore {
		return err
	}
	if e.Op == graph.DeleteVertex {
		e.U, err = fields.name(d.u, "field-u")
		return err
	}
	if e.Op == graph.SetVertex {
		return d.readVertexSettings(fields, e)
	}
	// A delete that has no id goes by its ends.
	if e.Link, err = d.linkID(fields, e.Op == graph.Insert); err != nil || e.Op == graph.Delete && e.Link != "" {
		return err
	}
	if err := d.readEnds(fields, e); err != nil || e.Op == graph.Delete {
		return err
	}
	return d.readWeight(fields, e)
}

func (d *Decoder) readOp(fields row, e *links.Event) error {
	path := cmp.Or(d.settings["field-op"], "op")
	if e.Op = graph.Insert; path == none {
		return nil
	}
	v := fields.at(path)
	if v.absent() {
		return fmt.Errorf("%s is missing; name the operation with --field-op, or give --field-op none if every record is an insert", path)
	}
	op, known := d.ops[v.text()]
	if !known {
		op, known = d.ops["*"]
	}
	if !known {
		return fmt.Errorf("%s is %.60q; say what that means with --op-insert, --op-delete, --op-ignore or another --op flag", path, v.text())
	}
	if e.Op = op; op == 0 {
		ignore(e, "an operation in --op-ignore")
	}
	return nil
}

func (d *Decoder) readEnds(fields row, e *links.Event) (err error) {
	if e.U, err = fields.name(d.u, "field-u"); err == nil {
		e.V, err = fields.name(d.v, "field-v")
	}
	return err
}

func (r row) name(path, flag string) (string, error) {
	v := r.at(path)
	if v.absent() {
		return "", fmt.Errorf("%s is missing; name the field with --%s", path, flag)
	}
	if x, err := decimal(v, column(r.schema, path)); err != nil {
		return "", fmt.Errorf("%s %w", path, err)
	} else if x != nil && x.IsInt() {
		return x.Num().String(), nil
	} else if text := v.text(); x == nil && (v.is('"') || isInteger(text)) {
		return text, nil
	}
	return "", fmt.Errorf("%s must be a string or an integer", path)
}

// linkID returns the id in the fields that --field-link names, or in link if it names none.
func (d *Decoder) linkID(fields row, required bool) (string, error) {
	paths := d.link
	if d.ignoresLinks {
		return "", nil
	} else if len(paths) == 0 {
		paths, required = []string{"link"}, false
	}
	parts := make([]string, len(paths))
	for i, path := range paths {
		var err error
		if v := fields.at(path); v.absent() || len(paths) == 1 && v.text() == "" {
			if required || slices.ContainsFunc(paths, func(p string) bool { return !fields.at(p).absent() }) && len(paths) > 1 {
				err = fmt.Errorf("%s is missing, and --field-link names it", path)
			}
			return "", err
		}
		if parts[i], err = fields.name(path, "field-link"); err != nil {
			return "", fmt.Errorf("%w to be a link id; name another field with --field-link, or none", err)
		}
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return join(parts, "|"), nil
}
