package mesh

import "math"

// These constants keep the work of a stream linear in its length. docs/reference/mesh.md states the rule.
const (
	// freeWork is how many arcs one proof may examine for each route that it needs, without using credit.
	freeWork int64 = 4096
	// freeHops is how many hops a search may go without credit. Along a chain it would use all of its free work for link
	// after link, whereas each link that joins shortens the routes of the next.
	freeHops = 64
	// Credit starts at firstCredit, and each changed edge adds earnedCredit.
	firstCredit, earnedCredit int64 = 1 << 24, 64
)

// budget limits the work of proofs. A search that starts while there is credit runs to its end, and may leave a debt.
// Without credit a proof gives up when its free work is done. The edge is then taken to have no witness, which can only
// make the spanner larger.
type budget struct {
	// Trials have an account of their own, so that looking for spare edges never forces an edge into the spanner.
	placing, trials int64
}

// earn adds the credit for some changed edges. Savings are limited by the size of the graph, so that a long calm does
// not pay for a long stall.
func (b *budget) earn(changed, graphEdges int) {
	earned, most := earnedCredit*int64(changed), firstCredit+earnedCredit*int64(graphEdges)
	b.placing, b.trials = min(b.placing+earned, most), min(b.trials+earned, most)
}

// pollWork is how many arcs are examined between two looks at whether the caller has given up.
const pollWork = 1 << 20

// Stopped reports whether the set's Abandon has cut the current batch short. A short batch never is. Unlike other
// algorithms the mesh remains of use: the next Settle does what is left.
func (m *Mesh) Stopped() bool {
	if !m.stopped && m.Work() >= m.nextPoll {
		m.stopped, m.nextPoll = m.set.Abandoned(0), m.Work()+pollWork
	}
	return m.stopped
}

// allowance is one proof's part of the budget. Both fields are readings of the searcher's work.
type allowance struct {
	free   int64 // up to which the proof costs nothing
	credit int64 // up to which it may start a search that has no limit
}

var unlimited = allowance{credit: math.MaxInt64}

// until returns the work at which a search that starts now must give up.
func (a allowance) until(work int64) int64 {
	if max(work, a.free) < a.credit {
		return math.MaxInt64
	}
	return min(a.free, work+freeWork)
}
