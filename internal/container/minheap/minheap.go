// Package minheap is the priority queue that the module's Dijkstra searches use. container/heap would allocate for
// every push.
package minheap

// Item is an id and its distance.
type Item struct {
	Key float64
	ID  int32
}

// Heap is a binary heap with the smallest key at index 0. The zero value is empty.
type Heap []Item

// Push adds an item.
func (h *Heap) Push(key float64, id int32) {
	*h = append(*h, Item{})
	s := *h
	i := len(s) - 1
	for i > 0 && s[(i-1)/2].Key > key {
		s[i] = s[(i-1)/2]
		i = (i - 1) / 2
	}
	s[i] = Item{Key: key, ID: id}
}

// Pop removes and returns an item with the smallest key.
func (h *Heap) Pop() Item {
	s := *h
	top, last := s[0], s[len(s)-1]
	s = s[:len(s)-1]
	*h = s
	if len(s) == 0 {
		return top
	}
	i := 0
	for child := 1; child < len(s); child = 2*i + 1 {
		if child+1 < len(s) && s[child+1].Key < s[child].Key {
			child++
		}
		if s[child].Key >= last.Key {
			break
		}
		s[i], i = s[child], child
	}
	s[i] = last
	return top
}
