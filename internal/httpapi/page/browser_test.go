package page_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// shotsVariable names a folder in which each test leaves screenshots to look at.
const shotsVariable = "SPANSTREAM_TEST_SHOTS"

// browser is started by the first test that needs it.
var browser struct {
	sync.Once
	ctx  context.Context
	stop func()
	err  error
}

func TestMain(m *testing.M) {
	m.Run()
	if browser.stop != nil {
		browser.stop()
	}
}

func startBrowser(path string) {
	ctx, release := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.DisableGPU, // a container has no means for either
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, cancel := chromedp.NewContext(ctx)
	browser.ctx, browser.stop, browser.err = ctx, func() { cancel(); release() }, chromedp.Do(ctx)
}

type tab struct {
	t   testing.TB
	ctx context.Context

	mu     sync.Mutex
	faults []string
}

// open shows the page. The test fails if it ever throws, breaks its own security policy, or asks for
// anything outside the URL's folder.
func open(t testing.TB, url string) *tab {
	path := kafkatest.Tool(t, "chromium")
	browser.Do(func() { startBrowser(path) })
	must(t, browser.err)
	ctx, cancel := chromedp.NewContext(browser.ctx, chromedp.WithNewWindow(true)) // a tab behind another is hidden, and rests
	p := &tab{t: t, ctx: ctx}
	t.Cleanup(func() {
		p.shoot("end")
		cancel()
		p.mu.Lock()
		defer p.mu.Unlock()
		for _, fault := range p.faults {
			t.Error(fault)
		}
	})
	home, _, _ := strings.Cut(url, "#")
	must(t, chromedp.Listen(ctx, func(event any) { p.watch(event, home) }))
	p.do(chromedp.EmulateViewport(1200, 720), chromedp.Navigate(url))
	// The picture is a canvas, so tests need the page's own record of where it drew what.
	eval[chromedp.Void](p, `import('./static/main.js').then((main) => { window.picture = main.picture })`)
	return p
}

func (p *tab) watch(event any, home string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		p.faults = append(p.faults, fmt.Sprint("the page threw: ", &chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}))
	case *log.EventEntryAdded:
		if e.Entry.Source == "security" {
			p.faults = append(p.faults, e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		// The browser draws the arrow of a list of suggestions from a data URL.
		if !strings.HasPrefix(e.Request.URL, home) && !strings.HasPrefix(e.Request.URL, "data:image/svg+xml") {
			p.faults = append(p.faults, "the page asked for "+e.Request.URL)
		}
	}
}

func run[T any](p *tab, action chromedp.Action[T]) T {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, kafkatest.Patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must(p.t, err)
	return result
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	run(p, chromedp.Steps(steps...))
}

func eval[T any](p *tab, script string) T {
	p.t.Helper()
	return run(p, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

func quote(text string) string {
	quoted, _ := json.Marshal(text)
	return string(quoted)
}

// await waits until a script's value, as a string, is the one wanted.
func (p *tab) await(script, want string) {
	p.t.Helper()
	for deadline := time.Now().Add(kafkatest.Patience); ; time.Sleep(20 * time.Millisecond) {
		if got := eval[string](p, "String("+script+")"); got == want {
			return
		} else if time.Now().After(deadline) {
			p.t.Fatalf("%s is %q, want %q", script, got, want)
		}
	}
}

// sees waits until the visible elements that match hold these texts.
func (p *tab) sees(selector string, texts ...string) {
	p.t.Helper()
	p.await(`[...document.querySelectorAll(`+quote(selector)+`)].filter((e) => e.checkVisibility()).map((e) => e.textContent).join('|')`, strings.Join(texts, "|"))
}

// draws waits until the picture has these edges of the spanner, and these others.
func (p *tab) draws(spanner, rest string) {
	p.t.Helper()
	p.await(`[picture.scene.spanner.values(), picture.scene.rest].map((edges) => [...edges].map((e) => [e.u.name, e.v.name].sort().join('-')).sort().join(' ')).join('; ')`, spanner+"; "+rest)
}

// paints waits until the canvas has one of the style sheet's colours midway between two vertices.
func (p *tab) paints(colour, u, v string) {
	p.t.Helper()
	want := eval[string](p, `getComputedStyle(document.body).getPropertyValue('--`+colour+`')`)
	p.await(fmt.Sprintf(`(() => {
		const [a, b] = [%s, %s].map((name) => picture.camera.project(picture.scene.vertices.get(name)));
		const {data} = document.querySelector('canvas').getContext('2d').getImageData((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 1, 1);
		return '#' + [...data.slice(0, 3)].map((c) => c.toString(16).padStart(2, '0')).join('');
	})()`, quote(u), quote(v)), want)
}

// place returns where in the window a vertex comes to rest.
func (p *tab) place(name string) (x, y float64) {
	p.t.Helper()
	p.await(`picture.scene.vertices.has(`+quote(name)+`) && !picture.moving`, "true")
	at := eval[[4]float64](p, `[...picture.camera.project(picture.scene.vertices.get(`+quote(name)+`)),
		document.querySelector('canvas').getBoundingClientRect().x, document.querySelector('canvas').getBoundingClientRect().y]`)
	return at[0] + at[2], at[1] + at[3]
}

func (p *tab) pick(name string) {
	p.t.Helper()
	p.do(chromedp.MouseClickXY(p.place(name)))
}

func (p *tab) press(button string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(button)))
}

func (p *tab) typePair(u, v string) {
	p.t.Helper()
	p.press("#clear")
	p.do(chromedp.SendKeys(chromedp.CSS("#from"), u), chromedp.SendKeys(chromedp.CSS("#to"), v+"\n"))
}

func (p *tab) shoot(moment string) {
	if folder := os.Getenv(shotsVariable); folder != "" {
		name := strings.ReplaceAll(p.t.Name(), "/", "-") + "-" + moment + ".png"
		must(p.t, os.WriteFile(filepath.Join(folder, name), run(p, chromedp.CaptureScreenshot()), 0o644))
	}
}
