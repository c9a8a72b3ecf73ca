// Package oracle answers distance and path queries on a changing graph. The service's read model uses it, and so can
// any program.
//
// An [Auto] query gives the true distance wherever that is fast. From the graph's shape, [Oracle.Refresh] chooses a
// [Strategy]: a plain search, or one of three exact indexes. Such an index answers only once it has taken every
// change to the graph. Until then a search does.
//
// An [Indexed] query asks the approximate index, which is the deterministic incremental oracle of Alstrup, Dahlgaard,
// Filtser, Stöckel and Wulff-Nilsen ("Constructing Light Spanners Deterministically in Near-Linear Time", section 8).
// That takes inserts only, so it keeps deleted edges and old weights, and while it has any, each answer is walked in
// the live graph. Live distances are never shorter than those that it sees, so what it proves about the shortest path
// still holds. If it has no live path within the paper's bound, a search answers.
//
// Every answer is therefore right, however far the indexes trail. The package starts no goroutines and reads no
// clock: the caller decides when to refresh.
package oracle

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/spanstream/spanstream/graph"
)

// autoBudget is how many edges an [Auto] query may scan before it turns to the approximate index.
const autoBudget = 20_000

// Oracle holds a graph and its indexes. It is safe for concurrent use.
type Oracle struct {
	options Options
	stretch float64 // the bound that the options give

	// Tests change these, to reach with a small graph what only a large one would.
	forced     Strategy
	eagerBytes int64

	relaysOnly atomic.Bool // see IndexRelaysOnly
	deferred   atomic.Bool // see DeferApproximate; the first Indexed query clears it

	mu   sync.RWMutex
	live *graph.Graph

	// For Auto.
	plan      plan
	exact     *follower    // nil if there is no exact index
	nextExact *follower    // the one that is being built
	changes   int          // to the graph, since the last plan or build
	missed    atomic.Int64 // queries since then that the exact index was too slow or too far behind for

	// For the approximate index.
	index   index        // nil while there is none, or while Refresh is changing it
	pending []graph.Link // inserts that the index, or the one being built, has not seen
	dead    int          // deletes and reweights since the index's snapshot
	grown   bool         // the index has taken inserts since its centres were chosen
	// uncovered counts the queries that fell back as Uncovered while it was grown.
	uncovered atomic.Int64
	// obsolete means that pending is no longer kept, and only a new index will do. It is written
	// under mu, and read without it by a build that wants to know if it may stop.
	obsolete atomic.Bool

	refreshing sync.Mutex
	tooLargeAt int // the number of edges at which the approximate index outgrew MaxBytes, or 0
	deferredAt int // likewise for eagerBytes
}

// New returns an oracle that takes g over. Searches answer until the first [Oracle.Refresh].
func New(g *graph.Graph, o Options) (*Oracle, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	oracle := &Oracle{options: o.withDefaults(), stretch: o.Stretch(), eagerBytes: eagerBytes, live: g, plan: plan{strategy: BySearch}}
	oracle.obsolete.Store(true)
	g.Observe((*observer)(oracle))
	return oracle, nil
}

// Apply changes the graph, as [graph.Graph.Apply] does. It does no work on the indexes.
func (o *Oracle) Apply(updates ...graph.Update) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	_, err := o.live.Apply(updates...)
	return err
}

// Query finds a path from u to v by the method Auto, Exact or Indexed. A long search holds up neither
// updates nor other queries. Its answer is of the graph as it was when the query began.
func (o *Oracle) Query(u, v string, method Method) (Answer, error) {
	return o.QueryWith(u, v, method, Search{})
}

// QueryWith is [Oracle.Query] for a caller that may want to stop it. The oracle is not locked during a pause.
func (o *Oracle) QueryWith(u, v string, method Method, how Search) (Answer, error) {
	if method != Auto && method != Exact && method != Indexed {
		return Answer{}, fmt.Errorf("an oracle cannot answer by the method %q", method)
	}
	o.mu.RLock()
	defer o.mu.RUnlock()
	from, to, err := ends(o.live, u, v)
	if err != nil {
		return Answer{}, err
	}
	var a Answer
	var fallback Fallback
	relaysOnly := how.RelaysOnly && o.live.NumNonRelays() > 0
	switch {
	case method == Exact || from == to:
	case method == Auto && o.plan.strategy != ByApproximate:
		a, fallback = o.askExact(u, v, relaysOnly)
	default:
		a, fallback = o.askApproximate(from, to, method, relaysOnly)
	}
	if a.Method != "" {
		return a, nil
	}
	a, err = searchAll(o.live, from, to, relaysOnly, func() error {
		// A writer that waits for the lock keeps new readers out too, so let it in.
		o.mu.RUnlock()
		defer o.mu.RLock()
		return how.pause()
	})
	a.Fallback = fallback
	return a, err
}

// askApproximate returns an answer with no Method if a full search must give it.
func (o *Oracle) askApproximate(from, to graph.Vertex, method Method, relaysOnly bool) (Answer, Fallback) {
	if method == Auto {
		if a, done := o.searchBriefly(from, to, relaysOnly); done {
			return a, ""
		}
	} else if o.deferred.Load() {
		o.deferred.Store(false)
	}
	a, fallback := o.estimate(from, to)
	// The index knows nothing of relays. Keeping to them makes no distance shorter, so if its path happens
	// to keep to them, its stretch holds.
	if relaysOnly && o.passesNonRelay(a.Path) {
		return Answer{}, NonRelay
	}
	return a, fallback
}

var errCostly = errors.New("the search is costly")

// searchBriefly reports false if the search is too costly for [Auto]. A search among relays takes no budget, so it
// is stopped at its first pause.
func (o *Oracle) searchBriefly(from, to graph.Vertex, relaysOnly bool) (Answer, bool) {
	if !relaysOnly {
		return search(o.live, from, to, math.MaxFloat64, autoBudget)
	}
	a, err := searchAll(o.live, from, to, true, func() error { return errCostly })
	return a, err == nil
}
