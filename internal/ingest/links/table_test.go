package links

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/wire"
)

// subject is a table and the graph that it feeds.
type subject struct {
	*Table
	t     *testing.T
	graph *graph.Graph
}

func newSubject(t *testing.T, x Expiry) *subject {
	return &subject{Table: Restore(nil, time.Time{}, x), t: t, graph: graph.New()}
}

func (s *subject) take(events ...Event) brute.Graph {
	s.t.Helper()
	var b Batch
	for i := range events {
		b.Add(&events[i])
	}
	if _, err := s.graph.Apply(s.Resolve(s.graph, b)...); err != nil {
		s.t.Fatal(err)
	}
	return brute.Collect(s.graph.Edges())
}

// restore replaces the table by one that is made from its frozen copy.
func (s *subject) restore(x Expiry) {
	s.t.Helper()
	list, history := s.Freeze()(), s.FreezeHistory()()
	if err := errors.Join(Check(s.graph, list), history.Check(list)); err != nil {
		s.t.Fatal(err)
	}
	s.Table = Restore(list, s.Watermark(), x)
	s.RestoreHistory(history)
}

func insert(id, u, v string, w float64) Event {
	return Event{Event: wire.Event{Update: brute.Insert(u, v, w), Link: id}}
}

func (e Event) at(time int64) Event {
	e.Time, e.Timed = time, true
	return e
}

// randomEvent draws every kind of event on a few vertices, with times that are sometimes late and sometimes wild.
func randomEvent(r *rand.Rand, now int64) Event {
	name := func() string { return fmt.Sprint("v", r.IntN(7)) }
	id := func() string { return fmt.Sprint("table", r.IntN(2), "/", r.IntN(25)) }
	e := insert(id(), name(), name(), float64(r.IntN(9)))
	switch p := r.IntN(100); {
	case p < 1:
		e = Event{Kind: Truncate, Event: wire.Event{Link: "table0/"}}
	case p < 4:
		e = Event{Kind: Ignore}
	case p < 6:
		e.Event = wire.Event{Update: graph.Update{Op: graph.DeleteVertex, U: e.U}}
	case p < 12:
		e.Op, e.Link = graph.Delete, ""
	case p < 30:
		e.Update = graph.Update{Op: graph.Delete}
	case p < 50:
		e.Link = ""
	case p < 55:
		e.Replaces = id()
	}
	switch p := r.IntN(50); {
	case p == 0:
		now += 10_000
	case p < 10:
		now = max(0, now-r.Int64N(150))
	}
	return e.at(now)
}

func applyToTwin(twin *brute.Links, e Event) {
	if twin.Tick(e.Time); e.Replaces != "" {
		twin.Apply(graph.Update{Op: graph.Delete}, e.Replaces, e.Time)
	}
	switch e.Kind {
	case Change:
		twin.Apply(e.Update, e.Link, e.Time)
	case Truncate:
		twin.Truncate(e.Link)
	}
}

// Batches end anywhere, and between them the table may be restored from a copy or given another TTL or smoothing.
func TestTheTableAgreesWithBruteForce(t *testing.T) {
	var total Counts
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		x := Expiry{TTL: time.Duration(seed%3) * 50 * time.Millisecond, MaxJump: time.Duration(1+seed%2*99) * time.Second}
		s, twin := newSubject(t, x), &brute.Links{TTL: x.TTL.Milliseconds(), MaxJump: x.MaxJump.Milliseconds()}
		smoothings := []int{1, 1, 2, 3, 5, 12}
		twin.Smoothing = smoothings[seed/3%6]
		s.SetSmoothing(s.graph, twin.Smoothing)
		for now := int64(0); now < 2000; {
			events := make([]Event, r.IntN(1<<r.IntN(7)))
			for i := range events {
				now += r.Int64N(4)
				events[i] = randomEvent(r, now)
				applyToTwin(twin, events[i])
				events[i].Timed = x.TTL > 0
			}
			if got, want := s.take(events...), twin.Graph(); !maps.Equal(got, want) {
				t.Fatalf("seed %d, at %d: got %v, want %v", seed, now, got, want)
			}
			c := s.Drain()
			total.Late, total.Future, total.Expired = total.Late+c.Late, total.Future+c.Future, total.Expired+c.Expired
			switch r.IntN(20) {
			case 0, 1:
				s.restore(x)
			case 3:
				if n := smoothings[r.IntN(6)]; seed%2 == 0 && n != twin.Smoothing {
					s.SetSmoothing(s.graph, n)
					twin.SetSmoothing(n)
				}
			case 2:
				x.TTL = (x.TTL + 50*time.Millisecond) % (150 * time.Millisecond)
				s.SetExpiry(s.graph, x)
				twin.SetTTL(x.TTL.Milliseconds())
			}
		}
	}
	if min(total.Late, total.Future, total.Expired) < 100 {
		t.Errorf("the events were too tame: %+v", total)
	}
}

