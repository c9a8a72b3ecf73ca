package page_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/metrics"
)

// triangle's spanner lacks its longest edge.
var triangle = []graph.Update{brute.Insert("ams", "fra", 7), brute.Insert("fra", "par", 9), brute.Insert("ams", "par", 10)}

// line is a path through the vertices 0 to n-1.
func line(n int) (path []graph.Update) {
	for i := range n - 1 {
		path = append(path, brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 1))
	}
	return path
}

// show serves a graph, and opens the page with a fragment once it is drawn.
func (on screen) show(t *testing.T, c settings, fragment string, updates ...graph.Update) (*server, *tab) {
	s := serve(t, c)
	s.publish(updates...)
	p := on.open(t, s.url+fragment)
	p.await("picture.scene.vertices.size > 0", "true")
	return s, p
}

func (on screen) openTriangle(t *testing.T) (*server, *tab) {
	s, p := on.show(t, settings{}, "", triangle...)
	p.draws("ams-fra fra-par", "ams-par")
	return s, p
}

func TestItSaysWhatItIsAndExplainsItsTerms(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{description: "A made-up <b>network</b>."}, "", triangle...)
		p.sees("#purpose", "Reads a changing network from Kafka, and picks the few links worth keeping so that every route stays short.")
		p.sees("#summary dfn", "vertex", "edge", "graph", "spanner", "The promise:", "stretch")
		p.sees("#promise", "The promise: between any two vertices, the spanner has a route at most 3 times as long as the graph’s shortest. The factor 3 is the stretch.")
		p.sees("#description", "A made-up <b>network</b>.")
		for _, part := range []string{"#purpose", "#promise", "#description", "#picture"} {
			p.inSight(part)
		}
		p.await(`/seq/i.test(document.body.innerText)`, "false")
		p.openTab("Stream")
		p.sees(".facts :is(dt, dd):nth-child(-n+2)", "Seq: the number of the latest diff", "1")
		p.sees("#stream dfn", "diff")
	})
}

func TestThePictureFiguresAndPathsChangeAsDiffsArrive(t *testing.T) {
	s, p := desktop.openTriangle(t)
	p.sees("#share, #sizes", "66.7%", "2 of 3 edges, 3 vertices")
	p.typePair("ams", "par")
	p.sees(".distance", "16", "10")

	s.publish(graph.Update{Op: graph.DeleteVertex, U: "fra"})
	s.report(func(status *metrics.Status) { status.Lag = 12345 })
	p.draws("ams-par", "")
	p.sees("#share, #sizes", "100.0%", "1 of 1 edge, 2 vertices")
	p.sees("#verdict, .distance", "The spanner’s route is as short as the shortest. The promise allows a length of 30.", "10", "10")

	s.publish(graph.Update{Op: graph.DeleteVertex, U: "ams"})
	p.sees("#notice-title, #results .lead, .distance", "No edges yet", "No vertex is named “ams”.", "No vertex is named “par”.")
	p.draws("", "")
	p.openTab("Stream")
	p.sees("#lag, .facts dd", "12,345", "3", "spanner-diffs", "greedy", "none")
}

func TestTheRateIsOfOffsetsAndIgnoresTheLeapOfAnotherWriter(t *testing.T) {
	p := desktop.open(t, serve(t, settings{}).url)
	rates := eval[string](p, `import('./static/figures.js').then(({ showFigures }) => [['a', 0, 0], ['a', 500, 1000], ['a', 3000, 2000], ['b', 90000, 3000]].map(([writer, offset, now]) => {
		showFigures({ state: 'running', writer, lag: 0, input: [{ offset }, { offset }] }, now);
		return document.querySelector('#rate').textContent;
	}).join(' '))`)
	if want := "– 1,000 3,000 –"; rates != want {
		t.Errorf("got %s, want %s", rates, want)
	}
}

func TestClickingTwoVerticesShowsAndAnnouncesBothPaths(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		const verdict = "The spanner’s route is 1.60 times as long as the shortest. The promise allows a length of 30."
		s, p := on.openTriangle(t)
		p.pick("par")
		p.sees("#spoken[role=status]", "par. It has 2 edges, and the spanner keeps 1.")
		p.inSight("#vertex .lead")
		p.pick("ams")
		p.sees("#verdict", verdict)
		p.inSight("#verdict")
		p.inSight("#picture")
		p.sees(".detour :is(span, strong, li)", "2 hops", "16", "par", "fra", "ams")
		p.sees(".exact :is(span, strong, li)", "1 hop", "10", "par", "ams")
		p.paints("exact", "par", "ams")
		p.paints("detour", "par", "fra")
		p.await("location.href", s.url+"#u=par&v=ams")

		// A screen reader hears the result once, and not again with each diff.
		s.publish(brute.Insert("ams", "fra", 8))
		p.sees(".distance", "17", "10")
		p.await(`document.querySelector('#spoken').textContent.startsWith(`+quote(verdict)+`)`, "true")
		p.pick("fra")
		p.holds("fra", "")
		p.sees("#vertex h2, .distance", "fra")
	})
}

func TestAnEmulatorHasADistanceAndNoPath(t *testing.T) {
	_, p := desktop.show(t, settings{engine: engine.Config{Options: engine.Options{Algorithm: "emulator"}}}, "#u=0&v=2", line(3)...)
	p.sees(".route :is(span, strong, li), #remarks", "", "2", "2 hops", "2", "0", "1", "2", "An emulator gives a length and no route.")
	p.press(".exact a", "1")
	p.sees("#vertex :is(h2, .actions)", "1")
}

