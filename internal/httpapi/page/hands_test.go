package page_test

import (
	"context"
	"fmt"
	"math"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// What a user does to the page, with real events of the mouse, the fingers and the keys.

type point struct{ x, y float64 }

func (a point) plus(x, y float64) point  { return point{a.x + x, a.y + y} }
func (a point) distance(b point) float64 { return math.Hypot(a.x-b.x, a.y-b.y) }

// place returns where in the window a vertex comes to rest.
func (p *tab) place(name string) point {
	p.t.Helper()
	p.await(`picture.scene.vertices.has(`+quote(name)+`) && !picture.moving`, "true")
	at := eval[[4]float64](p, `[...picture.camera.project(picture.scene.vertices.get(`+quote(name)+`)),
		document.querySelector('canvas').getBoundingClientRect().x, document.querySelector('canvas').getBoundingClientRect().y]`)
	return point{at[0] + at[2], at[1] + at[3]}
}

// pick clicks or taps midway between some vertices: on one vertex, or on the edge between two.
func (p *tab) pick(names ...string) {
	p.t.Helper()
	eval[chromedp.Void](p, `document.querySelector('canvas').scrollIntoView({block: 'nearest'})`)
	var at point
	for _, name := range names {
		place := p.place(name)
		at = at.plus(place.x/float64(len(names)), place.y/float64(len(names)))
	}
	if p.screen.touch {
		p.touch([]point{at})
	} else {
		p.do(chromedp.MouseClickXY(at.x, at.y))
	}
}

// touch puts fingers down at the first list of points, moves them through the others, and lifts them.
func (p *tab) touch(moments ...[]point) {
	p.t.Helper()
	for i, fingers := range append(moments, nil) {
		event := input.DispatchTouchEventParams{Type: "touchMove", TouchPoints: []*input.TouchPoint{}}
		if i == 0 {
			event.Type = "touchStart"
		} else if fingers == nil {
			event.Type = "touchEnd"
		}
		for id, at := range fingers {
			event.TouchPoints = append(event.TouchPoints, &input.TouchPoint{X: at.x, Y: at.y, ID: new(float64(id))})
		}
		p.do(chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
			_, err := cdp.Call(ctx, target, input.DispatchTouchEvent, event)
			return err
		}))
	}
}

// press scrolls to the first element that matches, and begins with the text if one is given, and clicks it. It waits
// until nothing covers it. It uses the mouse on a phone too, since a busy machine can turn a tap into a long press.
func (p *tab) press(selector string, text ...string) {
	p.t.Helper()
	p.await(fmt.Sprintf(`(() => {
		const e = [...document.querySelectorAll(%s)].find((e) => e.checkVisibility() && e.textContent.startsWith(%s));
		if (!e) return 'missing';
		const reached = () => {
			const box = e.getBoundingClientRect();
			window.spot = [box.x + box.width / 2, box.y + box.height / 2];
			return e.contains(document.elementFromPoint(...spot));
		};
		if (!reached()) e.scrollIntoView({block: 'start'});
		return reached() ? 'in reach' : 'covered';
	})()`, quote(selector), quote(append(text, "")[0])), "in reach")
	at := eval[[2]float64](p, "spot")
	p.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (p *tab) openTab(title string) {
	p.t.Helper()
	p.press("#tabs a", title)
	p.await(`document.querySelector('#tabs [aria-current]').firstChild.textContent`, title)
}

func (p *tab) write(field, text string) {
	p.t.Helper()
	p.do(chromedp.SendKeys(chromedp.CSS(field), text))
}

func (p *tab) typePair(u, v string) {
	p.t.Helper()
	p.press("#clear")
	p.await("location.hash", "")
	p.write("#from", u)
	p.write("#to", v+"\n")
}

func (p *tab) holds(from, to string) {
	p.t.Helper()
	p.await(`[...document.querySelectorAll('#pair input')].map((e) => e.value).join('|')`, from+"|"+to)
}
