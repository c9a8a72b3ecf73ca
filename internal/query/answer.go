package query

import (
	"errors"
	"math"
	"sync"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/oracle"
)

// Why there is nothing to query.
var (
	ErrNotLoaded = errors.New("the processor is still recovering")
	ErrPartial   = errors.New("this member holds only part of the graph")
)

// Basis is what an answer rests on.
type Basis struct {
	Seq  int64
	Seqs []int64 // by shard, if there are several
	// Tolerance is how far the distance may be from the path's true length, as a fraction. It is 0 unless
	// only published weights are known.
	Tolerance float64
	// Additive is how much longer than its stretch allows the distance may be. It is 0 unless there is slack.
	Additive float64
	// OwnCapsOnly means that a list of vertices over their cap knows no default cap, since diffs do not state it.
	OwnCapsOnly bool
}

// look shows read the whole graph, if there is one, under a lock of s.mu.
func (m *Model) look(lock sync.Locker, read func(*whole) error) error {
	if err := m.Partial(); err != nil {
		return err
	}
	lock.Lock()
	defer lock.Unlock()
	if m.whole.err != nil {
		return m.whole.err
	}
	return read(&m.whole)
}

// QueryPausing finds a path, and says what the answer rests on. A long search calls pause now and then, and stops if that returns an error. It
// holds no lock meanwhile, so batches and other queries go on. The answer is as of the seq at which it began.
func (m *Model) QueryPausing(u, v string, method oracle.Method, pause func() error) (a oracle.Answer, basis Basis, err error) {
	err = m.look(m.mu.RLocker(), func(now *whole) (err error) {
		a, basis, err = m.search(*now, u, v, method, pause)
		return err
	})
	return a, basis, err
}

// search needs the read lock. It takes a copy of what queries see, which a batch overwrites.
func (m *Model) search(w whole, u, v string, method oracle.Method, pause func() error) (a oracle.Answer, basis Basis, err error) {
	began := time.Now()
	basis = Basis{Seq: w.seq, Seqs: w.batch.Seqs, Tolerance: w.source.Tolerance}
	if w.graph == nil {
		basis.Tolerance = w.batch.Promise.Tolerance
	}
	how := oracle.Search{RelaysOnly: w.batch.Promise.UsesRelays(), Pause: func() error {
		paused := time.Now()
		m.mu.RUnlock()
		err := pause()
		m.mu.RLock()
		began = began.Add(time.Since(paused))
		return err
	}}
	if w.oracle == nil || method == oracle.OnSpanner {
		a, err = w.searchSpanner(u, v, how)
		basis.Additive = slackOfPaths(w.batch.Promise)
	} else {
		a, err = w.searchGraph(u, v, method, how)
		basis.Additive = a.Stretch / max(1, w.source.Stretch) * slackOfPaths(w.source) // the oracle stretches that too
	}
	if a.Fallback == oracle.Uncovered || a.Fallback == oracle.Trailing {
		signal(m.fellBack)
	}
	if err == nil {
		m.metrics.Answered(a, time.Since(began))
	}
	return a, basis, err
}

// slackOfPaths returns the additive term that slack gives. Weights may be under 1, so no stretch can stand for it.
func slackOfPaths(g engine.Guarantee) float64 {
	if g.Slack == 0 {
		return 0
	}
	return g.Additive
}

// searchGraph allows for a second stage, whose graph is itself only a spanner or an emulator.
func (w *whole) searchGraph(u, v string, method oracle.Method, how oracle.Search) (oracle.Answer, error) {
	a, err := w.oracle.QueryWith(u, v, method, how)
	if a.Stretch *= max(1, w.source.Stretch); w.source.Emulator && len(a.Path) > 1 {
		a.Path = nil
	}
	return a, err
}

// searchSpanner leaves out the path of an emulator, whose edges stand for paths that it does not know.
func (w *whole) searchSpanner(u, v string, how oracle.Search) (oracle.Answer, error) {
	p := w.batch.Promise
	var trueWeights *graph.Past // which the published ones trail
	if p.Tolerance > 0 && w.graph != nil {
		trueWeights = w.graph.Remember()
		defer trueWeights.Forget()
	}
	a, err := oracle.SearchSpannerWith(w.spanner, p.Stretch, u, v, how)
	if len(a.Path) < 2 {
		return a, err
	}
	if trueWeights != nil {
		a.Distance = trueWeights.Length(a.Path)
	}
	if p.Additive > 0 && p.Slack == 0 {
		// Such an answer has a stretch alone. These promises count hops, so the truth is a whole number, and
		// at least this one.
		a.Stretch = a.Distance / max(1, math.Ceil((a.Distance-p.Additive)/p.Stretch*(1-1e-9)))
	}
	if p.Emulator {
		a.Path = nil
	}
	return a, nil
}

// Spanner returns the spanner as a reset that consumes no input, and its seq.
func (m *Model) Spanner() (b diffenc.Batch, seq int64, err error) {
	var frozen *graph.Frozen
	// Freezing counts as a write, but leaves the edges to be copied without the lock.
	err = m.look(&m.mu, func(w *whole) error {
		b, seq, frozen = w.batch, w.seq, w.spanner.Freeze()
		b.Vertices = w.spanner.AllSettings()
		return nil
	})
	if err == nil {
		b.Reset, b.Input = new(frozen.Snapshot(nil)), diffenc.EndsOf(b.Input)
	}
	return b, seq, err
}

// View is what queries see at one moment.
type View struct {
	Seq     int64
	Graph   *graph.Graph // nil where no copy of it is kept
	Spanner *graph.Graph
}

// Read shows the state to a function, which must not change it or keep it. Batches wait meanwhile, and
// other queries behind them, so it must be brief.
func (m *Model) Read(read func(View) error) error {
	return m.look(m.mu.RLocker(), func(w *whole) error {
		return read(View{Seq: w.seq, Graph: w.graph, Spanner: w.spanner})
	})
}
