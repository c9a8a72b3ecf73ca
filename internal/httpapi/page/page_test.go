package page_test

import (
	"fmt"
	"math"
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

func openTriangle(t *testing.T) (*server, *tab) {
	s := serve(t, settings{})
	s.publish(triangle...)
	p := open(t, s.url)
	p.draws("ams-fra fra-par", "ams-par")
	return s, p
}

func TestThePictureFiguresAndPathsChangeAsDiffsArrive(t *testing.T) {
	s, p := openTriangle(t)
	p.sees("#promise, #share, .sizes dd, #seq", "spanner-diffs · greedy · stretch 3", "66.7%", "2", "3", "3", "seq 1")
	p.typePair("ams", "par")
	p.sees(".distance", "10", "16")

	s.publish(graph.Update{Op: graph.DeleteVertex, U: "fra"})
	s.report(func(status *metrics.Status) { status.Lag = 12345 })
	p.draws("ams-par", "")
	p.sees("#share, .sizes dd, #seq, #lag", "100.0%", "1", "1", "2", "seq 2", "12,345")
	p.sees("#verdict, .distance", "Stretch 1.00, against a promise of 3.", "10", "10")

	s.publish(graph.Update{Op: graph.DeleteVertex, U: "ams"})
	p.sees("#notice-title, #verdict, .distance", "No edges yet", `Unknown vertex "ams" as of seq 3.`)
	p.draws("", "")
}

func TestTheRateIsOfOffsetsAndIgnoresTheLeapOfAnotherWriter(t *testing.T) {
	p := open(t, serve(t, settings{}).url)
	rates := eval[string](p, `import('./static/figures.js').then(({ showFigures }) => [['a', 0, 0], ['a', 500, 1000], ['a', 3000, 2000], ['b', 90000, 3000]].map(([writer, offset, now]) => {
		showFigures({ state: 'running', writer, lag: 0, input: [{ offset }, { offset }] }, now);
		return document.querySelector('#rate').textContent;
	}).join(' '))`)
	if want := "– 1,000 3,000 –"; rates != want {
		t.Errorf("got %s, want %s", rates, want)
	}
}

func TestClickingTwoVerticesShowsBothPaths(t *testing.T) {
	s, p := openTriangle(t)
	p.pick("par")
	p.sees("#verdict", "Now choose the other end.")
	p.pick("ams")
	p.sees("#verdict", "Stretch 1.60, against a promise of 3.")
	p.sees("#exact :is(p, li)", "10", "1 hop", "par", "ams")
	p.sees("#detour :is(p, li)", "16", "2 hops", "par", "fra", "ams")
	p.paints("exact", "par", "ams")
	p.paints("detour", "par", "fra")
	p.await("location.href", s.url+"#u=par&v=ams")
	p.pick("fra")
	p.sees("#verdict, .distance", "Now choose the other end.")
}

func TestTypingTwoVertices(t *testing.T) {
	s, p := openTriangle(t)
	s.publish(brute.Insert("oslo", "bergen", 4))
	p.typePair("ams", "par")
	p.sees(".answer li", "ams", "par", "ams", "fra", "par")
	p.typePair("ams", "oslo")
	p.sees("#verdict, .distance", "These two are not connected.", "–", "–")
	p.typePair("ams", "Oslo")
	p.sees("#verdict, .distance", `Unknown vertex "Oslo" as of seq 2.`)
	p.press("#clear")
	p.sees("#verdict", "Click two vertices, or type their names.")
}

func TestAnEmulatorHasADistanceAndNoPath(t *testing.T) {
	s := serve(t, settings{engine: engine.Config{Options: engine.Options{Algorithm: "emulator"}}})
	s.publish(brute.Insert("a", "b", 1), brute.Insert("b", "c", 1))
	p := open(t, s.url+"#u=a&v=c")
	p.sees(".answer :is(p, li)", "2", "2 hops", "a", "b", "c", "2", "An emulator gives no path.")
}

func TestPauseHoldsThePictureAndNotTheFigures(t *testing.T) {
	s, p := openTriangle(t)
	p.press("#pause")
	p.sees("#state", "Paused")
	for seq := 2; seq <= 3; seq++ { // the second shows that the turn which saw the first is over
		s.publish(brute.Insert("lon", "par", float64(seq)))
		p.sees("#seq", fmt.Sprint("seq ", seq))
	}
	p.draws("ams-fra fra-par", "ams-par")
	p.press("#pause")
	p.draws("ams-fra fra-par lon-par", "ams-par")
}

func TestZoomDragAndFit(t *testing.T) {
	_, p := openTriangle(t)
	x, y := p.place("ams")
	near := func(wantX, wantY float64) bool {
		x, y := p.place("ams")
		return math.Hypot(x-wantX, y-wantY) < 1
	}
	p.do(chromedp.DragAndDropXY(x, y, x+60, y+40, 4))
	if !near(x+60, y+40) || eval[string](p, "location.hash") != "" {
		t.Error("a drag should move the picture, and pick nothing")
	}
	if p.press("#zoom-in"); near(x+60, y+40) {
		t.Error("zooming moved nothing")
	}
	if p.press("#fit"); !near(x, y) {
		t.Error("Fit did not bring the first frame back")
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{
		`<img src=x onerror="document.title=1">`, `</li><script>document.title=1</script>`, `"'&amp;#v=%41+`, "__proto__", "constructor",
		"two\nlines", "\u202eright to left", "東京 🗼", strings.Repeat("W", 1024),
	}
	s := serve(t, settings{})
	var path []graph.Update
	for i := range names[1:] {
		path = append(path, brute.Insert(names[i], names[i+1], 1))
	}
	s.publish(path...)
	p := open(t, s.url)
	p.pick(names[0])
	p.pick(names[8])
	p.sees("#exact li", append(names[:5:5], `two\u000alines`, `\u202eright to left`, names[7], strings.Repeat("W", 39)+"…")...)
	p.shoot("path")
	p.await(`[document.title, document.images.length, document.scripts.length, document.querySelectorAll('li *, option *').length]`, "spanstream,1,1,0")
	p.await(`[...document.querySelectorAll('html, aside')].some((e) => e.scrollWidth > e.clientWidth)`, "false")

	p.pick(names[2])
	p.pick(names[5])
	p.press("#pair button")
	p.sees(".hops", "3 hops", "3 hops")
	p.do(chromedp.Reload()) // the link carries both names
	p.sees(".hops", "3 hops", "3 hops")
	p.typePair("<b>bold</b>", "constructor")
	p.sees("#verdict", `Unknown vertex "<b>bold</b>" as of seq 1.`)
}

func TestALargeGraphIsShownAroundTheChosenVertices(t *testing.T) {
	s := serve(t, settings{})
	s.publish(line(5000)...)
	p := open(t, s.url)
	p.sees("#scope", "Showing 200 of 5,000 vertices.")
	p.typePair("3000", "3040")
	p.sees(".hops, #exact li:nth-child(7)", "40 hops", "… 29 more …", "40 hops")
	p.await(`['0', '3000', '3020', '3040'].map((name) => picture.scene.vertices.has(name))`, "false,true,true,true")

	// The path moves out of the picture, which must follow it with no further diff.
	s.publish(brute.Insert("3000", "far", 1), brute.Insert("far", "3040", 1))
	p.sees("#exact li", "3000", "far", "3040")
	p.place("far")
	p.paints("exact", "3000", "far")

	// A click at the rim brings in what lies beyond it.
	p.press("#clear")
	rim := eval[int](p, `Math.max(...[...picture.scene.vertices.keys()].map(Number).filter(Boolean))`)
	eval[chromedp.Void](p, fmt.Sprintf(`location.hash = 'u=%d'`, rim))
	p.place(fmt.Sprint(rim + 1))
}

func TestPathsTooLongToDrawShowHowTheyBegin(t *testing.T) {
	s := serve(t, settings{})
	s.publish(line(1000)...)
	p := open(t, s.url+"#u=300&v=900")
	p.sees(".hops, #cut", "The paths are too long to draw, so the picture shows how they begin.", "600 hops", "600 hops")
	p.await(`['299', '300', '339', '900'].map((name) => picture.scene.vertices.has(name))`, "true,true,true,false")
	p.typePair("300", "799") // 500 vertices
	p.sees(".hops, #cut", "499 hops", "499 hops")
	p.sees("#scope", "Showing 500 of 1,000 vertices.")
}

func TestItFitsAPhone(t *testing.T) {
	_, p := openTriangle(t)
	p.do(chromedp.EmulateViewport(360, 740))
	p.await(`[picture.camera.width <= 360, document.documentElement.scrollWidth <= 360]`, "true,true")
	p.pick("ams")
	p.pick("par")
	p.sees(".distance", "10", "16")
}

func TestAMeshStatesItsPromiseAndItsRelays(t *testing.T) {
	s := serve(t, settings{engine: engine.Config{Options: engine.Options{Stretch: 1.5}, Slack: 10, Hops: 2, Survive: 1}})
	s.publish(append(line(6), graph.VertexSettings{Name: "4", NoRelay: true}.Update())...)
	p := open(t, s.url)
	p.sees("#promise", "spanner-diffs · mesh · each edge has a route through relays within 1.5 × its weight + 10, of at most 2 hops, even if any one other vertex or zone fails")
	p.typePair("0", "4")
	p.sees("#verdict", "Stretch 1.00, against a promise of 1.5 times the shortest, plus 50. Paths go through relays only. "+
		"The hop limit is for the route of one edge, and a shortest path may have more.")
	p.shoot("mesh")
	p.typePair("0", "5")
	p.sees("#verdict", "These two are not connected through relays.")
}