func TestAnAdditivePromiseIsTheSameInTheSummaryAndThePanel(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{engine: engine.Config{Options: engine.Options{Algorithm: "additive-6"}}}, "#u=0&v=4", line(5)...)
		p.await(`document.querySelector('#promise').textContent.includes('at most as long as the graph’s shortest, plus 6.')`, "true")
		p.sees("#verdict", "The spanner’s route is as short as the shortest. The promise allows a length of 10.")
	})
}

func TestAMeshStatesItsPromiseAndItsRelays(t *testing.T) {
	mesh := settings{engine: engine.Config{Options: engine.Options{Stretch: 1.5}, Slack: 10, Hops: 2, Survive: 1}}
	_, p := desktop.show(t, mesh, "", append(line(6), graph.VertexSettings{Name: "4", NoRelay: true}.Update())...)
	p.sees("#promise", "The promise: each edge left out has a route in the spanner at most 1.5 times as long, plus 10, over at most 2 edges, "+
		"even if any one other vertex, or zone of them, fails. The factor 1.5 is the stretch.")
	p.typePair("0", "4")
	p.sees("#verdict, #remarks", "The spanner’s route is as short as the shortest. The promise allows a length of 46.",
		"A hop is one edge of a route. Routes pass only through relays: the vertices that forward traffic. "+
			"The limit of 2 is for the route of one edge, and a shortest route may have more hops.")
	p.typePair("0", "5")
	p.sees("#verdict", "These two are not connected through relays.")
}

func TestNamesStayText(t *testing.T) {
	names := []string{
		`<img src=x onerror="document.title=1">`, `</li><script>document.title=1</script>`, `"'&amp;#v=%41+|\`, "__proto__", "constructor",
		"two\nlines", "\u202eright to left", "東京 🗼", strings.Repeat("W", 1024),
	}
	var path []graph.Update
	for i := range names[1:] {
		path = append(path, brute.Insert(names[i], names[i+1], 1))
	}
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "", path...)
		isText := func() {
			t.Helper()
			p.await(`[document.title, document.images.length, document.scripts.length, document.querySelectorAll('bdi *').length]`, "spanstream,1,1,0")
			p.await(`[...document.querySelectorAll('html, .panel')].some((e) => e.scrollWidth > e.clientWidth) || innerWidth`, fmt.Sprint(on.width))
		}
		p.pick(names[8])
		p.sees("#vertex h2", names[8]) // in full, since a finger gets no tooltip
		isText()
		p.pick(names[0])
		p.sees(".exact li", strings.Repeat("W", 39)+"…", names[7], `\u202eright to left`, `two\u000alines`, names[4], names[3], names[2], names[1], names[0])
		p.await(`document.querySelector('.exact a').title`, names[8])
		isText()
		if !on.touch {
			at := p.place(names[8])
			p.do(chromedp.MouseEvent("mouseMoved", at.x, at.y))
			p.await(`document.querySelector('canvas').title`, names[8])
		}
		p.openTab("Weak points")
		p.sees("#single .lead", "7 vertices and 8 edges would each split the spanner by failing alone.")
		isText()

		// The key of an edge carries a bar and a backslash, in the link and to the server.
		p.press("#single a", names[2]+" – __proto__")
		p.sees("#failed span, .cut-off li", names[2]+" – __proto__", names[2], names[1], names[0])
		isText()
		p.pick(names[2])
		p.holds(names[2], "")
		p.sees("#vertex h2", names[2])
		p.pick(names[5])
		p.sees("#verdict", "The failure parts these two. No other edge of the graph could join them.")
		p.press("#pair button") // though the field has dropped the line break
		p.do(chromedp.Reload())
		p.sees(".other .hops", "3 hops")
		p.typePair("<b>bold</b>", "constructor")
		p.sees("#results .lead", "No vertex is named “<b>bold</b>”.")
	})
}

func TestALargeGraphIsShownAroundTheChosenVertices(t *testing.T) {
	s, p := desktop.show(t, settings{}, "", line(5000)...)
	p.sees("#scope", "Showing 200 of 5,000 vertices.")
	p.typePair("3000", "3040")
	p.sees(".hops", "40 hops", "40 hops")
	p.await(`['0', '3000', '3020', '3040'].map((name) => picture.scene.vertices.has(name))`, "false,true,true,true")

	// The path moves out of the picture, which must follow it with no further diff.
	s.publish(brute.Insert("3000", "far", 1), brute.Insert("far", "3040", 1))
	p.sees(".exact li", "3000", "far", "3040")
	p.place("far")
	p.paints("exact", "3000", "far")

	// A click at the rim brings in what lies beyond it.
	p.press("#clear")
	rim := eval[int](p, `Math.max(...[...picture.scene.vertices.keys()].map(Number).filter(Boolean))`)
	eval[chromedp.Void](p, fmt.Sprintf(`location.hash = 'u=%d'`, rim))
	p.place(fmt.Sprint(rim + 1))
}

func TestALongRouteCanBeReadInFull(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "#u=0&v=99", line(100)...)
		var stops []string
		for i := range 100 {
			stops = append(stops, fmt.Sprint(i))
		}
		p.sees(".detour li", stops...)
		p.inSight("#verdict")
		p.press(".detour a", "98")
		p.sees("#vertex h2", "98")
	})
}

func TestPathsTooLongToDrawShowHowTheyBegin(t *testing.T) {
	_, p := desktop.show(t, settings{}, "#u=300&v=900", line(1000)...)
	p.sees(".hops, #cut", "600 hops", "600 hops", "The routes are too long to draw, so the picture shows how they begin.")
	p.await(`['299', '300', '339', '900'].map((name) => picture.scene.vertices.has(name))`, "true,true,true,false")
	p.typePair("300", "799") // 500 vertices
	p.sees(".hops, #cut", "499 hops", "499 hops")
	p.sees("#scope", "Showing 500 of 1,000 vertices.")
}
