package links

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

func TestTheLowerMedianAgreesWithSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 5000 {
		window := make([]float64, 1+i%MaxSmoothing%(1+r.IntN(MaxSmoothing)))
		for j := range window {
			window[j] = []float64{0, math.SmallestNonzeroFloat64, graph.MaxWeight, float64(r.IntN(4)), r.Float64()}[r.IntN(5)]
		}
		if got, want := lowerMedian(window), slices.Sorted(slices.Values(window))[(len(window)-1)/2]; got != want {
			t.Fatalf("%v: got %v, want %v", window, got, want)
		}
	}
}

// rounds returns a smoothing table, and batches that each measure every pair of some hosts.
func rounds(t testing.TB, hosts, count int) (*Table, *graph.Graph, []Batch) {
	table, g, r := New(Expiry{}), graph.New(), rand.New(rand.NewPCG(1, 1))
	table.SetSmoothing(g, 5)
	names, batches := make([]string, hosts), make([]Batch, count)
	for i := range names {
		names[i] = fmt.Sprint("host", i)
	}
	for i := range batches {
		for j, u := range names {
			for _, v := range names[:j] {
				batches[i].Updates = append(batches[i].Updates, brute.Insert(u, v, r.Float64()))
			}
		}
	}
	if _, err := g.Apply(table.Resolve(g, batches[0])...); err != nil {
		t.Fatal(err)
	}
	return table, g, batches
}

func TestSmoothingAllocatesOnlyTheBatch(t *testing.T) {
	table, g, batches := rounds(t, 40, 1)
	if allocs := testing.AllocsPerRun(10, func() { table.Resolve(g, batches[0]) }); allocs > 1 {
		t.Errorf("%d events took %v allocations", len(batches[0].Updates), allocs)
	}
}

func BenchmarkSmoothing(b *testing.B) {
	table, g, batches := rounds(b, 490, 7)
	events := 0
	for i := 0; b.Loop(); i++ {
		for updates := range slices.Chunk(batches[i%len(batches)].Updates, 1000) {
			events += len(table.Resolve(g, Batch{Updates: updates}))
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(events), "ns/event")
}

func TestAFrozenHistoryIsNotChangedByLaterEvents(t *testing.T) {
	table, g, batches := rounds(t, 40, 3)
	frozen, want := table.FreezeHistory(), table.FreezeHistory()()
	for i, window := range want.Windows {
		want.Windows[i] = slices.Clone(window)
	}
	for range 4 {
		table.Resolve(g, batches[1])
		table.Resolve(g, batches[2])
	}
	if table.SetSmoothing(g, 3); !reflect.DeepEqual(frozen(), want) || len(want.Windows) != 780 {
		t.Errorf("the copy of %d windows changed", len(want.Windows))
	}
}

func TestCheckRefusesTheHistoryOfOtherLinks(t *testing.T) {
	list := []Link{{U: "a", V: "b", W: 2}}
	for i, h := range []History{
		{Smoothing: 3, Windows: [][]float64{{9, 2}}}, // sound
		{Smoothing: 3}, {Windows: [][]float64{{2}}}, {Smoothing: 3, Windows: [][]float64{{}}}, {Smoothing: 3, Windows: [][]float64{{1, 2}}},
		{Smoothing: 2, Windows: [][]float64{{2, 2, 2}}}, {Smoothing: 3, Windows: [][]float64{{2, 2, math.NaN()}}}, {Smoothing: 65, Windows: [][]float64{{2}}},
	} {
		if err := h.Check(list); (err == nil) != (i == 0) {
			t.Errorf("%+v: %v", h, err)
		}
	}
}

// message is an insert or, with a negative weight, a delete of a link of the session "s/".
func message(link int, w float64, sent, arrived int64) Event {
	e := insert(fmt.Sprint("s/", link), fmt.Sprint("v", link%5), fmt.Sprint("w", link%7), w)
	if w < 0 {
		e.Update = graph.Update{Op: graph.Delete}
	}
	e.Order, e.SessionBytes = Order{Sent: sent, Arrived: arrived}, len("s/")
	return e
}

func TestSwappedMessagesGiveTheGraphOfTheirTimestamps(t *testing.T) {
	overtaken := 0
	for seed := range uint64(30) {
		r, twin := rand.New(rand.NewPCG(seed, 2)), &brute.Links{}
		var events []Event
		for i := range int64(600) {
			// Ten minutes pass, and each message is held up for as much as 30 seconds.
			e := message(r.IntN(20), float64(r.IntN(9)-3), 1+i, 1000*i+r.Int64N(30_000))
			applyToTwin(twin, e)
			events = append(events, e)
		}
		slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Arrived, b.Arrived) })
		s := newSubject(t, Expiry{})
		var got brute.Graph
		for batch := range slices.Chunk(events, 1+r.IntN(20)) {
			got = s.take(batch...)
			overtaken += s.Drain().Overtaken
			s.restore(Expiry{})
		}
		if !maps.Equal(got, twin.Graph()) || len(s.recent.messages) > 100 {
			t.Fatalf("seed %d: got %v, want %v, remembering %d messages", seed, got, twin.Graph(), len(s.recent.messages))
		}
	}
	if overtaken < 100 {
		t.Errorf("only %d messages were overtaken", overtaken)
	}
}

func TestWhichMessagesAreOvertaken(t *testing.T) {
	down := func(sent int64) Event {
		return Event{Kind: Truncate, Event: wire.Event{Link: "s/"}, Order: Order{Sent: sent}}
	}
	for name, c := range map[string]struct {
		events []Event
		edges  int
	}{
		"equal timestamps go by arrival":        {[]Event{message(1, -1, 5, 0), message(1, 1, 5, 0)}, 1},
		"so does a message without one":         {[]Event{message(1, -1, 5, 0), message(1, 1, 0, 0)}, 1},
		"a clock that was set back":             {[]Event{message(1, -1, 5, 0), message(1, 1, 4, overtakingTime+1)}, 1},
		"a link that its session's end passed":  {[]Event{down(5), message(1, 1, 4, 0)}, 0},
		"a link of the next session":            {[]Event{down(5), message(1, 1, 6, 0)}, 1},
		"a session's end with an old timestamp": {[]Event{message(1, 1, 6, 0), down(5)}, 0},
	} {
		if got := newSubject(t, Expiry{}).take(c.events...); len(got) != c.edges {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestRecentMessagesAreBounded(t *testing.T) {
	var r recent
	for i := range maxRecent + 1000 {
		e := message(i, -1, 1, 0)
		r.admit(&e)
	}
	if len(r.messages) != maxRecent || len(r.latest) != maxRecent {
		t.Errorf("it remembers %d messages of %d links", len(r.messages), len(r.latest))
	}
}
