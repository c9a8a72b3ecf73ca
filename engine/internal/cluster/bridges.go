package cluster

import "github.com/spanstream/spanstream/graph"

// bridges holds the paper's lists CB of candidate bridges. The first entry of each list is the bridge that the spanner
// uses.
type bridges struct {
	lists map[list]int32 // the first half-edge of each list
	rings rings
}

// list identifies a list of candidate bridges: by a node and another cluster's centre at stretch 3, and by two centres
// at stretch 5.
type list [2]int32

var noList = list{none, none}

// listOf returns the list that a half-edge at node x belongs in, given the centres of x and of the other end. At
// stretch 5 both halves would be in the same list, so only the first is listed.
func (s *Spanner) listOf(half, x, mine, theirs int32) list {
	switch {
	case mine == none || theirs == none || mine == theirs:
	case s.five && half%2 == 0:
		return list{min(mine, theirs), max(mine, theirs)}
	case !s.five && x != theirs:
		return list{x, theirs}
	}
	return noList
}

func (s *Spanner) listNow(e graph.EdgeID, side int) list {
	ends := s.edges[e].ends
	return s.listOf(halfOf(e, side), ends[side], s.nodes[ends[side]].centre, s.nodes[ends[1-side]].centre)
}

// refile moves a half-edge from one list to another.
func (s *Spanner) refile(half int32, from, to list) {
	if from != to && from != noList {
		s.unfile(half, from)
	}
	if from != to && to != noList {
		s.file(half, to)
	}
}

// file adds a half-edge to a list. One whose edge is in the spanner anyway goes ahead of the others, since it makes a
// bridge at no cost.
func (s *Spanner) file(half int32, l list) {
	b := &s.bridges
	first, ok := b.lists[l]
	if !ok {
		first = none
	}
	gratis := ok && s.costsNothing(half)
	if gratis && s.costsNothing(first) {
		b.rings.insertAfter(first, half)
		return
	}
	b.rings.pushBack(&first, half)
	if gratis || !ok {
		s.promote(l, half)
	}
}

// costsNothing reports whether a half's edge is published already, or needed for another reason.
func (s *Spanner) costsNothing(half int32) bool {
	return s.set.Has(edgeOf(half)) || s.Role(edgeOf(half))&^(firstIsBridge<<(half%2)) != 0
}

func (s *Spanner) unfile(half int32, l list) {
	first := half
	s.bridges.rings.remove(&first, half)
	if !s.edges[half/2].isBridge[half%2] {
		return
	}
	if first != none {
		s.promote(l, first)
		return
	}
	s.setBridge(half, false)
	delete(s.bridges.lists, l)
}

// promote makes a half-edge the first of its list, and so the bridge.
func (s *Spanner) promote(l list, half int32) {
	if old, ok := s.bridges.lists[l]; ok {
		s.setBridge(old, false)
	}
	s.bridges.lists[l] = half
	s.setBridge(half, true)
}

func (s *Spanner) setBridge(half int32, is bool) {
	s.edges[half/2].isBridge[half%2] = is
	s.touch(edgeOf(half))
}
