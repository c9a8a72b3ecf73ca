package query

import (
	"context"
	"errors"
	"time"

	"github.com/spanstream/spanstream/oracle"
)

// quietAfter is how long the input must pause before the index is rebuilt for a few dead edges or
// uncovered queries.
const quietAfter = 500 * time.Millisecond

// refresher refreshes one oracle's index, whether or not anyone is asking. A nil refresher does nothing.
type refresher struct {
	oracle  *oracle.Oracle
	changed chan struct{}
	cancel  context.CancelFunc
	done    chan struct{}
}

// tend follows each step, and sees that the oracle which queries ask has a refresher.
func (m *Model) tend(ctx context.Context, changed bool) {
	if k := m.refresher; k == nil || k.oracle != m.whole.oracle {
		k.stop()
		m.refresher = m.startRefresher(ctx, m.whole.oracle)
	} else if changed {
		signal(k.changed)
	}
}

func (m *Model) startRefresher(ctx context.Context, o *oracle.Oracle) *refresher {
	if o == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	k := &refresher{oracle: o, changed: make(chan struct{}, 1), cancel: cancel, done: make(chan struct{})}
	signal(k.changed)
	go func() {
		defer close(k.done)
		m.keep(ctx, o, k.changed)
	}()
	return k
}

func (m *Model) keep(ctx context.Context, o *oracle.Oracle, changed <-chan struct{}) {
	var quiet <-chan time.Time
	for {
		refresh := o.Refresh
		select {
		case <-changed:
			quiet = time.After(quietAfter)
		case <-m.uncovered:
			if quiet == nil {
				quiet = time.After(quietAfter)
			}
		case <-quiet:
			refresh, quiet = o.Rebuild, nil
		case <-ctx.Done():
			return
		}
		began := time.Now()
		if err := refresh(ctx); errors.Is(err, oracle.ErrTooLarge) {
			m.log.Warn("searches will answer in the oracle's place; raise --oracle-k or --oracle-max-mib, or set --oracle-threshold", "error", err)
		}
		m.metrics.OracleRefreshed(o.Stats())
		// Resting for as long as it worked keeps the index to half a core.
		select {
		case <-time.After(time.Since(began)):
		case <-ctx.Done():
		}
	}
}

func (k *refresher) stop() {
	if k != nil {
		k.cancel()
		<-k.done
	}
}
