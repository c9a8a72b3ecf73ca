package mesh

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// grown returns a mesh that has started with the given credit and taken new edges in batches, and has kept its promise.
func grown(t *testing.T, d Demand, credit int64, inserts []graph.Update) *Mesh {
	t.Helper()
	g := graph.New()
	m := New(&core.Set{Graph: g}, d, core.Start{})
	m.budget = budget{credit, credit}
	for batch := range slices.Chunk(inserts, 500) {
		for _, u := range batch {
			if tally, err := g.Apply(u); err != nil {
				t.Fatal(tally, err)
			}
			e, _ := g.Find(u.U, u.V)
			m.Added(e)
		}
		m.Settle()
	}
	spanner, _ := m.set.Snapshot().Graph()
	var router verify.Router
	for e := range g.Edges() {
		if v, _ := router.CheckEdge(spanner, e, verify.Promise{Mesh: true, Stretch: d.Stretch, Hops: d.Hops, Survive: d.Survive}, 0); v != nil {
			t.Fatal(v)
		}
	}
	return m
}

func inserts(g brute.Graph) (updates []graph.Update) {
	for _, e := range g.Pairs() {
		updates = append(updates, brute.Insert(e[0], e[1], g[e]))
	}
	return updates
}

// expressLinks is a chain, and then links between random vertices of it that are just as long as the chain between them.
func expressLinks(n, links int) (updates []graph.Update) {
	for v := range n {
		updates = append(updates, brute.Insert(fmt.Sprint(v), fmt.Sprint(v+1), 1))
	}
	for _, from := range rand.New(rand.NewPCG(1, 1)).Perm(n / 2)[:links] {
		hops := n/4 + from%(n/4)
		updates = append(updates, brute.Insert(fmt.Sprint(from), fmt.Sprint(from+hops), float64(hops)))
	}
	return updates
}

func TestRoutesBetweenHubsDoNotScanThem(t *testing.T) {
	const hubs, leaves = 3, 3000
	updates := inserts(brute.SharedLeaves(1, hubs, leaves))
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(updates), func(i, j int) { updates[i], updates[j] = updates[j], updates[i] })
	for _, d := range []Demand{{Stretch: 3}, {Stretch: 3, Hops: 4}, {Stretch: 3, Survive: 1}} {
		m := grown(t, d, firstCredit, updates)
		if each := m.Work() / int64(len(updates)); each > 200 {
			t.Errorf("%+v: %d arcs were examined for each edge", d, each)
		}
	}
}

// No route is short enough here, and only a scan of a hub can tell.
func TestSearchesThatFailAtHubsAreLimited(t *testing.T) {
	const leaves = 4 * freeWork
	var updates []graph.Update
	for i := range 2 * leaves {
		updates = append(updates, brute.Insert(fmt.Sprint("hub", i/leaves), fmt.Sprint(i%leaves), 10))
	}
	m := grown(t, Demand{Stretch: 2.5}, 0, updates)
	if most := freeWork*freeWork/2 + 4*earnedCredit*2*leaves; m.Work() > most {
		t.Errorf("%d arcs were examined, want %d at most; a scan for each edge makes %d", m.Work(), most, leaves*leaves/2)
	}
}

// Both ends of each rim edge reach the hub, but the route through it is too long.
func TestTheRimOfAWheelDoesNotScanItsHub(t *testing.T) {
	const spokes = 3000
	var updates []graph.Update
	for i := range spokes {
		updates = append(updates, brute.Insert("hub", fmt.Sprint(i), 20))
	}
	for i := 1; i < spokes; i++ {
		updates = append(updates, brute.Insert(fmt.Sprint(i-1), fmt.Sprint(i), 10))
	}
	for _, d := range []Demand{{Stretch: 3}, {Stretch: 3, Hops: 4}} {
		m := grown(t, d, firstCredit, updates)
		if each := m.Work() / spokes; each > 200 {
			t.Errorf("%+v: %d arcs were examined for each rim edge", d, each)
		}
	}
}

func TestOnlyCreditTakesASearchFarAlongAChain(t *testing.T) {
	const hops = 3 * freeHops
	m := grown(t, Demand{Stretch: 3}, firstCredit, localLinks(hops, 1, hops))
	link, _ := m.set.Graph.Find("0", fmt.Sprint(hops))
	if m.set.Has(link) {
		t.Fatal("with credit to spare, the link joined the chain")
	}
	m.witnesses.forget(link)
	var noCredit int64
	began := m.Work()
	proved := m.prove(link, m.limit(link), &noCredit)
	if work := m.Work() - began; proved || !m.proof.gaveUp || work > 2*freeHops {
		t.Errorf("proved %v and gave up %v after %d arcs, want it to give up within %d", proved, m.proof.gaveUp, work, 2*freeHops)
	}
	if !m.proveAdopted(link) {
		t.Error("a restart would add the link")
	}
}

func TestLongRoutesTakeLinearWork(t *testing.T) {
	const n, links = 12_000, 300
	for survive := range 2 {
		m := grown(t, Demand{Stretch: 3, Survive: survive}, 0, expressLinks(n, links))
		if most := earnedCredit*(n+links) + links*freeWork*int64(survive+1) + 8*n; m.Work() > most {
			t.Errorf("survive %d: %d arcs were examined, want %d at most", survive, m.Work(), most)
		}
	}
}

// localLinks is a chain with a link of the given length from each of its first vertices.
func localLinks(n, links, hops int) []graph.Update {
	updates := expressLinks(n, 0)
	for v := range links {
		updates = append(updates, brute.Insert(fmt.Sprint(v), fmt.Sprint(v+hops), float64(hops)))
	}
	return updates
}

func TestLongWitnessesShareLimitedRoom(t *testing.T) {
	const n, links, hops = 2500, 2000, 400
	m := grown(t, Demand{Stretch: 3}, firstCredit, localLinks(n, links, hops))
	if most := leastRoom + roomPerEdge*(n+links); m.witnesses.live > most {
		t.Errorf("%d entries are stored, want %d at most", m.witnesses.live, most)
	}
}

func TestUnstoredWitnessesAreNotSoughtForEver(t *testing.T) {
	const n, links, batches = 2000, 100, 100
	m := grown(t, Demand{Stretch: 3}, 0, localLinks(n, links, 2*maxStored))
	if len(m.witnesses.unstored()) == 0 {
		t.Fatal("every witness is stored")
	}
	g, began := m.set.Graph, m.Work()
	last, _ := g.Find(fmt.Sprint(n-1), fmt.Sprint(n))
	for range batches {
		m.Reweighted(last, 0.5) // as if it had become heavier
		m.Settle()
	}
	if work, most := m.Work()-began, earnedCredit*(n+links+batches)+links*freeWork; work > most {
		t.Errorf("%d arcs were examined, want %d at most", work, most)
	}
}

func TestAdoptingASpannerNeedsNoCredit(t *testing.T) {
	const n, links = 20_000, 100
	d := Demand{Stretch: 3}
	writer := grown(t, d, firstCredit, expressLinks(n, links))
	if size, _ := writer.set.Size(); size != n {
		t.Fatalf("with credit to spare, %d links joined the chain", size-n)
	}
	for name, adopt := range map[string]func(*Mesh){"restart": (*Mesh).Settle, "standby": func(m *Mesh) { m.Check(); m.Settle() }} {
		m := New(writer.set.Clone(writer.set.Graph), d, core.Start{Keep: true})
		m.budget = budget{}
		adopt(m)
		if size, _ := m.set.Size(); size != n {
			t.Errorf("%s: %d links joined the chain", name, size-n)
		}
	}
}
