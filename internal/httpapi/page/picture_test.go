package page_test

import (
	"math"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// finds fails unless a vertex comes to rest at a point.
func (p *tab) finds(name string, want point, after string) {
	p.t.Helper()
	if got := p.place(name); got.distance(want) > 1 {
		p.t.Errorf("after %s, %s is at %v, want %v", after, name, got, want)
	}
}

// allowMotion undoes the browser's preference for reduced motion, until the test ends.
func (p *tab) allowMotion() {
	p.t.Helper()
	prefer := func(features ...*emulation.MediaFeature) {
		_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
		must(p.t, err)
	}
	prefer(&emulation.MediaFeature{Name: "prefers-reduced-motion", Value: "no-preference"})
	p.t.Cleanup(func() { prefer(&emulation.MediaFeature{Name: "prefers-reduced-motion"}) })
	p.await(`matchMedia('(prefers-reduced-motion: reduce)').matches`, "false")
}

func TestNamesShowWithoutHoveringAndDoNotOverlap(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "", line(120)...)
		p.place("0")
		p.await(`picture.labels.size >= 10`, "true")
		p.await(`[...picture.labels.values()].some((a, i, all) => all.slice(0, i).some((b) =>
			2 * Math.abs(a.x - b.x) < a.width + b.width && Math.abs(a.y - b.y) < a.height))`, "false")
	})
}

func TestZoomDragAndFitWithMotion(t *testing.T) {
	_, p := desktop.openTriangle(t)
	p.allowMotion()
	first := p.place("ams")
	moved := first.plus(60, 40)
	p.do(chromedp.DragAndDropXY(first.x, first.y, moved.x, moved.y, 4))
	p.finds("ams", moved, "a drag")
	p.await("location.hash", "")
	p.press("#zoom-in")
	if p.place("ams").distance(moved) < 1 {
		t.Error("zooming moved nothing")
	}
	p.press("#fit")
	p.finds("ams", first, "Fit")
}

func TestTheKeyboardMovesThePicture(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.openTriangle(t)
		p.do(chromedp.KeyEvent("\t"))
		p.await("document.activeElement.id", "picture")
		first := p.place("ams")
		length := first.distance(p.place("fra"))
		p.do(chromedp.KeyEvent(kb.ArrowLeft + kb.ArrowDown + kb.ArrowDown))
		p.finds("ams", first.plus(60, -120), "three arrow keys")
		p.do(chromedp.KeyEvent("+"))
		if got := p.place("ams").distance(p.place("fra")) / length; math.Abs(got-1.5) > 0.01 {
			t.Errorf("plus zoomed by %v", got)
		}
		p.do(chromedp.KeyEvent("0"))
		p.finds("ams", first, "zero")
	})
}

func TestFingersMoveThePictureAndNotThePage(t *testing.T) {
	_, p := phone.openTriangle(t)
	first := p.place("fra")
	p.touch([]point{first}, []point{first.plus(0, -30)}, []point{first.plus(0, -60)})
	p.finds("fra", first.plus(0, -60), "a vertical drag")

	middle, length := first.plus(0, -30), p.place("ams").distance(p.place("fra"))
	apart := func(x float64) []point { return []point{middle.plus(-x, 0), middle.plus(x, 0)} }
	p.touch(apart(30), apart(45), apart(60))
	if got := p.place("ams").distance(p.place("fra")) / length; math.Abs(got-2) > 0.05 {
		t.Errorf("a pinch to twice the width zoomed by %v", got)
	}
	p.await(`[scrollY, visualViewport.scale, location.hash]`, "0,1,")
}

func TestEverythingToPressOnAPhoneFitsAFinger(t *testing.T) {
	_, p := phone.show(t, settings{engine: engine.Config{MaxDegree: 5}}, "#u=0&v=3&fail=1",
		append(line(5), graph.VertexSettings{Name: "2", MaxDegree: 1}.Update())...)
	fits := func(selector string) {
		t.Helper()
		p.await(`document.querySelector(`+quote(selector)+`)?.checkVisibility()`, "true")
		p.await(`[...document.querySelectorAll('a, button, input')].filter((e) => e.checkVisibility() && Math.min(e.offsetWidth, e.offsetHeight) < 44).map((e) => e.outerHTML)`, "")
		p.await(`[innerWidth, document.documentElement.scrollWidth]`, "360,360")
	}
	fits("#failure a")
	p.openTab("Weak points")
	fits("#caps a")
	p.openTab("Stream")
	fits("#raw a")
}

func TestANewRouteIsBroughtIntoThePicture(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		const onCanvas = `['0', '29'].map((name) => picture.camera.project(picture.scene.vertices.get(name)))
			.every(([x, y]) => x > 0 && y > 0 && x < picture.camera.width && y < picture.camera.height)`
		_, p := on.show(t, settings{}, "", line(30)...)
		p.write("#picture", "++++")
		p.await(onCanvas, "false")
		p.typePair("0", "29")
		p.await(onCanvas, "true")
	})
}

func TestPauseHoldsThePictureThroughDiffsAndClicks(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.openTriangle(t)
		p.press("#pause")
		p.sees("#state", "Paused")
		s.publish(brute.Insert("lon", "par", 2))
		p.sees("#sizes", "3 of 4 edges, 4 vertices")
		p.pick("par")
		p.sees("#pause-note, #vertex .lead", "These answers follow the stream, so the paused picture may lack some of their vertices and edges.",
			"It has 3 edges, and the spanner keeps 2.")
		p.draws("ams-fra fra-par", "ams-par")
		p.press("#pause")
		p.draws("ams-fra fra-par lon-par", "ams-par")
	})
}

func TestAPausedPageOutlastsARestart(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{}, "#u=ams&v=par", triangle...)
		p.sees(".distance", "16", "10")
		p.press("#pause")
		s.gate.set(true)
		p.sees("#state, #pause", "Disconnected", "Resume")
		s.restart()
		s.gate.set(false)
		p.sees("#state, #notice-title, #pause, #pause-note, .distance", "Paused", "Resume",
			"The server has restarted since the pause. These answers are paused with the picture.", "16", "10")
		p.draws("ams-fra fra-par", "ams-par")

		// What is asked while the server has only a part of its graph must not stay on the page.
		s.publish(brute.Insert("ams", "lon", 1), brute.Insert("fra", "par", 9))
		p.typePair("ams", "fra")
		p.sees("#verdict", "These two are not connected.")
		s.publish(brute.Insert("ams", "fra", 7))
		p.sees(".distance", "7", "7")
		p.press("#pause")
		p.draws("ams-fra ams-lon fra-par", "")
	})
}
