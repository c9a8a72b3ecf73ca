package ballindex

import (
	"math"

	"github.com/spanstream/spanstream/internal/container/minheap"
)

// frontier is the queue of a search that starts at one vertex. While all weights are 1, items
// arrive in order of distance and it is a plain list.
type frontier struct {
	weighted bool
	items    minheap.Heap
	head     int // of the plain list

	// Labels for searches that have nowhere else to keep them.
	labels []label
	stamp  uint32
	found  []member // scratch for regrow
}

type label struct {
	distance float64
	parent   int32
	stamp    uint32
}

func (f *frontier) reserve(vertices int) { f.labels = extend(f.labels, vertices, label{}) }

func (f *frontier) reset() {
	f.items, f.head = f.items[:0], 0
	if f.stamp == math.MaxUint32 {
		clear(f.labels)
		f.stamp = 0
	}
	f.stamp++
}

func (f *frontier) empty() bool { return f.head == len(f.items) }

func (f *frontier) push(v int32, distance float64) {
	if f.weighted {
		f.items.Push(distance, v)
	} else {
		f.items = append(f.items, minheap.Item{Key: distance, ID: v})
	}
}

func (f *frontier) pop() minheap.Item {
	if f.weighted {
		return f.items.Pop()
	}
	f.head++
	return f.items[f.head-1]
}

// offer labels and queues a vertex, unless this search has a path to it that is as short.
func (f *frontier) offer(v, parent int32, distance float64) {
	if l := &f.labels[v]; l.stamp != f.stamp || distance < l.distance {
		*l = label{distance: distance, parent: parent, stamp: f.stamp}
		f.push(v, distance)
	}
}

// settle returns the nearest labelled vertex that has not been returned yet.
func (f *frontier) settle() (member, bool) {
	for !f.empty() {
		if item := f.pop(); item.Key == f.labels[item.ID].distance {
			return member{vertex: item.ID, parent: f.labels[item.ID].parent, distance: item.Key}, true
		}
	}
	return member{}, false
}
