package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/engine/internal/core"
	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
	"github.com/spanstream/spanstream/internal/graphalg/hops"
)

// Why an algorithm refuses a graph.
var (
	// ErrWeighted marks a weight other than 1, given to an algorithm that counts hops without
	// [Options.IgnoreWeights].
	ErrWeighted = errors.New("takes no weights")
	// ErrMemory marks a build that would go over [Options.MaxBytes].
	ErrMemory = static.ErrMemory
)

// Built is a spanner of one graph.
type Built struct {
	Spanner  graph.Snapshot
	Promise  Promise
	Traffic  Traffic // zero unless the build was distributed
	Warnings []Warning
}

// Traffic is what a distributed build sent. A word holds one vertex's name, or a small number.
type Traffic struct {
	Rounds          int
	Messages, Words int64
	Longest         int // the longest message, in words
}

// Build returns a spanner of g, which it only reads. A long build fails when ctx ends. A tolerance has no
// meaning for a graph that does not change, and is left out of the promise.
func Build(ctx context.Context, g *graph.Graph, o Options) (Built, error) {
	built, _, err := Config{Options: o}.Build(ctx, g)
	return built, err
}

// Build is like the function [Build], but also takes the mesh options and returns the full [Guarantee].
func (c Config) Build(ctx context.Context, g *graph.Graph) (Built, Guarantee, error) {
	o, promise, err := c.resolve()
	if err == nil {
		err = o.checkGraph(g)
	}
	if err != nil {
		return Built{}, Guarantee{}, err
	}
	if o.IgnoreWeights && !g.Unweighted() {
		g = hops.Graph(g)
	}
	a := algorithms[o.Algorithm]
	if a.construct != nil {
		built, err := buildStatic(ctx, g, o.Options, promise.Promise)
		return built, Guarantee{Promise: built.Promise}, err
	}
	set := &core.Set{Graph: g, Abandon: func() bool { return ctx.Err() != nil }}
	a.fill(set, o)
	if ctx.Err() != nil {
		return Built{}, Guarantee{}, ctx.Err()
	}
	promise.Stretch, promise.Slack, promise.Tolerance = o.Stretch, o.Slack, 0
	promise = promise.For(g.NumVertices())
	return Built{Spanner: set.Snapshot(), Promise: promise.Promise, Warnings: warnings(o.Algorithm, g, 0)}, promise, nil
}

// construction is one run of a static algorithm on a whole graph.
type construction struct {
	*static.Job
	options   Options
	built     Built       // the algorithm may correct its promise, and count its traffic
	shortcuts []flat.Edge // an emulator's output, which it gives instead of choosing edges of the graph
	classes   int         // the number of weight classes, for algorithms that thin each class separately
}

func buildStatic(ctx context.Context, g *graph.Graph, o Options, promise Promise) (Built, error) {
	c := &construction{Job: static.New(ctx, g), options: o, built: Built{Promise: promise}}
	c.Seed, c.MaxBytes = o.Seed, cmp.Or(o.MaxBytes, DefaultMaxBytes)
	if err := algorithms[o.Algorithm].construct(c); err != nil {
		return Built{}, fmt.Errorf("building by %s on %d vertices: %w", o.Algorithm, c.N, err)
	}
	size := len(c.shortcuts)
	for _, chosen := range c.Chosen {
		if chosen {
			size++
		}
	}
	links := make([]graph.Link, 0, size)
	for _, e := range c.shortcuts {
		links = append(links, graph.Link{U: c.Vertices[e.U], V: c.Vertices[e.V], W: e.W})
	}
	for id, chosen := range c.Chosen {
		if chosen {
			u, v := g.Ends(graph.EdgeID(id))
			links = append(links, graph.Link{U: u, V: v, W: g.Weight(graph.EdgeID(id))})
		}
	}
	c.built.Spanner = graph.Snapshot{Names: g.Names(), Links: links}
	c.built.Warnings = warnings(o.Algorithm, g, c.classes)
	return c.built, nil
}

func (o Options) refusesWeights() bool { return !o.IgnoreWeights && !algorithms[o.Algorithm].Weighted }

func (o Options) checkGraph(g *graph.Graph) error {
	if g.Unweighted() || !o.refusesWeights() {
		return nil
	}
	for e := range g.Edges() {
		if e.W != 1 {
			return o.weightError(e)
		}
	}
	return nil
}

func (o Options) checkUpdates(updates []graph.Update) error {
	if !o.refusesWeights() {
		return nil
	}
	for _, u := range updates {
		if u.Op == graph.Insert && u.W != 1 && u.U != u.V {
			return o.weightError(graph.Edge{U: u.U, V: u.V, W: u.W})
		}
	}
	return nil
}

func (o Options) weightError(e graph.Edge) error {
	return fmt.Errorf("%s %w, and the edge %.60q-%.60q weighs %v", o.Algorithm, ErrWeighted, e.U, e.V, e.W)
}
