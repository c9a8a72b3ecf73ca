package checkpoint

import (
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/promisetest"
)

func TestTheHeaderKeepsTheWholePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		var written, read fileHeader
		written.SetGuarantee(&written.Header, g)
		text, err := json.Marshal(written)
		if err == nil {
			err = json.Unmarshal(text, &read)
		}
		if err != nil {
			t.Fatal(err)
		}
		return read.Guarantee(read.Header)
	})
}
