package union

import (
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/promisetest"
	"github.com/spanstream/spanstream/wire"
)

func TestARecordKeepsTheWholePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		var r wire.Record
		SetStated(&r, g)
		return Stated(&r)
	})
}

// The encoder writes JSON directly, for speed, and does not go through a record.
func TestAnEncodedDiffKeepsTheWholePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		var r *wire.Record
		e := diffenc.Encoder{MaxBytes: diffenc.DefaultMaxBytes}
		must(t, e.Encode(diffenc.Batch{Promise: g}, nil, func(record []byte) (err error) {
			r, err = wire.DecodeRecord(record)
			return err
		}))
		return Stated(r)
	})
}
