package page_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// Cases in which a sentence of the page could be false.

// intercept returns the URL of a proxy that shows each request, as its URL and body, to a function. The request goes
// on to the server if that returns true.
func intercept(t *testing.T, url string, pass func(request string) bool) string {
	proxy := proxyTo(t, url)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if pass(r.URL.String() + " " + string(body)) {
			proxy.ServeHTTP(w, r)
		} else {
			http.Error(w, `{"error":"refused"}`, http.StatusInternalServerError)
		}
	}))
	t.Cleanup(front.Close)
	return front.URL + "/"
}

// diffBefore is like intercept, and publishes a diff just before the first request that holds some text.
func (s *server) diffBefore(t *testing.T, text string, updates ...graph.Update) string {
	publish := sync.OnceFunc(func() { s.publish(updates...) })
	return intercept(t, s.url, func(request string) bool {
		if strings.Contains(request, text) {
			publish()
		}
		return true
	})
}

func TestAnswersCatchUpWithALastDiffThatCameBeforeTheirPicture(t *testing.T) {
	s := serve(t, settings{})
	s.publish(triangle...)
	p := desktop.open(t, s.diffBefore(t, `"around":["fra"`, brute.Insert("fra", "lon", 5)))
	p.draws("ams-fra fra-par", "ams-par")
	p.typePair("fra", "")
	p.draws("ams-fra fra-lon fra-par", "ams-par")
	p.sees("#vertex .lead", "It has 3 edges, and the spanner keeps 3.")
}

func TestARepairIsJudgedAtTheSeqOfTheFailure(t *testing.T) {
	s := serve(t, settings{})
	s.publish(line(5)...)
	p := desktop.open(t, s.diffBefore(t, `"in":"graph"`, brute.Insert("0", "4", 1)))
	// The page would soon correct a wrong sentence, so this looks at a single search. The new edge is kept, and no
	// edge is ever left out.
	p.await(`await import('./static/failure.js').then(async ({ findFailure }) => {
		const { now, repaired } = await findFailure({ vertices: ['2'], edges: [] });
		return window.first ??= [now.total, repaired?.total ?? 0];
	})`, "0,0")
}

func TestAHarmlessFailureDoesNotSayThatSeparatePartsAreJoined(t *testing.T) {
	_, p := desktop.show(t, settings{}, "#fail=0", append(line(3), brute.Insert("x", "y", 1))...)
	p.sees("#failure .lead", "Nobody. All the others can still reach whom they reach now.")
}

func TestRoundingDoesNotMakeARouteLonger(t *testing.T) {
	// The two ways round differ only in that 0.1 + 0.2 is not 0.15 + 0.15.
	square := []graph.Update{brute.Insert("a", "b", 0.15), brute.Insert("b", "c", 0.15), brute.Insert("a", "d", 0.1), brute.Insert("d", "c", 0.2)}
	c := settings{}
	c.engine.Stretch = 1
	_, p := desktop.show(t, c, "#u=a&v=c&fail=b", square...)
	p.sees("#verdict, #rerouted", "The failure leaves their route as short as it was.", "Of 1 pair tried next to the failure, none would take a longer route.")
}

func TestASlightlyLongerRouteIsNotCalledOnceAsLong(t *testing.T) {
	_, p := desktop.show(t, settings{}, "#u=a&v=c", brute.Insert("a", "b", 500), brute.Insert("b", "c", 501), brute.Insert("a", "c", 1000))
	p.sees("#verdict", "The spanner’s route is 1 longer than the shortest. The promise allows a length of 3,000.")
}

func TestAShortListOfStopsSaysSo(t *testing.T) {
	_, p := desktop.show(t, settings{}, "#u=0&v=9", line(10)...)
	p.sees("#paths .offer li", "1", "2", "3", "4", "5", "6", "and 2 more")
}

func TestWatchesThatAreNotJudgedAreNotSaidToBeQuiet(t *testing.T) {
	p := desktop.open(t, serve(t, settings{}).url)
	p.await(`await import('./static/watches.js').then(({ watchesPanel }) =>
		watchesPanel({ total: 1, holding: 0, watches: [{ name: 'w', u: 'a', v: 'b', above: null, in: 'graph', holds: null }] }).querySelector('.lead').textContent)`,
		"This server has 1 watch, not judged yet.")
}

func TestAPageThatLostAScriptSaysWhatToDo(t *testing.T) {
	s := serve(t, settings{})
	var lost atomic.Bool
	p := desktop.open(t, intercept(t, s.url, func(request string) bool { return !lost.Load() || !strings.Contains(request, "/paint.js") }))
	lost.Store(true)
	p.do(chromedp.Reload())
	p.sees("#notice-text", "If this stays, a part of the page did not load. Reload it.")
}

func TestTheBadgeGoesWhenTheWatchesCannotBeRead(t *testing.T) {
	s := runService(t, spanstream.Watch{Name: "slow", U: "ams", V: "par", Above: 1})
	s.send(triangle...)
	var refused atomic.Bool
	p := desktop.open(t, intercept(t, s.url, func(request string) bool { return !refused.Load() || !strings.Contains(request, "/v1/watches") }))
	p.sees("#holding", "1")
	refused.Store(true)
	p.sees("#holding")
}

func TestRightToLeftNamesKeepTheOrderOfARoute(t *testing.T) {
	_, p := desktop.show(t, settings{}, "#u=חיפה&v=عمان", brute.Insert("חיפה", "عمان", 1))
	p.sees("#edge bdi", "חיפה", "عمان")
	p.await(`['#edge bdi', '.detour bdi'].map((names) => {
		const [first, second] = [...document.querySelectorAll(names)].map((e) => e.getBoundingClientRect());
		return first.right <= second.left;
	})`, "true,true")
}
