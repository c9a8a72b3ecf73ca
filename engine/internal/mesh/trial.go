package mesh

import (
	"cmp"
	"slices"

	"github.com/spanstream/spanstream/graph"
)

// mostSubstitutes is how many edges may be added in order to remove one from a vertex that is over its cap.
const mostSubstitutes = 4

// trial is an attempt to remove one edge from the spanner. It changes only the network, and reaches the published set
// only if it succeeds.
type trial struct {
	without   graph.EdgeID // the edge being removed, or -1
	added     []graph.EdgeID
	users     []graph.EdgeID // the edge itself, and then those that rely on it
	ends      []int          // where each user's new witness ends in witnesses
	witnesses []graph.EdgeID
	around    [2][]label
}

// Drop takes an edge out of the spanner if it is spare: if it, and each edge that relies on it, has a witness
// without it. Those routes may use only the given share of the detour that the promise allows, so that a little
// jitter does not bring the edge back. It reports whether the edge has left.
func (m *Mesh) Drop(e graph.EdgeID, share float64) bool { return m.try(e, share, 0) }

// Move takes an edge out of the spanner if one of its ends is over its cap, and a few edges between vertices that
// have room can take its place. It reports whether the edge has left.
func (m *Mesh) Move(e graph.EdgeID) bool {
	u, v := m.set.Graph.Ends(e)
	return (m.net.nodes[u].overCap() || m.net.nodes[v].overCap()) && m.try(e, 1, mostSubstitutes)
}

// try runs a trial without e, adding at most the given number of substitutes, and reports whether it succeeded. Every
// edge outside the spanner must already have a witness.
func (m *Mesh) try(e graph.EdgeID, share float64, substitutes int) bool {
	if m.set.Graph.Pinned(e) {
		return false
	}
	t := &m.trial
	t.without, t.added, t.users, t.ends, t.witnesses = e, t.added[:0], append(t.users[:0], e), t.ends[:0], t.witnesses[:0]
	u, v := m.set.Graph.Ends(e)
	favoured := m.net.shortListed(e, u, v) || m.net.shortListed(e, v, u)
	m.unlink(e)
	worked := m.serve(e, share, substitutes)
	if worked {
		for _, list := range [2][]user{m.witnesses.usersOf(e), m.witnesses.unstored()} {
			for _, user := range list {
				t.users = append(t.users, user.edge)
			}
		}
	}
	for i := 1; i < len(t.users) && worked; i++ {
		worked = m.serve(t.users[i], share, substitutes)
	}
	t.without = -1
	if !worked {
		for _, f := range t.added {
			m.unlink(f)
		}
		m.link(e)
		if favoured {
			m.net.moveToFront(e, u, v)
			m.net.moveToFront(e, v, u)
		}
		return false
	}
	m.set.Remove(e)
	for _, f := range t.added {
		m.witnesses.forget(f)
		m.set.Add(f)
	}
	from := 0
	for i, user := range t.users {
		if !m.set.Has(user) {
			m.witnesses.record(user, t.witnesses[from:t.ends[i]])
		}
		from = t.ends[i]
	}
	return true
}

// serve finds a witness for one of the trial's users, adding edges to the network up to the trial's limit of
// substitutes.
func (m *Mesh) serve(e graph.EdgeID, share float64, substitutes int) bool {
	t, limit := &m.trial, m.limit(e)
	if share < 1 {
		w := m.set.Weight(e)
		limit = w + share*(limit-w)
	}
	for tries := 0; !m.net.has(e); tries++ {
		if m.prove(e, limit, &m.budget.trials) {
			if e == t.without && !m.canStoreProof() {
				return false // it would come back as soon as credit ran out
			}
			t.witnesses = m.proof.appendWitness(t.witnesses)
			break
		}
		if len(t.added) >= substitutes {
			return false
		}
		f, fits := m.choose(e, tries)
		if !fits {
			return false
		}
		m.link(f)
		t.added = append(t.added, f)
	}
	t.ends = append(t.ends, len(t.witnesses))
	return true
}

// sortByUsers puts first the spanner edges that the fewest others rely on, which are the cheapest to try.
func (m *Mesh) sortByUsers(edges []graph.EdgeID) {
	for _, e := range edges {
		m.witnesses.usersOf(e) // drops stale entries, so that the list's length is exact
	}
	slices.SortFunc(edges, func(a, b graph.EdgeID) int {
		return cmp.Or(m.witnesses.users[a].Len()-m.witnesses.users[b].Len(), cmp.Compare(a, b))
	})
}
