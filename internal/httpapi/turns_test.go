package httpapi

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

// loadChain loads a chain as its own spanner.
func (f *fixture) loadChain(n int) {
	edges := chain(n)
	f.model.Apply(query.Step{Seq: 1, Batch: diffenc.Batch{Promise: engine.Guarantee{Promise: engine.Promise{Stretch: 3}}}, Reload: &query.Snapshots{Graph: edges, Spanner: edges}})
	must(f.t, f.model.Await(kafkatest.Context(f.t), 1))
}

func TestASearchStopsAtItsDeadline(t *testing.T) {
	f := serve(t, Config{QueryTimeout: 500 * time.Microsecond})
	f.loadChain(200_000)
	for _, method := range []string{"exact", "spanner"} {
		f.expect("GET /v1/distance?u=0&v=200000&method="+method, 503, "no answer within")
		f.expect(`POST /v1/distances?method=`+method+` {"pairs":[[0,200000]]}`, 503, "no answer within")
	}
}

// watched is a context that calls a function whenever it is asked if it has ended. A search asks when it
// begins, and at each pause.
type watched struct {
	context.Context
	asked int
	call  func(asked int)
}

func (w *watched) Err() error {
	w.asked++
	w.call(w.asked)
	return w.Context.Err()
}

func TestASearchStopsWhenItsClientLeaves(t *testing.T) {
	f := serve(t, Config{})
	f.loadChain(40_000)
	for name, ask := range map[string]func(context.Context) error{
		"exact": func(ctx context.Context) error {
			_, err := f.server.ask(ctx, "0", "40000", oracle.Exact, true)
			return err
		},
		"spanner": func(ctx context.Context) error {
			_, err := f.server.ask(ctx, "0", "40000", oracle.OnSpanner, true)
			return err
		},
		"view": func(ctx context.Context) error { _, err := f.server.look(ctx, nil, -1); return err },
	} {
		ctx, leave := context.WithCancel(t.Context())
		client := &watched{Context: ctx, call: func(asked int) {
			if asked == 3 {
				leave()
			}
		}}
		if err := ask(client); err == nil || !strings.Contains(err.Error(), "no answer") || client.asked > 4 {
			t.Errorf("%s: got %v, after it had looked %d times", name, err, client.asked)
		}
		if leave(); len(f.server.searches)+len(f.server.longSearches) > 0 {
			t.Errorf("%s kept its place", name)
		}
	}
}

// The server runs one search at a time. In the middle of a long one, a batch cuts its path.
func TestALongSearchHoldsUpNeitherBatchesNorQueries(t *testing.T) {
	for _, method := range []oracle.Method{oracle.Exact, oracle.OnSpanner} {
		t.Run(string(method), func(t *testing.T) {
			f := serve(t, Config{})
			f.loadChain(40_000)
			client := &watched{Context: t.Context(), call: func(asked int) {
				if asked != 2 {
					return
				}
				cut := graph.Change{Added: []graph.Edge{{U: "0", V: "x", W: 5}}, Removed: []graph.Edge{{U: "20000", V: "20001", W: 2}}}
				f.model.Apply(query.Step{Seq: 2, Updates: cut.Updates(), Batch: diffenc.Batch{Promise: engine.Guarantee{Promise: engine.Promise{Stretch: 3}}, Change: cut}})
				f.expect("GET /v1/distance?u=0&v=x&min_seq=2", 200, `"distance":5`)
				f.expect("GET /v1/distance?u=0&v=40000&method=exact", 200, `"distance":null`)
				f.expect("GET /v1/view", 200, `"seq":2`)
				f.expect("GET /v1/spanner", 200, `"seq":2`)
			}}
			a, err := f.server.ask(client, "0", "40000", method, true)
			if err != nil || f.model.Seq() != 2 || a.Seq != 1 || a.Distance == nil || *a.Distance != 80_000 || len(a.Path) != 40_001 {
				t.Errorf("got %v as of seq %d, and %v; queries see seq %d", a.Distance, a.Seq, err, f.model.Seq())
			}
		})
	}
}

func TestOnlyLongSearchesWaitForRoomAmongTheLongOnes(t *testing.T) {
	f := serve(t, Config{})
	f.loadChain(40_000)
	occupy(f.server.longSearches)
	began, answered := make(chan struct{}), make(chan api.Path)
	go func() {
		client := &watched{Context: t.Context(), call: func(asked int) {
			if asked == 1 {
				close(began)
			}
		}}
		a, _ := f.server.ask(client, "0", "40000", oracle.Exact, false)
		answered <- a
	}()
	<-began
	f.expect("GET /v1/distance?u=0&v=9", 200, `"distance":18`)
	select {
	case <-answered:
		t.Fatal("a long search ran past the limit")
	default:
	}
	f.server.longSearches.release()
	if a := <-answered; a.Distance == nil || *a.Distance != 80_000 {
		t.Errorf("got %+v", a)
	}
}
