package graph

const (
	runLength   = 32      // updates that are looked up together
	cachedEdges = 1 << 15 // a graph with fewer edges fits in the CPU cache anyway
)

// foresight holds the lookups that Apply has done in advance for one update.
type foresight struct {
	keys [2]nameKey
	ids  [2]Vertex // guesses, or -1
}

// foresee prefetches the memory that each of a run of updates will need. An update on its own waits for one cache miss
// after another, whereas these loops overlap many.
func (g *Graph) foresee(updates []Update, ahead []foresight) {
	warmed := uint64(0)
	for i := range updates {
		ahead[i] = foresight{keys: [2]nameKey{g.keyOf(updates[i].U), g.keyOf(updates[i].V)}, ids: [2]Vertex{-1, -1}}
	}
	if len(g.ends) < cachedEdges {
		return
	}
	for i := range ahead {
		warmed += g.byName.Home(ahead[i].keys[0].hash) + g.byName.Home(ahead[i].keys[1].hash)
	}
	for i := range ahead {
		for side, k := range &ahead[i].keys {
			id, _ := g.byName.Next(k.hash, k.hash)
			ahead[i].ids[side] = Vertex(id)
		}
	}
	for i := range ahead {
		u, v := max(ahead[i].ids[0], 0), max(ahead[i].ids[1], 0)
		warmed += g.vertices[u].short + g.vertices[v].short + g.byEnds.home([2]Vertex{min(u, v), max(u, v)})
	}
	g.warmed = warmed
}

// recall is like lookUp, but first tries a guessed id.
func (g *Graph) recall(name string, k nameKey, guess Vertex) (Vertex, bool) {
	if guess >= 0 && g.vertices[guess].degree > 0 && g.vertices[guess].short == k.short && (len(name) < 8 || g.names[guess] == name) {
		return guess, true
	}
	return g.lookUp(name, k)
}

// foreseeLinks is like foresee, for a snapshot's links. ids holds 1 + the graph's id of each vertex, or 0 if it has
// none yet.
func (g *Graph) foreseeLinks(links []Link, ids []Vertex) {
	warmed := uint64(0)
	for _, l := range links {
		if uint(l.U) < uint(len(ids)) && uint(l.V) < uint(len(ids)) {
			if u, v := min(ids[l.U], ids[l.V])-1, max(ids[l.U], ids[l.V])-1; u >= 0 {
				warmed += g.vertices[u].sum + g.vertices[v].sum + g.byEnds.home([2]Vertex{u, v})
			}
		}
	}
	g.warmed = warmed
}

// Prefetch starts to bring into the cache what searches between the ends of the graph's edges will read
// first. It changes no result.
func (s *Searcher) Prefetch(in *Subgraph, edges []EdgeID) {
	lists, ends, warmed := in.adjacency.lists, in.graph.ends, Vertex(0)
	for _, e := range edges {
		if u, v := ends[e][0], ends[e][1]; int(v) < len(lists) {
			warmed += Vertex(lists[u].Len() + lists[v].Len())
		}
	}
	for _, e := range edges {
		if u, v := ends[e][0], ends[e][1]; int(v) < len(lists) && lists[u].Len()*lists[v].Len() > 0 {
			warmed += in.adjacency.pool.First(lists[u]).to + in.adjacency.pool.First(lists[v]).to
		}
	}
	s.warmed = warmed
}
