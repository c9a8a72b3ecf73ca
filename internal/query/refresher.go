package query

import (
	"context"
	"errors"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/oracle"
)

// quietAfter is how long the input must pause before an index is rebuilt for a few changed edges or slow queries.
const quietAfter = 500 * time.Millisecond

// refresher refreshes one oracle's indexes, whether or not anyone is asking. A nil refresher does nothing.
type refresher struct {
	oracle  *oracle.Oracle
	changed chan struct{}
	cancel  context.CancelFunc
	done    chan struct{}
}

// newOracle returns one that builds a large approximate index only once a query needs it.
func newOracle(g *graph.Graph, options oracle.Options) (*oracle.Oracle, error) {
	o, err := oracle.New(g, options)
	if err == nil {
		o.DeferApproximate()
	}
	return o, err
}

// tend follows each step. It sees that the oracle which queries ask has a refresher, and wakes that if the graph changed.
func (m *Model) tend(ctx context.Context, changed bool) {
	if m.whole.oracle != nil {
		m.whole.oracle.IndexRelaysOnly(m.whole.batch.Promise.UsesRelays())
	}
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
	go func() {
		defer close(k.done)
		m.keepWhileAllowed(ctx, o, k.changed)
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
		case <-m.fellBack:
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
			m.log.Warn("searches will answer in the approximate index's place; raise --oracle-k or --oracle-max-mib, or set --oracle-threshold", "error", err)
		}
		m.metrics.OracleRefreshed(o.Stats())
		m.metrics.AutoRefreshed(o.AutoStats())
		// Pause for as long as the refresh took, so that the indexes take at most half a core.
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
