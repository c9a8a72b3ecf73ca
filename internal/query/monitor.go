package query

import (
	"context"
	"iter"
	"time"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/graphalg/topology"
	"github.com/spanstream/spanstream/metrics"
)

const (
	// After a look, the monitor rests this many times as long as it worked, which keeps it to 5% of a core.
	monitorRest    = 19
	minMonitorRest = time.Second
	namedInSplit   = 10 // vertices in a log line
)

// monitor keeps the metrics of components and cut vertices, and logs splits. It is one more reader that takes turns,
// so it sees only some seqs: a split that heals between two looks passes unseen.
type monitor struct {
	model  *Model
	splits topology.Splits
	shape  metrics.Shape // at the last look
	seen   sight
}

// sight tells one state from another.
type sight struct {
	graph, spanner uint64 // digests
	algorithm      string
}

// DisableMonitor must precede [Model.Run].
func (m *Model) DisableMonitor() { m.unmonitored = true }

// startMonitor returns a function that stops it, and waits for that.
func (m *Model) startMonitor(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		m.monitorWhileAllowed(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}

func (o *monitor) run(ctx context.Context) {
	for ctx.Err() == nil {
		_, moved := o.model.progress.get()
		worked, err := o.look(ctx.Err)
		if err == nil {
			select {
			case <-time.After(max(minMonitorRest, monitorRest*worked)):
			case <-ctx.Done():
			}
		} else { // there is no whole graph to see, or ctx has ended
			o.model.metrics.ShapeSeen(metrics.Shape{})
		}
		select {
		case <-moved:
		case <-ctx.Done():
		}
	}
}

// look returns how long it worked.
func (o *monitor) look(pause Pause) (worked time.Duration, err error) {
	itself := func(name string) string { return name }
	newlyCutOff, wasCutOff := pageByName(namedInSplit, "", itself), o.shape.CutOff
	worked, err = ask(o.model, api.Spanner, pause, func(at *moment) (time.Duration, error) {
		now := sight{spanner: at.whole.spanner.Digest(), algorithm: at.whole.batch.Promise.Algorithm}
		if at.graph != nil {
			now.graph = at.whole.graph.Digest()
		}
		if now != o.seen {
			o.measure(at, newlyCutOff.add)
		}
		o.seen, o.shape.Seq = now, at.whole.seq
		return at.worked(), nil
	})
	if err != nil {
		return 0, err
	}
	log := o.model.log.With("seq", o.shape.Seq, "components", o.shape.Components)
	if newlyCutOff.total > 0 {
		log.Warn("the graph has split", "cut_off", o.shape.CutOff, "newly_cut_off", newlyCutOff.total, "such_as", newlyCutOff.list())
	} else if wasCutOff > 0 && o.shape.CutOff == 0 {
		log.Info("no vertex is cut off any more")
	}
	o.model.metrics.ShapeSeen(o.shape)
	return worked, nil
}

// measure takes the components from the spanner, which has the same ones as the graph, and is always at hand.
func (o *monitor) measure(at *moment, newlyCutOff func(name string)) {
	forest := at.spanner.Forest()
	o.shape = metrics.Shape{Components: len(forest.Components), CutOff: o.splits.Follow(forest, newlyCutOff)}
	if at.needRealEdges(at.spanner) == nil {
		o.shape.Spanner = weakPoints(forest)
	}
	if at.graph != nil {
		o.shape.Graph = weakPoints(at.graph.Forest())
	}
}

func weakPoints(f *topology.Forest) *metrics.WeakPoints {
	return &metrics.WeakPoints{CutVertices: count(f.CutVertices()), Bridges: count(f.Bridges())}
}

func count[K, V any](items iter.Seq2[K, V]) (n int) {
	for range items {
		n++
	}
	return n
}
