package page_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/metrics"
)

func TestFromRecoveringToEmptyToLive(t *testing.T) {
	s := serve(t, settings{})
	p := open(t, s.url)
	p.sees("#state, #notice-title", "Recovering", "Recovering")
	p.shoot("recovering")
	s.publish()
	p.sees("#state, #notice-title, #share", "Live", "No edges yet", "–")
	p.shoot("empty")
	s.publish(triangle...)
	p.sees("#state, #notice-title", "Live")
	p.draws("ams-fra fra-par", "ams-par")

	s.report(func(status *metrics.Status) { status.Kafka, status.Ready = false, false })
	p.sees("#state, #notice-title", "Kafka is not answering")
	s.report(func(status *metrics.Status) { status.Kafka, status.State = true, metrics.Recovering })
	p.sees("#state, #notice-title", "Recovering", "Recovering")
}

func TestItSaysWhenItIsDisconnectedAndThenCatchesUp(t *testing.T) {
	s, p := openTriangle(t)
	s.gate.set(true)
	p.sees("#state, #notice-title", "Disconnected", "Disconnected")
	p.shoot("disconnected")
	s.publish(brute.Insert("lon", "par", 5))
	s.gate.set(false)
	p.sees("#state, #notice-title", "Live")
	p.draws("ams-fra fra-par lon-par", "ams-par")
}

func TestAStandbyShowsWhatItFollows(t *testing.T) {
	s, p := openTriangle(t)
	s.report(func(status *metrics.Status) { status.State = metrics.Standby })
	p.sees("#state, #notice-title", "Live, on standby")
}

func TestAMemberNeverPassesItsPartOffAsTheGraph(t *testing.T) {
	s, p := openTriangle(t)
	p.typePair("ams", "par")
	p.sees(".distance", "10", "16")
	s.model.Assign(2, []int{0})
	s.report(func(status *metrics.Status) {
		status.Shards, status.Partial = 2, true
		status.Held = []metrics.HeldStatus{{Role: "writer", State: metrics.Running, Seq: 1, Lag: 1200}}
	})
	p.sees("#promise, #size-title, #held li", "spanner-diffs · greedy · stretch 3 · 2 shards", "Size of the shards held here", "Shard 0: writer, running, seq 1, lag 1,200")
	p.sees("#state, #notice-title", "Part of the graph", "Part of the graph")
	p.await(`document.querySelector('#notice-text').textContent.includes('streamer follow --listen')`, "true")
	p.draws("", "")
	p.sees(".distance")
	s.report(func(status *metrics.Status) { status.State = metrics.Standby })
	p.sees("#state, #notice-title", "On standby", "Part of the graph")

	s.model.Assign(1, []int{0})
	p.draws("ams-fra fra-par", "ams-par")
	p.sees(".distance", "10", "16")
}

func TestAReplicaHasOnlyTheSpanner(t *testing.T) {
	s := serve(t, settings{replica: true})
	s.publish(triangle...)
	s.report(func(status *metrics.Status) { status.State = metrics.Following })
	p := open(t, s.url+"#u=ams&v=par")
	p.sees("#state, #rate-unit", "Live, as a replica", "Diffs a second")
	p.draws("ams-fra fra-par", "")
	p.sees("#legend-rest, #scope", "All 3 vertices. This server keeps only the spanner.")
	p.sees("#verdict, .distance", "There is no exact path, since this server searches only the spanner. Its answer is within 3 times the shortest.", "–", "16")
}

func TestItAsksForTheTokenAndDoesNotStoreIt(t *testing.T) {
	s := serve(t, settings{token: "s3crét"})
	s.publish(triangle...)
	p := open(t, s.url)
	p.sees("#notice-title", "Token needed")
	p.do(chromedp.SendKeys(chromedp.CSS("#token"), "wrong\n"))
	p.sees("#notice-text", "The server refused that token.")
	p.shoot("token")
	p.do(chromedp.SendKeys(chromedp.CSS("#token"), "s3crét\n"))
	p.draws("ams-fra fra-par", "ams-par")
	p.await(`[localStorage.length, sessionStorage.length, document.cookie, location.href]`, "0,0,,"+s.url)
}

func TestItWorksUnderAProxysPrefix(t *testing.T) {
	s := serve(t, settings{})
	s.publish(triangle...)
	target, err := url.Parse(s.url)
	must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	front := httptest.NewServer(http.StripPrefix("/tools/graph", proxy))
	t.Cleanup(front.Close)
	p := open(t, front.URL+"/tools/graph/")
	p.draws("ams-fra fra-par", "ams-par")
	s.gate.set(true)
	p.sees("#notice-title, #notice-text", "Disconnected", "The reply was HTTP 502. The page will reconnect by itself.")
}
