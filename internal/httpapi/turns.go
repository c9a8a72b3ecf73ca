package httpapi

import (
	"context"
	"errors"
	"net/http"
	"time"
)

var errNoLongPlace = errors.New("too many long searches are under way")

// inTurn runs one search in a place among those that may run at once. A long search gives that place up at each
// pause and queues for it again, so a short one never waits for a long one to end.
//
// A paused search keeps memory for every vertex, so long searches are limited too. One that turns out to be
// long when there is no room stops, waits for room, and starts again.
func (s *server) inTurn(ctx context.Context, search func(pause func() error) error) error {
	var running, long bool
	defer func() {
		if running {
			s.searches.release()
		}
		if long {
			s.longSearches.release()
		}
	}()
	resume := func() error {
		running = ctx.Err() == nil && s.searches.take(ctx)
		if !running {
			return s.late()
		}
		return nil
	}
	pause := func() error {
		s.searches.release()
		running, long = false, long || s.longSearches.tryTake()
		// On a busy machine the context's own timer can fire late.
		if deadline, ok := ctx.Deadline(); ok && time.Now().After(deadline) {
			return s.late()
		}
		if !long {
			return errNoLongPlace
		}
		return resume()
	}
	for {
		if err := resume(); err != nil {
			return err
		}
		if err := search(pause); !errors.Is(err, errNoLongPlace) {
			return err
		}
		long = s.longSearches.take(ctx)
	}
}

func (s *server) late() error {
	return fail(http.StatusServiceUnavailable, "no answer within %v: the search is too long, or the server is busy or stopping", s.config.QueryTimeout)
}