// A rebuild across a gap in the diff log may merge the partitions in another order than the stream did.
func TestOnlyTheOrderWithinEachLinkMatters(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 1))
		var events []Event
		for now := range int64(500) {
			if e := randomEvent(r, now); e.Kind == Change && e.Link != "" && e.Replaces == "" && e.Time <= now && (e.U != e.V || e.U == "") {
				events = append(events, e)
			}
		}
		x := Expiry{TTL: 80 * time.Millisecond}
		want := newSubject(t, x).take(events...)
		slices.SortStableFunc(events, func(a, b Event) int { return len(a.Link) - len(b.Link) })
		if got := newSubject(t, x).take(events...); !maps.Equal(got, want) || len(want) == 0 {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestAFrozenCopyIsNotChangedByLaterEvents(t *testing.T) {
	s, r := newSubject(t, Expiry{TTL: time.Second}), rand.New(rand.NewPCG(1, 2))
	churn := func(from int64) {
		for now := from; now < from+3000; now++ {
			s.take(insert(fmt.Sprint(r.IntN(2000)), fmt.Sprint(r.IntN(50)), fmt.Sprint(r.IntN(50)), r.Float64()).at(now))
		}
	}
	churn(0)
	want, frozen := s.Freeze()(), s.Freeze()
	meanwhile := make(chan []Link)
	go func() { meanwhile <- frozen() }()
	churn(3000)
	if !slices.Equal(<-meanwhile, want) || !slices.Equal(frozen(), want) || len(want) <= 2*pageSize || slices.Equal(s.Freeze()(), want) {
		t.Errorf("the copy of %d links changed, or the table did not", len(want))
	}
}

func TestPlainEdgesStayOutOfTheTable(t *testing.T) {
	s := newSubject(t, Expiry{})
	updates := brute.Updates(1, 20, 500, brute.Real)
	if allocs := testing.AllocsPerRun(5, func() { s.Resolve(s.graph, Batch{Updates: updates}) }); allocs > 0 {
		t.Errorf("plain events took %v allocations", allocs)
	}
	gone := Event{Event: wire.Event{Update: graph.Update{Op: graph.Delete}, Link: "x"}}
	got := s.take(insert("", "a", "b", 5), insert("x", "b", "a", 3), insert("", "c", "d", 1), gone, gone)
	if want := (brute.Graph{{"a", "b"}: 5, {"c", "d"}: 1}); !maps.Equal(got, want) || len(s.edges)+len(s.vertices)+len(s.queue) > 0 {
		t.Errorf("got %v, with %d edges in the table", got, len(s.edges))
	}
	if c := s.Drain(); c != (Counts{Added: 1, Deleted: 1, Absent: 1}) {
		t.Errorf("counted %+v", c)
	}
}

func TestAPinBelongsToTheEdge(t *testing.T) {
	s, pinned := newSubject(t, Expiry{}), insert("x", "a", "b", 2)
	pinned.Pin = true
	s.take(insert("y", "a", "b", 3), pinned, insert("x", "c", "d", 2))
	if e, _ := s.graph.Find("a", "b"); !s.graph.Pinned(e) || s.graph.NumPins() != 1 || s.graph.Weight(e) != 3 {
		t.Errorf("there are %d pins", s.graph.NumPins())
	}
}

func TestCheckRefusesLinksOfAnotherGraph(t *testing.T) {
	s := newSubject(t, Expiry{})
	s.take(insert("", "a", "b", 2))
	sound := Link{ID: "x", U: "a", V: "b", W: 2}
	for _, list := range [][]Link{
		{{U: "a", V: "c", W: 2}}, {{U: "a", V: "b", W: 3}}, {sound, sound}, {sound, {U: "a", V: "b", W: 1e101}},
		{{U: "a", V: "b", W: 2}, {U: "a", V: "b", W: 2}},
	} {
		if Check(s.graph, list) == nil {
			t.Errorf("%v passed", list)
		}
	}
}
