package gate

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

func TestWorkRunsOnlyWhileTheGateIsOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Gate
		var seen []string
		g.Set(false)
		ctx, cancel := context.WithCancel(t.Context())
		go g.Keep(ctx, func(ctx context.Context) {
			seen = append(seen, "start")
			<-ctx.Done()
		}, func() { seen = append(seen, "closed") })
		for _, open := range []bool{false, true, true, false, true} {
			synctest.Wait()
			g.Set(open)
		}
		synctest.Wait()
		cancel()
		synctest.Wait()
		if want := []string{"start", "closed", "start"}; !slices.Equal(seen, want) {
			t.Errorf("got %v, want %v", seen, want)
		}
	})
}
