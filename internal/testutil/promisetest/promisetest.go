// Package promisetest checks that a format keeps the whole of an [engine.Guarantee]. The tests of each format call it,
// so a field that is added to the guarantee fails them until every format stores it.
package promisetest

import (
	"reflect"
	"testing"

	"github.com/spanstream/spanstream/engine"
)

// RoundTrip fails the test if trip, which writes a guarantee and reads it back, loses a field or mixes up two.
func RoundTrip(t testing.TB, trip func(engine.Guarantee) engine.Guarantee) {
	t.Helper()
	var want engine.Guarantee
	var switches []reflect.Value
	for i, f := range reflect.VisibleFields(reflect.TypeOf(want)) {
		// Each number differs from the others, and is small enough to be valid.
		switch v := reflect.ValueOf(&want).Elem().FieldByIndex(f.Index); {
		case f.Anonymous || f.Name == "_":
		case f.Name == "Algorithm":
			v.SetString(engine.Mesh) // the only one whose promise has every field
		case f.Name == "Survive":
			v.SetInt(1)
		case v.Kind() == reflect.Int:
			v.SetInt(int64(i))
		case v.Kind() == reflect.Float64:
			v.SetFloat(float64(i) + 0.5)
		case v.Kind() == reflect.Bool:
			switches = append(switches, v)
		default:
			t.Fatalf("promisetest needs a sample value for the field %s", f.Name)
		}
	}
	for on := range 1 << len(switches) {
		for i, v := range switches {
			v.SetBool(on>>i&1 == 1)
		}
		if got := trip(want); got != want {
			t.Errorf("wrote %+v\nread  %+v", want, got)
		}
	}
}
