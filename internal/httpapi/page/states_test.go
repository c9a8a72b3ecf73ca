package page_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

func TestFromRecoveringToEmptyToLive(t *testing.T) {
	s := serve(t, settings{})
	p := desktop.open(t, s.url)
	p.sees("#state, #notice-title", "Recovering", "Recovering")
	p.shoot("recovering")
	s.publish()
	p.sees("#state, #share, #notice-title", "Live", "–", "No edges yet")
	p.shoot("empty")
	s.publish(triangle...)
	p.sees("#state, #notice-title", "Live")
	p.draws("ams-fra fra-par", "ams-par")

	s.report(func(status *metrics.Status) { status.Kafka, status.Ready = false, false })
	p.sees("#state, #notice-title", "Kafka is not answering")
	s.report(func(status *metrics.Status) { status.Kafka, status.Waiting = true, "Kafka's ACLs refuse a request" })
	p.sees("#state, #notice-title", "Kafka refuses access")
	s.report(func(status *metrics.Status) { status.Waiting, status.State = "", metrics.Recovering })
	p.sees("#state, #notice-title", "Recovering", "Recovering")
}

func TestItSaysWhenItIsDisconnectedAndThenCatchesUp(t *testing.T) {
	s, p := desktop.openTriangle(t)
	s.gate.set(true)
	p.sees("#state, #notice-title", "Disconnected", "Disconnected")
	p.shoot("disconnected")
	s.publish(brute.Insert("lon", "par", 5))
	s.gate.set(false)
	p.sees("#state, #notice-title", "Live")
	p.draws("ams-fra fra-par lon-par", "ams-par")
}

func TestAStandbyShowsWhatItFollows(t *testing.T) {
	s, p := desktop.openTriangle(t)
	s.report(func(status *metrics.Status) { status.State = metrics.Standby })
	p.sees("#state, #notice-title", "Live, on standby")
}

func TestAMemberNeverPassesItsPartOffAsTheGraph(t *testing.T) {
	s, p := desktop.openTriangle(t)
	p.typePair("ams", "par")
	p.sees(".distance", "16", "10")
	s.model.Assign(2, []int{0})
	s.report(func(status *metrics.Status) {
		status.Shards, status.Partial = 2, true
		status.Held = []metrics.HeldStatus{{Role: "writer", State: metrics.Running, Seq: 1, Lag: 1200}}
	})
	p.sees("#sizes", "2 of 3 edges, in the shards held here")
	p.sees("#state, #notice-title", "Part of the graph", "Part of the graph")
	p.await(`document.querySelector('#notice-text').textContent.includes('streamer follow --listen')`, "true")
	p.draws("", "")
	p.sees(".distance")
	p.openTab("Stream")
	p.sees("#shards, #held li", "The edges are split into 2 shards, each with a spanner and diffs of its own.", "Shard 0: writer, running, seq 1, lag 1,200")
	p.openTab("Explore")
	s.report(func(status *metrics.Status) { status.State = metrics.Standby })
	p.sees("#state, #notice-title", "On standby", "Part of the graph")

	s.model.Assign(1, []int{0})
	p.draws("ams-fra fra-par", "ams-par")
	p.sees(".distance", "16", "10")
}

func TestAReplicaHasOnlyTheSpanner(t *testing.T) {
	s := serve(t, settings{replica: true})
	s.publish(triangle...)
	s.report(func(status *metrics.Status) { status.State = metrics.Following })
	p := desktop.open(t, s.url+"#u=ams&v=par")
	p.sees("#state", "Live, as a replica")
	p.draws("ams-fra fra-par", "")
	p.sees("#legend-rest, #scope", "All 3 vertices. This server keeps only the spanner.")
	p.sees("#verdict, .distance", "This server keeps only the spanner, so there is no shortest route to compare with.", "16")
	p.press("#paths .offer a", "fra")
	p.sees("#verdict, #failure .lead", "The failure parts these two.", "1 vertex would lose touch with the rest.")
	p.typePair("fra", "")
	p.sees("#vertex .lead", "It has 2 edges in the spanner.")
	p.openTab("Weak points")
	p.sees("#single p", "1 vertex and 2 edges would each split the spanner by failing alone.", "")
	p.openTab("Stream")
	p.sees("#rate-unit", "Diffs a second")
	s.report(func(status *metrics.Status) { status.Waiting = "the log has no reset" })
	p.sees("#state, #trouble", "Waiting for the log", "This replica can go no further. The log has no reset.")
	s.report(func(status *metrics.Status) { status.Waiting = "schema 7: it cannot be used" })
	p.sees("#state, #trouble", "Waiting for a schema", "The server keeps asking the schema registry. Schema 7: it cannot be used.")
}

