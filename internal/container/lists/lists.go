// Package lists keeps many short lists in one array, for the graph's adjacency and the engines' witnesses. Compared
// with a slice for each list, that leaves the garbage collector no pointers to follow, and a search far fewer pages to
// touch.
package lists

import "math/bits"

// unit is the smallest capacity. The others are 2, 3, 4, 6, 8, 12 … units, one for each class.
const unit = 4

// List is a handle to one list in a [Pool]. The zero value is empty. From the high bits down, it holds the position of
// the list's block in units, the block's size class or 0 for no block, and the number of items.
type List uint64

const (
	sizeBits  = 28
	classBits = 6
)

// maxLen is the most items that a list can hold.
const maxLen = 1<<sizeBits - 1

func place(block, class, size int) List {
	if block >= 1<<(64-sizeBits-classBits) {
		panic("lists: a pool has outgrown 2^32 items")
	}
	return List(block)<<(sizeBits+classBits) | List(class)<<sizeBits | List(size)
}

// Len returns the number of items in the list.
func (l List) Len() int { return int(l & maxLen) }

func (l List) start() int { return int(l>>(sizeBits+classBits)) * unit }
func (l List) class() int { return int(l >> sizeBits & (1<<classBits - 1)) }

var rooms = func() (rooms [1 << classBits]int) {
	rooms[1] = unit
	for class := 2; class < len(rooms); class++ {
		rooms[class] = int(min(int64(2+class%2)<<(class/2-1)*unit, maxLen&^(unit-1)))
	}
	return rooms
}()

func classFor(size int) int {
	if size > rooms[len(rooms)-1] {
		panic("lists: a list has outgrown 2^28 items")
	}
	class := max(2*bits.Len(uint(size/unit))-3, 1)
	for rooms[class] < size {
		class++
	}
	return class
}

// Pool holds the items. The zero value is ready.
type Pool[T any] struct {
	items []T
	free  [1 << classBits][]uint32 // blocks, by class
	idle  int                      // items in those blocks
}

// Items returns the list's items, which are valid until the pool next changes.
func (p *Pool[T]) Items(l List) []T { return p.items[l.start() : l.start()+l.Len()] }

// First returns the first item of a list that is not empty.
func (p *Pool[T]) First(l List) T { return p.items[l.start()] }

// Append adds an item to the end of a list.
func (p *Pool[T]) Append(l *List, item T) {
	if l.Len() == rooms[l.class()] {
		p.move(l, classFor(l.Len()+1))
	}
	p.items[l.start()+l.Len()] = item
	*l++
}

// Set makes an empty list a copy of the items, which must not be the pool's own.
func (p *Pool[T]) Set(l *List, items []T) {
	if len(items) > 0 {
		p.move(l, classFor(len(items)))
		*l += List(len(items))
		copy(p.Items(*l), items)
	}
}

// Reserve gives each of the lists, which are empty, room for a number of items, side by side.
func (p *Pool[T]) Reserve(all []List, sizes []int) {
	end := len(p.items)
	for i, size := range sizes {
		if size > 0 {
			all[i] = place(end/unit, classFor(size), 0)
			end += rooms[all[i].class()]
		}
	}
	Extend(&p.items, end)
}

// Truncate shortens a list to n items. One that was much longer gives its room back.
func (p *Pool[T]) Truncate(l *List, n int) {
	*l = *l&^maxLen | List(n)
	room := rooms[l.class()]
	if n == 0 {
		p.release(*l)
		*l = 0
	} else if room > 4*unit && n <= room/4 {
		p.move(l, classFor(2*n))
	}
}

// Compact defragments the pool if an eighth of it is unused. The caller must pass all of the pool's lists.
func (p *Pool[T]) Compact(all []List) {
	if p.idle > len(p.items)/8+len(all)/4+4096 {
		p.compact(all)
	}
}

// compact moves the blocks down in order of position, and so needs no second array.
func (p *Pool[T]) compact(all []List) {
	owners := make([]int32, len(p.items)/unit) // by block: 1 + its list
	for i, l := range all {
		if l.class() > 0 {
			owners[l.start()/unit] = int32(i + 1)
		}
	}
	end := 0
	for _, owner := range owners {
		if owner > 0 {
			l := &all[owner-1]
			copy(p.items[end:], p.Items(*l))
			*l = place(end/unit, l.class(), l.Len())
			end += rooms[l.class()]
		}
	}
	items := p.items[:end]
	if cap(items) > 4*end {
		items = append(make([]T, 0, 2*end), items...)
	}
	*p = Pool[T]{items: items}
}

func (p *Pool[T]) move(l *List, class int) {
	moved := place(p.allocate(class), class, l.Len())
	copy(p.Items(moved), p.Items(*l))
	p.release(*l)
	*l = moved
}

func (p *Pool[T]) allocate(class int) (block int) {
	if free := &p.free[class]; len(*free) > 0 {
		block, *free = int((*free)[len(*free)-1]), (*free)[:len(*free)-1]
		p.idle -= rooms[class]
		return block
	}
	end := len(p.items)
	Extend(&p.items, end+rooms[class])
	return end / unit
}

func (p *Pool[T]) release(l List) {
	if class := l.class(); class > 0 {
		p.free[class] = append(p.free[class], uint32(l.start()/unit))
		p.idle += rooms[class]
	}
}
