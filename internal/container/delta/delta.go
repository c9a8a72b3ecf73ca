// Package delta tracks where two maps differ while both change, without a copy of either. A standby uses it to compare
// its spanner with the published one, and the table writer to compare its topic with the spanner.
package delta

import (
	"iter"
	"maps"
)

// Pair is the value of one key in each map: the published one, and the one that should be published.
type Pair[V comparable] struct{ Published, Wanted V }

// Tracker holds the keys at which the maps differ. The zero value stands for two equal maps. A key that a map lacks
// has a value of the caller's choice.
type Tracker[K, V comparable] struct{ differs map[K]Pair[V] }

// Set states both values of a key.
func (t *Tracker[K, V]) Set(key K, p Pair[V]) {
	if p.Published == p.Wanted {
		delete(t.differs, key)
		return
	}
	if t.differs == nil {
		t.differs = map[K]Pair[V]{}
	}
	t.differs[key] = p
}

// MovePublished notes that a key's published value has changed.
func (t *Tracker[K, V]) MovePublished(key K, from, to V) {
	t.Set(key, Pair[V]{Published: to, Wanted: t.get(key, from).Wanted})
}

// MoveWanted notes that a key's wanted value has changed.
func (t *Tracker[K, V]) MoveWanted(key K, from, to V) {
	t.Set(key, Pair[V]{Published: t.get(key, from).Published, Wanted: to})
}

// get returns a key's values, given the one that both have if they do not differ.
func (t *Tracker[K, V]) get(key K, shared V) Pair[V] {
	if p, differs := t.differs[key]; differs {
		return p
	}
	return Pair[V]{shared, shared}
}

// Len returns the number of keys at which the maps differ.
func (t *Tracker[K, V]) Len() int { return len(t.differs) }

// All yields those keys, in no order.
func (t *Tracker[K, V]) All() iter.Seq2[K, Pair[V]] { return maps.All(t.differs) }
