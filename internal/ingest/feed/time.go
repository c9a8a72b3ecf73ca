package feed

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
)

// endOfTime is the year 10000, in milliseconds. A time past it is in the wrong unit.
const endOfTime = 253_402_300_800_000

// stamp gives an event its time. Only an insert must have one.
func (d *Decoder) stamp(r *Record, fields row, e *links.Event) (err error) {
	path, millis := d.settings["field-time"], r.Time
	switch v := fields.at(path); {
	case path == "" && millis < 0 && r.fromFile:
		err = errors.New("--edge-ttl needs a time for each line; name its field with --field-time")
	case path == "" && millis < 0:
		err = errors.New("the record has no timestamp, which --edge-ttl needs; name a field with --field-time")
	case path == "":
	case v.absent():
		err = fmt.Errorf("%s is missing, and --field-time names it", path)
	default:
		if millis, err = readTime(v.text(), d.settings["time-unit"]); err != nil {
			err = fmt.Errorf("%s is %.40q; %w", path, v.text(), err)
		}
	}
	if err == nil && (millis < 0 || millis >= endOfTime) {
		err = errors.New("the time is not between the years 1970 and 9999; is it in the right unit?")
	}
	if err == nil {
		e.Time, e.Timed = millis, true
	} else if e.Kind != links.Change || e.Op != graph.Insert {
		return nil
	}
	return err
}

var nanoseconds = map[string]int64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1}

// readTime returns milliseconds since 1970, rounded down.
func readTime(text, unit string) (int64, error) {
	x, ok := number(text)
	if !ok {
		t, err := time.Parse(time.RFC3339, strings.Replace(strings.ToUpper(text), " ", "T", 1))
		if err != nil {
			return 0, errors.New("it must be a number, or a time with a zone such as 2026-12-21T10:00:00Z")
		}
		return t.UnixMilli(), nil
	}
	// From 1973 to the year 5000, a time's size tells its unit.
	switch {
	case unit != "":
	case x < 1e8:
		return 0, errors.New("give its unit with --time-unit")
	case x < 1e11:
		unit = "s"
	case x < 1e14:
		unit = "ms"
	case x < 1e17:
		unit = "us"
	default:
		unit = "ns"
	}
	switch rough := x * float64(nanoseconds[unit]) / 1e6; {
	case rough < 0 || rough >= endOfTime || len(text) > 64:
		return -1, nil
	case rough < 0.5: // its exponent may be vast
		return 0, nil
	}
	// A float64 would put 1.001 s just below its millisecond.
	exact, _ := new(big.Rat).SetString(text)
	exact.Mul(exact, big.NewRat(nanoseconds[unit], 1e6))
	return new(big.Int).Quo(exact.Num(), exact.Denom()).Int64(), nil
}
