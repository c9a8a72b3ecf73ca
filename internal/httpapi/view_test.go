package httpapi

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/neighbourhood"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestTheViewOfASmallGraphIsAllOfIt(t *testing.T) {
	f := serve(t, Config{})
	f.expect("GET /v1/view", 503, "still recovering")
	f.loadShard(0, 1)
	f.expect("GET /v1/view", 200, `{"seq":1,"vertices":[],"spanner":[],"rest":[],"omitted_vertices":0,"omitted_edges":0}`)
	f.load(5)
	f.expect("GET /v1/view?around=par&around=nowhere", 200,
		`{"seq":5,"vertices":["ams","fra","par","7","<b> &"],"spanner":[[0,1,7],[1,2,9],[3,4,0]],"rest":[[0,2,10]],"omitted_vertices":0,"omitted_edges":0}`)
}

func TestTheViewOfALargeGraphIsAroundTheNamedVertices(t *testing.T) {
	f := serve(t, Config{})
	var path []graph.Update
	for i := range 999 {
		path = append(path, brute.Insert(fmt.Sprint(i), fmt.Sprint(i+1), 1))
	}
	f.loadShard(0, 1, path...)
	for _, line := range []string{"GET /v1/view?around=700&around=300", `POST /v1/view?around=700 {"around":["300"]}`, `POST /v1/view {"around":[700,300]}`} {
		_, text := f.do(t.Context(), line)
		var view viewBody
		must(t, json.Unmarshal([]byte(text), &view))
		if len(view.Vertices) != 200 || view.Vertices[0] != "700" || view.Vertices[1] != "300" || len(view.Spanner) != 198 || view.OmittedVertices != 800 {
			t.Errorf("%s: got %.300s", line, text)
		}
	}
}

func TestAViewThatWasSeenIsNotSentAgain(t *testing.T) {
	f := serve(t, Config{QueryTimeout: 2 * time.Second})
	f.load(5)
	f.expect("GET /v1/view?seen=5", 204, "")
	f.expect("GET /v1/view?seen=4", 200, `"seq":5`)
	f.expect("GET /v1/view?seen=9", 200, `"seq":5`) // of another log
}

func TestBadRequestsForAView(t *testing.T) {
	f := serve(t, Config{})
	f.load(1)
	f.expect("GET /v1/view?seen=x", 400, `seen is \"x\"`)
	f.expect("GET /v1/view?seen=-1", 400, "whole number")
	f.expect(`POST /v1/view {"around":"ams"}`, 400, "must be like")
	f.expect(`POST /v1/view {"around":[],"seen":1}`, 400, "in the URL")
	most := "GET /v1/view?" + strings.Repeat("around=ams&", neighbourhood.MaxVertices)
	f.expect(most, 200, "ams")
	f.expect(most+"around=fra", 413, "500 vertices")
	f.expect("POST /v1/view "+strings.Repeat(" ", maxBodyBytes+1), 413, "bytes")
}

func TestThePageAndItsFilesNeedNoToken(t *testing.T) {
	f := serve(t, Config{Token: "s3cret"})
	f.expect("GET /", 401, "<title>spanstream</title>", "Accept", "text/html")
	f.expect("GET /v1/view", 401, "Bearer", "Accept", "text/html")
	f.expect("GET /static/main.js", 200, "import")
	f.expect("GET /static/absent.js", 404, "")
}