func TestItSaysWhenCheckpointsFail(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.openTriangle(t)
		s.report(func(status *metrics.Status) { status.CheckpointError = "no space left on device" })
		p.sees("#state, #trouble", "Checkpoints are failing",
			"The server cannot save its state, so a restart would have more to replay. The picture is still current. No space left on device.")
		p.inSight("#trouble")
		p.await("document.documentElement.scrollWidth", fmt.Sprint(on.width))
		p.shoot("failing")
		s.report(func(status *metrics.Status) { status.CheckpointError = "" })
		p.sees("#state, #trouble", "Live", "")
	})
}

func TestItSaysThatAServerIsFrozenBeforeAnyRequestTimesOut(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s, p := on.openTriangle(t)
		p.sees("#state", "Live")
		s.frozen.Lock()
		thaw := sync.OnceFunc(s.frozen.Unlock)
		defer thaw()
		p.sees("#state", "Not answering") // a request that timed out would say "Disconnected"
		thaw()
		p.sees("#state", "Live")
	})
}

// downloads is held by the test that says where the browser saves files, since it has one such folder.
var downloads sync.Mutex

func TestItAsksForTheTokenSendsItForRawDataAndDoesNotStoreIt(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s := serve(t, settings{token: "s3crét"})
		s.publish(triangle...)
		p := on.open(t, s.url)
		p.sees("#notice-title", "Token needed")
		p.inSight("#token")
		p.write("#token", "wrong\n")
		p.sees("#notice-text", "The server refused that token.")
		p.shoot("token")
		p.write("#token", "s3crét\n")
		p.draws("ams-fra fra-par", "ams-par")
		p.await(`[localStorage.length, sessionStorage.length, document.cookie, location.href]`, "0,0,,"+s.url)

		downloads.Lock()
		defer downloads.Unlock()
		folder := t.TempDir()
		_, err := chromedp.CallBrowser(p.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
		must(t, err)
		p.openTab("Stream")
		for _, link := range []struct{ title, file, holds string }{
			{"Status", "status.json", `"spanner_edges":2`}, {"Metrics", "metrics.txt", "streamer_build_info"}, {"Spanner", "spanner.jsonl", `{"u":"ams","v":"fra","w":7}`},
		} {
			p.press("#raw a", link.title)
			kafkatest.Eventually(t, link.file+" to be saved", func() bool {
				saved, _ := os.ReadFile(filepath.Join(folder, link.file))
				return strings.Contains(string(saved), link.holds)
			})
		}
	})
}

func TestTheTokenPromptTriesAgainByItself(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s := serve(t, settings{token: "secret"})
		s.publish(triangle...)
		var admitted atomic.Bool // plays a server that has stopped requiring a token
		proxy := proxyTo(t, s.url)
		front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if admitted.Load() {
				r.Header.Set("Authorization", "Bearer secret")
			}
			proxy.ServeHTTP(w, r)
		}))
		t.Cleanup(front.Close)
		p := on.open(t, front.URL+"/")
		p.sees("#notice-title", "Token needed")
		admitted.Store(true)
		p.sees("#state, #notice-title", "Live")
	})
}

func proxyTo(t *testing.T, address string) http.Handler {
	target, err := url.Parse(address)
	must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	return proxy
}

func TestItWorksUnderAProxysPrefix(t *testing.T) {
	s := serve(t, settings{})
	s.publish(triangle...)
	front := httptest.NewServer(http.StripPrefix("/tools/graph", proxyTo(t, s.url)))
	t.Cleanup(front.Close)
	p := desktop.open(t, front.URL+"/tools/graph/")
	p.draws("ams-fra fra-par", "ams-par")
	s.gate.set(true)
	p.sees("#notice-title, #notice-text", "Disconnected", "The reply was HTTP 502. The page will reconnect by itself.")
}
