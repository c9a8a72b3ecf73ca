package httpapi

import (
	"testing"
	"time"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// loadTwoShards gives each shard a part of the path from ams to par.
func (f *fixture) loadTwoShards() {
	f.model.Assign(2, []int{0, 1})
	f.loadShard(0, 3, brute.Insert("ams", "fra", 7))
	f.loadShard(1, 4, brute.Insert("fra", "par", 9))
}

func TestAnswersSpanTheShards(t *testing.T) {
	f := serve(t, Config{})
	f.loadTwoShards()
	for _, minSeq := range []string{"7", "3,4"} {
		f.expect("GET /v1/path?u=ams&v=par&min_seq="+minSeq, 200, `"distance":16,"stretch":1,"method":"exact","seq":7,"seqs":[3,4],"path":["ams","fra","par"],"in_spanner":true}`)
	}
	f.expect("GET /v1/path?u=ams&v=par&min_seq=1,1,1", 400, "the number of shards is 2")
	f.expect("GET /v1/spanner", 200, `"seqs":[3,4]`)
	f.expect("GET /v1/view", 200, `{"seq":7,"vertices":["ams","fra","par"],"spanner":[[0,1,7],[1,2,9]],"rest":[]`)
}

func TestMinSeqWaitsForEachShard(t *testing.T) {
	f := serve(t, Config{QueryTimeout: 50 * time.Millisecond})
	f.loadTwoShards()
	f.expect("GET /v1/distance?u=ams&v=par&min_seq=4,3", 504, "queries see seq 3,4")
}

func TestAMemberWithPartOfTheGraphAnswersNoQuery(t *testing.T) {
	f := serve(t, Config{})
	f.model.Assign(2, []int{1})
	f.loadShard(1, 4, brute.Insert("fra", "par", 9))
	for _, line := range []string{"GET /v1/distance?u=fra&v=par", "GET /v1/path?u=fra&v=par", `POST /v1/distances {"pairs":[]}`, "GET /v1/spanner", "GET /v1/view"} {
		f.expect(line, 421, "ask a read replica")
	}
	f.expect("GET /v1/status", 200, "")
}
