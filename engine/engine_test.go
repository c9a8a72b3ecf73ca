package engine

import (
	"maps"
	"math"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

func TestStretchBoundary(t *testing.T) {
	const tiny = math.SmallestNonzeroFloat64
	for _, c := range []struct {
		stretch, a, b, direct float64
		kept                  bool
	}{
		{1, 0.1, 0.2, 0.3, false}, {3, 0.1, 0.2, 0.1, false}, {1, 0.1, 0.2, 0.29999999, true},
		{3, 0, 0, 0, false}, {3, 0, tiny, 0, true}, {1.5, tiny, tiny, tiny, true}, {2, 1, 1, 1, false}, {1.999, 1, 1, 1, true},
	} {
		s := newSubject(t, Options{Stretch: c.stretch})
		s.step(t, insert("a", "b", c.a), insert("b", "c", c.b))
		if kept := s.step(t, insert("a", "c", c.direct)).Len() == 1; kept != c.kept {
			t.Errorf("%+v: kept is %v", c, kept)
		}
		s.verify(t)
	}
}

func TestUnweightedGirthStaysAboveStretchPlusOne(t *testing.T) {
	for _, stretch := range []float64{2, 3, 5} {
		s := newSubject(t, Options{Stretch: stretch})
		for _, u := range brute.Updates(9, 14, 400, brute.Unit) {
			s.step(t, u)
			for p := range s.published {
				without := maps.Clone(s.published)
				delete(without, p)
				if d := without.Distances().Between(p[0], p[1]); d <= stretch {
					t.Fatalf("stretch %v: %v is on a cycle of %v edges", stretch, p, d+1)
				}
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	for _, o := range []Options{
		{Algorithm: "magic"}, {Stretch: 0.5}, {Stretch: math.NaN()}, {Stretch: math.Inf(1)}, {Stretch: math.MaxFloat64, Tolerance: 0.1},
		{Redundancy: -1}, {Redundancy: MaxRedundancy + 1}, {Tolerance: -0.1}, {Tolerance: 1}, {Tolerance: math.NaN()},
		{Algorithm: "cluster", Stretch: 2.9}, {Algorithm: "cluster", Redundancy: 1}, {Algorithm: "cluster", Tolerance: 0.1},
	} {
		if _, err := New(o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
