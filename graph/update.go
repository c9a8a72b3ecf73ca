package graph

import (
	"errors"
	"fmt"
)

// Limits on what a graph holds.
const (
	MaxNameBytes = 1024
	MaxWeight    = 1e100
)

// Op is the kind of an [Update].
type Op uint8

const (
	// Insert adds the edge U-V with weight W, or sets its weight if it is present.
	Insert Op = iota + 1
	// Delete removes the edge U-V.
	Delete
	// DeleteVertex removes every edge of U, and its settings.
	DeleteVertex
	// SetVertex changes settings of U. Make such an update with [VertexEdit.Update].
	SetVertex
)

// String returns the word that events use for the operation.
func (o Op) String() string {
	switch o {
	case Insert:
		return "insert"
	case Delete:
		return "delete"
	case DeleteVertex:
		return "delete_vertex"
	case SetVertex:
		return "set_vertex"
	}
	return fmt.Sprintf("Op(%d)", uint8(o))
}

// Update is one change to a graph. Fields that its Op does not use are ignored. A W left unset is the valid weight 0;
// use 1 for unweighted graphs.
type Update struct {
	Op Op
	// Pin marks an inserted edge as one that a spanner must hold, and Unpin clears the mark. With
	// neither, an edge that is present keeps the mark that it has.
	Pin, Unpin bool
	U, V       string
	W          float64
}

// Validate reports why a graph would refuse the update, or nil.
func (u Update) Validate() error {
	if u.Op < Insert || u.Op > SetVertex {
		return fmt.Errorf("%v is not insert, delete, delete_vertex or set_vertex", u.Op)
	}
	if err := checkName(u.U); err != nil {
		return fmt.Errorf("u %w", err)
	}
	switch u.Op {
	case DeleteVertex:
		return nil
	case SetVertex:
		_, err := u.VertexEdit()
		return err
	}
	if err := checkName(u.V); err != nil {
		return fmt.Errorf("v %w", err)
	}
	if u.Op == Insert && !validWeight(u.W) {
		return fmt.Errorf("w is %v; a weight is a number from 0 to 1e100", u.W)
	}
	if u.Op == Insert && u.Pin && u.Unpin {
		return errors.New("the insert both pins and unpins")
	}
	return nil
}

func validWeight(w float64) bool { return w >= 0 && w <= MaxWeight }

// Tally counts what a run of updates did.
type Tally struct {
	Added, Reweighted, Unchanged, Loops int // inserts
	Deleted, Absent                     int // deletes
	VerticesDeleted, VerticesAbsent     int // vertex deletes
	Pins                                int // inserts with Pin, whatever else they did
}

// Edge is an edge by the names of its ends. Edges that this module returns have U < V bytewise.
type Edge struct {
	U, V string
	W    float64
}

// Reweight is an edge with its new weight, and the weight that it had before.
type Reweight struct {
	Edge
	Old float64
}

// Change is the net difference between two sets of edges. No edge appears in it twice.
type Change struct {
	Added      []Edge
	Reweighted []Reweight
	Removed    []Edge // with the weight that each had
}

// Len returns the number of edges that changed.
func (c Change) Len() int { return len(c.Added) + len(c.Reweighted) + len(c.Removed) }

// Updates returns the updates that carry the change out.
func (c Change) Updates() []Update {
	updates := make([]Update, 0, c.Len())
	for _, e := range c.Added {
		updates = append(updates, Update{Op: Insert, U: e.U, V: e.V, W: e.W})
	}
	for _, e := range c.Reweighted {
		updates = append(updates, Update{Op: Insert, U: e.U, V: e.V, W: e.W})
	}
	for _, e := range c.Removed {
		updates = append(updates, Update{Op: Delete, U: e.U, V: e.V})
	}
	return updates
}

// Difference returns the change that turns the edges of from into those of to.
func Difference(from, to *Graph) Change {
	var c Change
	for e := range to.Edges() {
		if id, ok := from.Find(e.U, e.V); !ok {
			c.Added = append(c.Added, e)
		} else if old := from.Weight(id); old != e.W {
			c.Reweighted = append(c.Reweighted, Reweight{Edge: e, Old: old})
		}
	}
	for e := range from.Edges() {
		if _, ok := to.Find(e.U, e.V); !ok {
			c.Removed = append(c.Removed, e)
		}
	}
	return c
}
