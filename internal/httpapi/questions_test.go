package httpapi

import (
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestMistakesInQuestions(t *testing.T) {
	f := serve(t, Config{})
	f.load(1)
	for line, text := range map[string]string{
		"GET /v1/path?u=ams&v=par&avoid_edge=ams": "two names with a bar", "GET /v1/path?u=ams&v=par&max_hops=-1": "from 0 to",
		"GET /v1/path?u=ams&v=par&in=graph&method=spanner": "contradict", "GET /v1/distance?u=ams&v=par&in=both": "graph or spanner",
		"GET /v1/vertex": "give u, once", "GET /v1/edge?u=ams": "give u and v", "GET /v1/vertices?limit=10001": "from 1 to 10000",
		"GET /v1/nearest?u=ams&k=0": "from 1 to", "GET /v1/nearest?u=ams&within=far": "from 0 up", "GET /v1/nearest?u=ams&within=NaN": "from 0 up",
		"GET /v1/nearest?u=ams&within=-1": "from 0 up", "GET /v1/nearest?u=ams&after=fra": "the page before",
		"GET /v1/routes?u=ams&in=graph": "always those of the spanner", "GET /v1/shape?in=Graph": "graph or spanner",
		`POST /v1/impact {"edges":["ams","fra"]}`: "must be like", `POST /v1/impact {"limit":1}`: "in the URL", `POST /v1/impact?in=graph {"in":"spanner"}`: "in the body",
	} {
		f.expect(line, 400, text)
	}
	for line, text := range map[string]string{
		"GET /v1/edge?u=ams&v=7": `unknown edge from \"ams\" to \"7\" as of seq 1`, "GET /v1/edge?u=ams&v=ams&in=spanner": "unknown edge",
		"GET /v1/path?u=ams&v=x&max_hops=2": `unknown vertex \"x\" as of seq 1`, `POST /v1/impact {"vertices":["x"]}`: `\"x\"`,
		`POST /v1/impact {"pairs":[["ams","x"]]}`: `\"x\"`, `POST /v1/impact {"edges":[["x","ams"]]}`: `\"x\"`, `POST /v1/impact {"zones":["eu"]}`: `the zone \"eu\"`,
	} {
		f.expect(line, 404, text)
	}
	f.expect("GET /v1/path?u=ams&v=par&avoid=x&avoid_edge=ams|y", 200, `"warnings":["ignored the edge from \"ams\" to \"y\", which is not in the graph","ignored the unknown vertex \"x\" in avoid"]`)
	f.expect(`POST /v1/impact {"edges":[["ams","par"]],"vertices":[7],"in":"spanner"}`, 200, `"total":0,"cut_off":[],"pairs":[]}`)
	f.expect(`POST /v1/impact {}`, 200, "nothing was taken out")
	f.expect(`POST /v1/impact {"vertex":["fra"]}`, 200, `ignored the field \"vertex\"`)
	pairs := `POST /v1/impact {"pairs":[` + strings.Repeat(`["ams","par"],`, api.MaxImpactPairs-1) + `[7,7]`
	f.expect(pairs+"]}", 200, `"before":0,"after":0`)
	f.expect(pairs+",[7,7]]}", 413, "1000 pairs")
	f.expect(`POST /v1/impact {"vertices":[`+strings.Repeat("7,", api.MaxFailures)+"7]}", 413, "10000 vertices")
}

func TestAnEdgeWithABarInItsNamesCanBeAvoided(t *testing.T) {
	f := serve(t, Config{})
	f.loadShard(0, 1, brute.Insert("a|b", "c", 1), brute.Insert("a|b", "d", 1), brute.Insert("d", "c", 1))
	f.expect("GET /v1/path?u=a%7Cb&v=c&avoid_edge=a%5C%7Cb%7Cc", 200, `"path":["a|b","d","c"]`)
}

func TestEveryLongQuestionStopsAtItsDeadline(t *testing.T) {
	f := serve(t, Config{QueryTimeout: 500 * time.Microsecond})
	f.loadChain(60_000)
	for _, line := range []string{
		"GET /v1/path?u=0&v=60000&avoid=x", "GET /v1/vertices?q=x", "GET /v1/edge?u=30000&v=30001", "GET /v1/nearest?u=0&after=1e9:x&k=60000",
		"GET /v1/routes?u=0", "GET /v1/shape", "POST /v1/impact {}",
	} {
		f.expect(line, 503, "no answer within")
	}
}
