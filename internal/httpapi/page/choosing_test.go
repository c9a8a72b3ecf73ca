package page_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/metrics"
)

func TestNamesAreFoundBeyondThePictureAndInAnyCase(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.show(t, settings{}, "", append(line(600), brute.Insert("599", "LHR", 1), brute.Insert("LHR", "LHE", 1))...)
		p.await(`picture.scene.vertices.has('LHR')`, "false")
		p.write("#from", "LH")
		p.sees("#names li", "LHE1 edge", "LHR2 edges")
		p.press("#names li", "LHR")
		p.sees("#vertex h2, #names li", "LHR")

		p.write("#to", "lh")
		p.sees("#names bdi", "LHE", "LHR")
		p.write("#to", kb.ArrowDown+"\n")
		p.sees(".exact li", "LHR", "LHE")

		p.typePair(" lhr", "599")
		p.sees(".exact li", "LHR", "599")
		p.holds("LHR", "599")
		p.inSight("#verdict")
	})
}

func TestWrongNamesGetClearMessages(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.show(t, settings{}, "", append(line(3), brute.Insert("oslo", "Oslo", 4))...)
		p.typePair("1", "1")
		p.sees("#results .problem, .distance", "From and To are the same vertex. Choose two different ones to see a route.")
		p.typePair("nowhere", "")
		p.sees("#results .problem, .like, #spoken", "No vertex is named “nowhere”.", "No vertex is named “nowhere”.")
		p.inSight("#results .problem")

		// Two vertices differ only in case, so the page does not guess.
		p.typePair("1", "OSLO")
		p.sees("#results .problem, .like li", "No vertex is named “OSLO”.", "Oslo", "oslo")
		p.press(".like a", "oslo")
		p.sees("#verdict, .distance", "These two are not connected.", "none", "none")
		s.report(func(status *metrics.Status) { status.Lag = 70 })
		p.sees("#verdict", "These two are not connected so far: the server has 70 records still to read.")
	})
}

func TestAClickKeepsATypedName(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		_, p := on.openTriangle(t)
		p.write("#from", "ams")
		p.do(chromedp.Blur(chromedp.CSS("#from")))
		p.pick("par")
		p.sees(".exact li", "ams", "par")

		// With both fields full, the click takes the place of the name that was not just typed.
		eval[chromedp.Void](p, `document.querySelector('#to').value = ''`)
		p.write("#to", "fra")
		p.do(chromedp.Blur(chromedp.CSS("#to")))
		p.pick("par")
		p.sees(".exact li", "par", "fra")
	})
}

func TestBackUndoesAChoice(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.openTriangle(t)
		p.pick("ams")
		p.sees("#vertex h2", "ams")
		p.pick("par")
		p.sees(".distance", "16", "10")
		p.openTab("Stream")
		back := func() { eval[chromedp.Void](p, "history.back()") }
		back()
		p.sees(".distance", "16", "10")
		back()
		p.sees("#vertex h2", "ams")
		p.holds("ams", "")
		back()
		p.sees("#welcome h2", "Why keep so few?", "Try it")
		p.await("location.href", s.url)
		eval[chromedp.Void](p, "history.forward()")
		p.sees("#vertex h2", "ams")
	})
}
