package page_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// ring's spanner keeps the ring a-b-c-d-e and the tail c-f-g, and lacks a-f. At stretch 3, no edge of the ring can go.
var ring = []graph.Update{
	brute.Insert("a", "b", 1), brute.Insert("b", "c", 1), brute.Insert("c", "d", 1), brute.Insert("d", "e", 1), brute.Insert("e", "a", 1),
	brute.Insert("c", "f", 1), brute.Insert("f", "g", 1), brute.Insert("a", "f", 2.5),
}

func TestAVertexListsAndMarksItsEdges(t *testing.T) {
	// The hub's edges reach far beyond the first picture.
	hub := append(line(600), brute.Insert("hub", "0", 1))
	var left []string
	for i := range 171 {
		hub, left = append(hub, brute.Insert("hub", fmt.Sprint(400+i), 1000)), append(left, fmt.Sprint(400+i))
	}
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "", hub...)
		p.typePair("hub", "")
		p.sees("#vertex :is(h2, .lead, h3)", "hub", "It has 172 edges, and the spanner keeps 1.", "Kept: 1", "Left out: 171")
		p.sees("#vertex li bdi", slices.Concat([]string{"0"}, left)...)
		p.await(`picture.scene.rest.filter((e) => e.u.name === 'hub' || e.v.name === 'hub').length`, "171")
		p.press("#vertex a", "570")
		p.sees("#edge h2", "The edge hub – 570 is left out")
	})
}

func TestAHubListsItsKeptEdgesThoughOthersFillAPage(t *testing.T) {
	hub := append(line(1002), brute.Insert("hub", "zero", 1), brute.Insert("zero", "0", 1))
	for i := range 1002 {
		hub = append(hub, brute.Insert("hub", fmt.Sprint(i), 1000))
	}
	_, p := desktop.show(t, settings{}, "#u=hub", hub...)
	p.sees("#vertex :is(h3, .chosen bdi, .more)", "Kept: 1", "zero", "Left out: 1,002", "and 2 more")
}

func TestWhyAnEdgeIsThere(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{}, "", ring...)
		p.pick("d", "e")
		p.sees("#edge :is(h2, .lead, li)", "The edge d – e is kept", "Its length is 1. Without it the best route would be 4, and the promise allows only 3.",
			"d", "c", "b", "a", "e")
		p.typePair("f", "g")
		p.sees("#edge .lead", "Its length is 1. Nothing else in the spanner joins its ends.")
		p.typePair("a", "")
		p.sees("#vertex h2", "a")
		p.paints("chosen", "a", "e")
		p.press("#vertex a", "f")
		p.sees("#edge :is(h2, .lead, a)", "The edge a – f is left out",
			"Its length is 2.5. It is not needed: a route of 3 stands in for it, and the promise allows one of 7.5.")
		s.publish(graph.Update{Op: graph.Delete, U: "a", V: "f"})
		p.sees("#edge, .distance", "3", "3")
	})
}

func TestFailingAVertexShowsWhoIsCutOffAndWhatReroutes(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "#u=c", ring...)
		p.press("a.fail")
		p.sees("#failure .lead, .cut-off li", "2 vertices would lose touch with the rest. Edges that are now left out could repair that.", "f", "g")
		p.inSight("#failure .lead")
		p.sees("#rerouted, #failure .rows span", "Of 3 pairs tried next to the failure, 1 would take a longer route, and 2 would have no route.", "b to d", "2 → 3")
		p.paints("detour", "a", "e")
		p.paints("failed", "g", "g")
		p.shoot("vertex")

		p.press("#failure .rows a")
		p.sees("#verdict, .other li, .detour li", "Their route grows from 2 to 3.", "b", "c", "d", "b", "a", "e", "d")
		p.press("#paths .offer a", "a")
		p.sees("#failed span, #verdict", "c", "a", "The failure parts these two. No other edge of the graph could join them.")
		p.press("#failed a", "c")
		p.sees("#failed span, #verdict, #failure .lead", "a", "The failure leaves their route as short as it was.", "Nobody. All the others can still reach whom they reach now.")
		p.press("#clear")
		p.sees("#failed, #failure")
	})
}

func TestFailingAnEdge(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{}, "#u=d&v=e", ring...)
		p.press("#edge a.fail")
		p.sees("#failed span, #verdict, .distance", "d – e", "Their route grows from 1 to 4.", "1", "4", "4")
		p.paints("exact", "a", "e")
		p.typePair("c", "f")
		p.press("#edge a.fail")
		p.sees("#verdict, .cut-off li", "The failure parts these two. The graph still has a route, so the spanner would be repaired.", "f", "g")
		s.publish(graph.Update{Op: graph.Delete, U: "a", V: "f"})
		p.sees("#failure .lead", "2 vertices would lose touch with the rest. No other edge of the graph could repair that.")
	})
}

func TestSinglePointsOfFailure(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{}, "", ring...)
		p.openTab("Weak points")
		p.sees("#single p, #caps", "2 vertices and 2 edges would each split the spanner by failing alone.",
			"With every edge of the graph, it would be 1 vertex and 1 edge. Run with --survive 1 to keep spare routes. ")
		p.inSight("#single .lead")
		p.sees("#single a > span", "c", "cuts off 2", "f", "cuts off 1", "c – f", "cuts off 2", "f – g", "cuts off 1")
		p.press("#single a", "f")
		p.sees("#failed span, .cut-off li", "f", "g")

		p.openTab("Weak points")
		s.publish(graph.Update{Op: graph.DeleteVertex, U: "f"})
		p.sees("#single :is(.lead, a)", "There are none: no one vertex or edge would split the spanner by failing.")
		p.openTab("Explore")
		p.sees("#results .lead", "No vertex is named “f”.")
	})
}

func TestVerticesOverTheirCap(t *testing.T) {
	star := []graph.Update{
		graph.VertexSettings{Name: "hub", MaxDegree: 2, Zone: "eu-1"}.Update(),
		brute.Insert("hub", "a", 1), brute.Insert("hub", "b", 1), brute.Insert("hub", "c", 1),
	}
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{engine: engine.Config{MaxDegree: 5}}, "#tab=weak", star...)
		p.sees("#caps :is(.lead, a > span)", "1 vertex is over its cap.", "hub", "keeps 3, cap 2")
		p.press("#caps a")
		p.sees(".settings", "It is a relay: routes may pass through it. Its zone, a group that may fail together, is eu-1. "+
			"Its cap, the most edges that it should keep, is 2, and it is over that.")
		s.publish(graph.Update{Op: graph.DeleteVertex, U: "c"})
		p.openTab("Weak points")
		p.sees("#caps :is(.lead, a)", "No vertex is over its cap.")
		p.openTab("Watches")
		p.sees("#watches .lead, #holding", "This server has no watches.")
	})
}
