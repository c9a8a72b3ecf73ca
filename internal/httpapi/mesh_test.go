package httpapi

import (
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// loadMesh loads a square whose short side passes through a vertex that does not relay, and which alone leads to "tail".
func (f *fixture) loadMesh() {
	g := brute.Of(brute.Insert("a", "laptop", 1), brute.Insert("laptop", "c", 1), brute.Insert("a", "b", 5), brute.Insert("b", "c", 5), brute.Insert("laptop", "tail", 1))
	promise := engine.Guarantee{Promise: engine.Promise{Algorithm: engine.Mesh, Stretch: 1.5}, Slack: 10, Hops: 4, Survive: 1}
	edges := g.Real(1).Snapshot()
	f.model.Apply(query.Step{Seq: 1, MaxDegree: 1, Batch: diffenc.Batch{Promise: promise.For(5)}, Reload: &query.Snapshots{
		Graph: edges, Spanner: edges, Vertices: []graph.VertexSettings{{Name: "b", MaxDegree: 2}, {Name: "laptop", NoRelay: true, MaxDegree: 2}},
	}})
	must(f.t, f.model.Await(kafkatest.Context(f.t), 1))
}

func TestQueriesOfAMesh(t *testing.T) {
	f := serve(t, Config{})
	f.loadMesh()
	f.expect("GET /v1/path?u=a&v=c", 200, `"distance":10,"stretch":1,"method":"exact","seq":1,"path":["a","b","c"],"in_spanner":true}`)
	f.expect("GET /v1/path?u=a&v=c&method=oracle", 200, `"path":["a","b","c"],"in_spanner":true}`)
	f.expect("GET /v1/path?u=a&v=c&method=spanner", 200, `"distance":10,"stretch":1.5,"additive":40,"method":"spanner","seq":1,"path":["a","b","c"],"in_spanner":true}`)
	f.expect("GET /v1/path?u=laptop&v=laptop", 200, `"distance":0,"stretch":1,"method":"exact","seq":1,"path":["laptop"],"in_spanner":true}`)
	f.expect(`POST /v1/distances {"pairs":[["a","tail"],["laptop","b"]]}`, 200, `"distance":null,"stretch":1,"method":"exact","seq":1},{"u":"laptop","v":"b","distance":6,`)
	f.expect("GET /v1/spanner", 200, `"slack":10,"hops":4,"survive":1`)
	f.expect("GET /v1/spanner", 200, `"vertices":[{"u":"b","relay":true,"max_degree":2,"zone":""},{"u":"laptop","relay":false,"max_degree":2,"zone":""}]`)
}

func TestVerticesOverTheirCapComeInPages(t *testing.T) {
	f := serve(t, Config{})
	f.loadMesh()
	const a, c, laptop = `{"name":"a","degree":2,"max_degree":1}`, `{"name":"c","degree":2,"max_degree":1}`, `{"name":"laptop","degree":3,"max_degree":2}`
	f.expect("GET /v1/over-cap?limit=3", 200, `{"seq":1,"total":3,"vertices":[`+a+","+c+","+laptop+`]}`)
	f.expect("GET /v1/over-cap?limit=2", 200, `{"seq":1,"total":3,"vertices":[`+a+","+c+`],"next":"c"}`)
	f.expect("GET /v1/over-cap?limit=2&after=c", 200, `{"seq":1,"total":3,"vertices":[`+laptop+`]}`)
	f.expect("GET /v1/over-cap?after=zzz", 200, `{"seq":1,"total":3,"vertices":[]}`)
	for _, limit := range []string{"0", "10001", "many"} {
		f.expect("GET /v1/over-cap?limit="+limit, 400, "from 1 to 10000")
	}
	f.load(2)
	f.expect("GET /v1/over-cap", 200, `{"seq":2,"total":0,"vertices":[]}`)
}

func TestAReplicaSaysThatItKnowsNoDefaultCap(t *testing.T) {
	f := serve(t, Config{})
	step := query.Step{Seq: 1, SpannerOnly: true, Reload: &query.Snapshots{Spanner: brute.Of(readme...).Real(1).Snapshot()}}
	step.Batch.Promise.Algorithm = engine.Mesh
	f.model.Assign(2, []int{0, 1})
	for step.Shard = range 2 {
		f.model.Apply(step)
	}
	f.expect("GET /v1/over-cap?min_seq=2", 200, `"total":0,"vertices":[],"warnings":["ignored the writer's --max-degree`)
}
