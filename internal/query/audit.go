package query

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

const (
	probesPerRound = 64
	// auditBudget is how many edges a round may scan for each kind of sample, and for routes, so that it holds up later
	// batches for milliseconds only. A search that would go beyond it is no sample.
	auditBudget = 1_000_000
	// In a graph that no cache holds, so many edges take too long. So each kind of sample also has a deadline,
	// which counts once it has had a tenth of its budget.
	auditTime = 50 * time.Millisecond
)

// Probe picks live edges at random, for [Step.Probes].
func Probe(g *graph.Graph) []graph.Edge {
	probes := make([]graph.Edge, 0, probesPerRound)
	_, limit := g.IDLimits()
	for tries := 0; tries < 16*probesPerRound && len(probes) < min(probesPerRound, g.NumEdges()); tries++ {
		id := graph.EdgeID(rand.IntN(limit))
		if u, v := g.Ends(id); u != v {
			probes = append(probes, g.Edge(id))
		}
	}
	return probes
}

// round checks the promise on what was published, by searches that share nothing with the engine's records.
type round struct {
	model       *Model
	shard       *part
	until       int64 // in the searcher's work
	deadline    time.Time
	routesUntil int64 // in the router's
	worst       float64
	logged      bool
}

// audit checks each probe, and if the graph is at hand, the pairs of ends of different probes.
func (m *Model) audit(ctx context.Context, p *part, probes []graph.Edge) {
	r := round{model: m, shard: p, routesUntil: m.router.Work() + auditBudget}
	r.renewBudget()
	for _, e := range probes {
		if p.last.countsHops() {
			e.W = 1
		}
		r.check(ctx, "edge", e)
	}
	r.renewBudget()
	for i := 1; i < len(probes) && p.copies.graph != nil; i++ {
		pair := graph.Edge{U: probes[i-1].U, V: probes[i].V}
		var known bool
		if pair.W, known = r.distance(ctx, p.copies.graph, pair); known && pair.U != pair.V && !math.IsInf(pair.W, 1) {
			r.check(ctx, "pair", pair)
		}
	}
	p.last.Metrics.Audited(r.worst)
}

func (r *round) renewBudget() {
	r.until, r.deadline = r.model.searcher.Work()+auditBudget, time.Now().Add(auditTime)
}

var errSpent = errors.New("the round's budget is spent")

func (r *round) distance(ctx context.Context, g *graph.Graph, pair graph.Edge) (length float64, known bool) {
	mayGoOn := func() error {
		left := r.until - r.model.searcher.Work()
		if left <= 0 || left < auditBudget*9/10 && time.Now().After(r.deadline) {
			return errSpent
		}
		return ctx.Err()
	}
	u, v := g.Pair(pair.U, pair.V)
	if err := mayGoOn(); err != nil || u < 0 || v < 0 {
		return math.Inf(1), err == nil
	}
	_, length, err := r.model.searcher.ShortestPausing(g, u, v, r.shard.last.Batch.Promise.UsesRelays(), mayGoOn)
	return length, err == nil
}

// check takes two vertices that the graph joins at the length W.
func (r *round) check(ctx context.Context, kind string, e graph.Edge) {
	length, known := r.distance(ctx, r.shard.copies.spanner, e)
	if !known {
		return
	}
	// A second stage answers for its own share of the stated stretch.
	promise := r.shard.last.Batch.Promise
	promise.Stretch /= max(1, r.shard.last.Source.Stretch)
	bound := promise.Stretch*e.W + promise.Additive
	if kind == "edge" && promise.UsesRelays() {
		bound = promise.Stretch*e.W + promise.Slack
	}
	violation, details := length > bound*(1+1e-9), []any{"in_spanner", length, "promised", bound}
	if !violation && kind == "edge" && promise.UsesRelays() {
		if broken := r.route(e, promise); broken != nil {
			violation, details = true, []any{"reason", broken.Reason}
		}
	}
	if violation && !r.logged {
		r.logged = true
		r.model.log.With("shard", r.shard.last.Shard, "seq", r.shard.last.Seq, "u", e.U, "v", e.V, "in_graph", e.W).
			Error("the published spanner breaks its promise", details...)
	}
	stretch := 1.0
	if length > e.W && (e.W > 0 || violation) { // slack allows a detour for a distance of 0, which has no ratio
		stretch = length / e.W
	}
	r.worst = max(r.worst, stretch)
	r.shard.last.Metrics.Sampled(kind, stretch, violation)
}

// route looks for a breach of a mesh's hop limit, or for failures that leave an edge no route. It returns nil if
// it finds none within the budget. One edge may take only a part of that, so that others are tried too.
func (r *round) route(e graph.Edge, g engine.Guarantee) *verify.Violation {
	budget := min(auditBudget/4, r.routesUntil-r.model.router.Work())
	if budget <= 0 {
		return nil
	}
	promise := verify.Promise{Mesh: true, Stretch: g.Stretch, Slack: g.Slack, Hops: g.Hops, Survive: g.Survive}
	broken, _ := r.model.router.CheckEdge(r.shard.copies.spanner, e, promise, budget)
	return broken
}
