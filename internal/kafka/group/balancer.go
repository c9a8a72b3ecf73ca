package group

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/segmentio/kafka-go"
)

// claim is what a member tells the group's leader when it joins: its current assignment.
type claim struct {
	Shards     int   `json:"shards"`
	Generation int32 `json:"generation"` // the generation in which it got the assignment
	Assignment
}

// divide gives each shard one writer, as evenly as possible, and moves as few shards as that allows. A shard that has
// lost its writer goes to one of its standbys. Members that are left without a shard become standbys.
func divide(shards int, claims []claim) []Assignment {
	owner := slices.Repeat([]int{none}, shards)
	for m, c := range claims {
		for _, s := range c.Write { // a member that was paused may claim a shard that has since been reassigned
			if s >= 0 && s < shards && (owner[s] == none || c.Generation > claims[owner[s]].Generation) {
				owner[s] = m
			}
		}
	}
	result, rank, order := make([]Assignment, len(claims)), make([]int, len(claims)), make([]int, len(claims))
	for m, c := range claims {
		order[m], result[m].Follow = m, none
		if c.Follow < 0 || c.Follow >= shards {
			claims[m].Follow, rank[m] = none, 1 // give shards to an idle member before one that is a standby for another shard
		} else if owner[c.Follow] == none {
			owner[c.Follow] = m
		}
	}
	var free []int
	for s, m := range owner {
		if m == none {
			free = append(free, s)
		} else {
			result[m].Write, rank[m] = append(result[m].Write, s), rank[m]+2
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(len(result[b].Write)-len(result[a].Write), rank[b]-rank[a])
	})
	quota := func(place int) int { return (shards + len(claims) - 1 - place) / len(claims) }
	for place, m := range order {
		keep := min(quota(place), len(result[m].Write))
		free, result[m].Write = append(free, result[m].Write[keep:]...), result[m].Write[:keep]
	}
	for place, m := range order {
		more := quota(place) - len(result[m].Write)
		result[m].Write, free = append(result[m].Write, free[:more]...), free[more:]
		slices.Sort(result[m].Write)
	}
	spreadStandbys(shards, claims, result)
	return result
}

// spreadStandbys assigns each idle member a shard to follow. No shard gets a second standby while another has none, and
// a member keeps following the same shard where that rule allows.
func spreadStandbys(shards int, claims []claim, result []Assignment) {
	idle := func(a Assignment) bool { return len(a.Write) == 0 && a.Follow == none }
	for slices.ContainsFunc(result, idle) {
		followed := make([]bool, shards)
		for m, c := range claims {
			if idle(result[m]) && c.Follow != none && !followed[c.Follow] {
				result[m].Follow, followed[c.Follow] = c.Follow, true
			}
		}
		for m := range result {
			if s := slices.Index(followed, false); idle(result[m]) && s >= 0 {
				result[m].Follow, followed[s] = s, true
			}
		}
	}
}

// balancer adapts divide to Kafka's group protocol, which can only assign partitions. The shards to write are sent as
// partitions of the member's first topic, and the shard to follow as a partition of its second.
type balancer struct{}

// AssignGroups takes the number of shards from the members' claims. If several streams share a group's name, each is
// divided among its own members.
func (balancer) AssignGroups(members []kafka.GroupMember) kafka.GroupMemberAssignments {
	type stream struct {
		members []kafka.GroupMember
		claims  []claim
	}
	streams, assignments := map[string]stream{}, kafka.GroupMemberAssignments{}
	slices.SortFunc(members, func(a, b kafka.GroupMember) int { return cmp.Compare(a.ID, b.ID) })
	for _, m := range members {
		c := claim{Assignment: Assignment{Follow: none}}
		assignments[m.ID] = map[string][]int{}
		if json.Unmarshal(m.UserData, &c) == nil && len(m.Topics) == 2 && c.Shards >= 1 && c.Shards <= MaxShards {
			key := fmt.Sprint(m.Topics[0], "/", c.Shards)
			streams[key] = stream{append(streams[key].members, m), append(streams[key].claims, c)}
		}
	}
	for _, s := range streams {
		for i, a := range divide(s.claims[0].Shards, s.claims) {
			m := s.members[i]
			if a.Follow == none {
				assignments[m.ID][m.Topics[0]] = a.Write
			} else {
				assignments[m.ID][m.Topics[1]] = []int{a.Follow}
			}
		}
	}
	return assignments
}
