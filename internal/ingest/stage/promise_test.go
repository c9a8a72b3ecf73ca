package stage

import (
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/testutil/promisetest"
)

func TestASavedStateKeepsTheWholePromise(t *testing.T) {
	promisetest.RoundTrip(t, func(g engine.Guarantee) engine.Guarantee {
		var read Promise
		text, err := json.Marshal(promiseOf(g))
		if err == nil {
			err = json.Unmarshal(text, &read)
		}
		if err != nil {
			t.Fatal(err)
		}
		return read.guarantee()
	})
}
