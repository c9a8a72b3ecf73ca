package page_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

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

	// A window costs far more than a page, so each is used again.
	mu   sync.Mutex
	idle []context.Context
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
		chromedp.Flag("force-prefers-reduced-motion", true), // frames of motion would take most of the tests' time
		// These spare the browser processes and drawing that no test needs.
		chromedp.Flag("disable-features", "Translate,BackForwardCache,RenderDocument,SpareRendererForSitePerProcess,WebUIOmniboxPopup,WebUIOmniboxAimPopup,PaintHolding"),
		chromedp.Flag("disable-site-isolation-trials", true), chromedp.Flag("disable-software-rasterizer", true), chromedp.Flag("disable-gpu-compositing", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, cancel := chromedp.NewContext(ctx)
	browser.ctx, browser.stop, browser.err = ctx, func() { cancel(); release() }, chromedp.Do(ctx)
}

// takeWindow returns a blank window, which the test has to itself.
func takeWindow(t testing.TB) context.Context {
	browser.mu.Lock()
	defer browser.mu.Unlock()
	if n := len(browser.idle); n > 0 {
		window := browser.idle[n-1]
		browser.idle = browser.idle[:n-1]
		return window
	}
	window, _ := chromedp.NewContext(browser.ctx, chromedp.WithNewWindow(true)) // a tab behind another is hidden, and rests
	must(t, chromedp.Do(window))
	return window
}

func returnWindow(window context.Context) {
	browser.mu.Lock()
	defer browser.mu.Unlock()
	browser.idle = append(browser.idle, window)
}

type tab struct {
	t      testing.TB
	ctx    context.Context
	screen screen

	mu     sync.Mutex
	faults []string
}

type screen struct {
	name          string
	width, height int64
	touch         bool
}

var desktop, phone = screen{"desktop", 1200, 720, false}, screen{"phone", 360, 740, true}

// onBothScreens runs a test once for each. The test must call serve, or something else that makes it parallel.
func onBothScreens(t *testing.T, test func(*testing.T, screen)) {
	t.Parallel()
	for _, on := range []screen{desktop, phone} {
		t.Run(on.name, func(t *testing.T) { test(t, on) })
	}
}

// open shows the page. The test fails if it ever throws, breaks its own security policy, or asks for
// anything outside the URL's folder.
func (on screen) open(t testing.TB, url string) *tab {
	path := kafkatest.Tool(t, "chromium")
	browser.Do(func() { startBrowser(path) })
	must(t, browser.err)
	window := takeWindow(t)
	ctx, cancel := context.WithCancel(window)
	p := &tab{t: t, ctx: ctx, screen: on}
	t.Cleanup(func() {
		defer cancel()
		p.shoot("end")
		p.do(chromedp.Navigate("about:blank"))
		returnWindow(window)
		p.mu.Lock()
		defer p.mu.Unlock()
		for _, fault := range p.faults {
			t.Error(fault)
		}
	})
	home, _, _ := strings.Cut(url, "#")
	must(t, chromedp.Listen(ctx, func(event any) { p.watch(event, home) }))
	var options []chromedp.EmulateViewportOption
	if on.touch {
		options = append(options, chromedp.EmulateMobile, chromedp.EmulateTouch)
	}
	p.do(chromedp.EmulateViewport(on.width, on.height, options...), chromedp.Navigate(url))
	// The picture is a canvas, so tests need the page's own record of where it drew what.
	const load = `import('./static/main.js').then((main) => { window.picture = main.picture; return '' }, String)`
	failure := eval[string](p, load)
	if strings.Contains(failure, "Failed to fetch") {
		// On a machine that is starved of CPU, the server's header timeout can drop the request for a script.
		// A script that came and then failed gets no second try.
		t.Log("reloading after ", failure)
		p.do(chromedp.Reload())
		failure = eval[string](p, load)
	}
	if failure != "" {
		t.Fatal(failure)
	}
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
		if !strings.HasPrefix(strings.TrimPrefix(e.Request.URL, "blob:"), home) {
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

// await waits until a script's value, as a string, is the one wanted. The page does the polling, which costs far less
// than a message for each look.
func (p *tab) await(script, want string) {
	p.t.Helper()
	got := eval[string](p, fmt.Sprintf(`(async () => {
		for (const deadline = performance.now() + %d; ; await new Promise((resolve) => setTimeout(resolve, 40))) {
			const got = String(%s);
			if (got === %s || performance.now() > deadline) return got;
		}
	})()`, (kafkatest.Patience*2/3).Milliseconds(), script, quote(want)))
	if got != want {
		p.t.Fatalf("%s is %q, want %q", script, got, want)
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

// inSight waits until the top of an element is in the window, with nothing over it.
func (p *tab) inSight(selector string) {
	p.t.Helper()
	p.await(`[document.querySelector(`+quote(selector)+`)].map((e) => {
		const box = e?.getBoundingClientRect();
		return e?.contains(document.elementFromPoint(box.x + box.width / 2, box.y + 8));
	})`, "true")
}

func (p *tab) shoot(moment string) {
	if folder := os.Getenv(shotsVariable); folder != "" {
		name := strings.ReplaceAll(p.t.Name(), "/", "-") + "-" + moment + ".png"
		must(p.t, os.WriteFile(filepath.Join(folder, name), run(p, chromedp.CaptureScreenshot()), 0o644))
	}
}
