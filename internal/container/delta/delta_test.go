package delta

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestATrackerAgreesWithComparingTwoCopies(t *testing.T) {
	var published, wanted [8]int
	var tracker Tracker[int, int]
	random := rand.New(rand.NewPCG(1, 2))
	for step := range 2000 {
		key, value := random.IntN(len(wanted)), random.IntN(3)
		if random.IntN(2) == 0 {
			tracker.MovePublished(key, published[key], value)
			published[key] = value
		} else {
			tracker.MoveWanted(key, wanted[key], value)
			wanted[key] = value
		}
		want := map[int]Pair[int]{}
		for key := range wanted {
			if published[key] != wanted[key] {
				want[key] = Pair[int]{published[key], wanted[key]}
			}
		}
		if got := maps.Collect(tracker.All()); !maps.Equal(got, want) || tracker.Len() != len(want) {
			t.Fatalf("after step %d: got %v, want %v", step, got, want)
		}
	}
}
