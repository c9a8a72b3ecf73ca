package group

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/segmentio/kafka-go"
)

// fewestMoves tries every even division.
func fewestMoves(owner []int, members int) int {
	best, counts := len(owner), make([]int, members)
	var try func(shard, moves int)
	try = func(shard, moves int) {
		if shard == len(owner) {
			if slices.Max(counts)-slices.Min(counts) <= 1 {
				best = min(best, moves)
			}
			return
		}
		for m := range members {
			if counts[m]++; owner[shard] == m {
				try(shard+1, moves)
			} else {
				try(shard+1, moves+1)
			}
			counts[m]--
		}
	}
	try(0, 0)
	return best
}

func TestDivisionsAreEvenAndMoveTheFewestShards(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		shards := 1 + rng.IntN(5)
		var claims []claim
		for generation := range int32(25) {
			claims = slices.DeleteFunc(claims, func(claim) bool { return rng.IntN(4) == 0 })
			for len(claims) == 0 || len(claims) < 7 && rng.IntN(2) == 0 {
				claims = slices.Insert(claims, rng.IntN(len(claims)+1), claim{Assignment: Assignment{Follow: none}})
			}
			owner, warm := slices.Repeat([]int{none}, shards), make([]bool, shards)
			for m, c := range claims {
				for _, s := range c.Write {
					owner[s] = m
				}
				if c.Follow != none {
					warm[c.Follow] = true
				}
			}
			result := divide(shards, slices.Clone(claims))
			writers, followers, counts, moves := make([]int, shards), make([]int, shards), []int{}, 0
			for m, a := range result {
				if (len(a.Write) == 0) == (a.Follow == none) {
					t.Fatalf("seed %d: a member must either write or follow: %v", seed, result)
				} else if a.Follow != none {
					followers[a.Follow]++
				}
				for _, s := range a.Write {
					if writers[s]++; owner[s] != m {
						moves++
					}
					if owner[s] == none && warm[s] && claims[m].Follow != s {
						t.Fatalf("seed %d: shard %d passed over its standby: %v to %v", seed, s, claims, result)
					}
				}
				counts = append(counts, len(a.Write))
			}
			if slices.Min(writers) != 1 || slices.Max(writers) != 1 || slices.Max(counts)-slices.Min(counts) > 1 || slices.Max(followers)-slices.Min(followers) > 1 {
				t.Fatalf("seed %d: uneven: %v", seed, result)
			}
			if want := fewestMoves(owner, len(claims)); moves != want {
				t.Fatalf("seed %d: %d moves where %d would do: %v to %v", seed, moves, want, claims, result)
			}
			for m, a := range result {
				claims[m] = claim{Generation: generation, Assignment: a}
			}
			for m, a := range divide(shards, slices.Clone(claims)) {
				if !slices.Equal(a.Write, result[m].Write) || a.Follow != result[m].Follow {
					t.Fatalf("seed %d: the same members were given %v, and then member %d %v", seed, result, m, a)
				}
			}
		}
	}
}

func TestStaleClaimsOtherStreamsAndNonsense(t *testing.T) {
	member := func(id, topic, data string) kafka.GroupMember {
		return kafka.GroupMember{ID: id, Topics: []string{topic, "in"}, UserData: []byte(data)}
	}
	got := balancer{}.AssignGroups([]kafka.GroupMember{
		member("a", "d", `{"shards":1,"generation":3,"write":[0,7,-1],"follow":9}`),
		member("b", "d", `{"shards":1,"generation":5,"write":[0],"follow":-1,"later":true}`),
		member("c", "other", `{"shards":2}`),
		member("d", "d", `{"shards":2000000000}`),
		member("e", "d", `]`),
	})
	if !slices.Equal(got["a"]["in"], []int{0}) || !slices.Equal(got["b"]["d"], []int{0}) || !slices.Equal(got["c"]["other"], []int{0, 1}) ||
		len(got["a"])+len(got["d"])+len(got["e"]) != 1 {
		t.Fatal(got)
	}
}
