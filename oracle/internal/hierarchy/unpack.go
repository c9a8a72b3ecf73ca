package hierarchy

import (
	"math"
	"sync/atomic"

	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// step is one arc or edge of a path. The steps form a linked list, so that one can be split where it is. The first
// stands for the start of the path.
type step struct {
	weight   float64 // set once the step is known to be an edge
	to, next int32   // next is 0 after the last
}

// pending is a step that is still an arc.
type pending struct {
	step, arc int32
	upward    bool // the path goes from the arc's tail to its head
}

// addEdge appends a step. No step may have been split yet.
func (s *search) addEdge(to int32, weight float64) {
	s.steps[len(s.steps)-1].next = int32(len(s.steps))
	s.steps = append(s.steps, step{weight: weight, to: to})
}

func (s *search) addArc(arc, to int32, upward bool) {
	s.todo = append(s.todo, pending{int32(len(s.steps)), arc, upward})
	s.addEdge(to, 0)
}

// unpack splits arcs until only edges are left, and then does as Path. Waiting for memory is most of the cost, so it
// goes a level at a time, and the loads of a level arrive together.
func (x *Hierarchy) unpack(s *search, path []int32) (_ []int32, length float64, ok bool) {
	steps, todo := s.steps, s.todo
	for done := 0; done < len(todo); {
		level := todo[done:]
		done = len(todo)
		for _, p := range level {
			atomic.LoadInt32(&x.via[p.arc].middle) // atomic only so that the compiler keeps the load
		}
		for _, p := range level {
			via := x.via[p.arc]
			if via.middle == flat.None {
				steps[p.step].weight = via.edgeWeight()
				continue
			}
			first, second := via.toHead, via.toTail
			if p.upward {
				first, second = second, first
			}
			added := int32(len(steps))
			steps = append(steps, steps[p.step])
			steps[p.step].to, steps[p.step].next = via.middle, added
			todo = append(todo, pending{p.step, first, false}, pending{added, second, true})
		}
		if len(steps) > 4*len(x.noRelay) {
			return path, 0, false // rounding has led it round cycles again and again
		}
	}
	s.steps, s.todo = steps, todo

	path = append(path, steps[0].to)
	lightest := unreached
	for i := steps[0].next; i != 0; i = steps[i].next {
		path, length = append(path, steps[i].to), length+steps[i].weight
		lightest = min(lightest, math.Float64bits(steps[i].weight))
	}
	// A shortest walk can have a cycle only of edges that add nothing to its length.
	if math.Float64frombits(lightest) <= length*1e-9 {
		path, length = withoutCycles(steps, path[:1])
	}
	return path, length, true
}

// withoutCycles appends to the start of the path, and goes on from each vertex as the last visit to it does.
func withoutCycles(steps []step, path []int32) (_ []int32, length float64) {
	next := make(map[int32]int32, len(steps))
	next[steps[0].to] = steps[0].next
	for i := steps[0].next; i != 0; i = steps[i].next {
		next[steps[i].to] = steps[i].next
	}
	for i := next[steps[0].to]; i != 0; i = next[steps[i].to] {
		path, length = append(path, steps[i].to), length+steps[i].weight
	}
	return path, length
}
