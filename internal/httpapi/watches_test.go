package httpapi

import (
	"math"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/metrics"
)

func TestWatchesThatHoldAreListedFirst(t *testing.T) {
	registry := prometheus.NewRegistry()
	gauges := metrics.New(registry)
	f := serve(t, Config{Gatherer: registry, Watches: []watch.Watch{
		{Name: "joined", U: "ams", V: "fra", Above: math.Inf(1)},
		{Name: "slow", U: "ams", V: "par", Above: 12, InSpanner: true},
	}})
	f.load(1)
	const joined = `{"name":"joined","u":"ams","v":"fra","in":"graph","above":null,"holds":`
	const slow = `{"name":"slow","u":"ams","v":"par","in":"spanner","above":12,"holds":`
	f.expect("GET /v1/watches", 200, `{"seq":0,"total":2,"holding":0,"watches":[`+joined+`null},`+slow+`null}]}`)

	gauges.AddWatch("joined", false)
	gauges.AddWatch("slow", true)
	gauges.WatchesJudged(1)
	f.expect("GET /v1/watches", 200, `{"seq":1,"total":2,"holding":1,"watches":[`+slow+`true},`+joined+`false}]}`)
	f.expect("GET /v1/watches?limit=1", 200, `{"seq":1,"total":2,"holding":1,"watches":[`+slow+`true}]}`)
	f.expect("GET /v1/watches?limit=0", 400, "limit")
}
