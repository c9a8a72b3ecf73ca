package engine

import (
	"cmp"
	"fmt"

	"github.com/spanstream/spanstream/engine/internal/mesh"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/container/exactsum"
)

// Limits on the mesh engine's options.
const (
	// MaxSurvive is low because checking an edge exactly may mean trying every set of that many vertices on its routes.
	MaxSurvive = 3
	MaxHops    = 64
	MaxCalm    = 1000
	// DefaultCalm stands for a zero [Config.Calm].
	DefaultCalm = 30
)

// Config is [Options] plus the options of the mesh engine. If any of Slack, Hops, Survive and MaxDegree is set, the
// default algorithm is [Mesh]. The first three are part of its [Guarantee].
type Config struct {
	Options
	Slack   float64 // how much longer than Stretch times its edge's weight a route may be
	Hops    int     // the most edges in a route; 0 for no limit
	Survive int     // how many vertices or zones may fail at once
	// MaxDegree caps the spanner edges of each vertex that has no cap of its own; 0 means no cap. It is only a target:
	// if the engine finds no way to meet both the cap and the promise, it keeps the promise, and [Engine.OverCap]
	// counts the vertex.
	MaxDegree int
	// Calm is how many rounds an edge must have been in the spanner before it may be dropped as spare, while weights
	// are noisy. With steady weights the wait is a thirtieth of that. A round is as many updates as the graph has
	// edges. A larger value gives a larger spanner that changes less.
	Calm int
	// KeepSpare keeps edges in the spanner even when the promise no longer needs them.
	KeepSpare bool
	_         struct{}
}

// Guarantee returns what an engine with this configuration guarantees on an empty graph, or an error if the
// configuration is invalid.
func (c Config) Guarantee() (Guarantee, error) {
	_, g, err := c.resolve()
	return g, err
}

// Promise is like [Options.Promise], but takes the mesh options into account.
func (c Config) Promise() (Promise, error) {
	g, err := c.Guarantee()
	return g.Promise, err
}

// Describe is like [Options.Describe], but takes the mesh options into account.
func (c Config) Describe() (Algorithm, error) {
	c, _, err := c.resolve()
	if err != nil {
		return Algorithm{}, err
	}
	return algorithms[c.Algorithm].describe(), nil
}

func (c Config) resolve() (Config, Guarantee, error) {
	wantsMesh := c.Slack != 0 || c.Hops != 0 || c.Survive != 0 || c.MaxDegree != 0
	if wantsMesh {
		c.Algorithm = cmp.Or(c.Algorithm, Mesh)
	}
	var g Guarantee
	var err error
	c.Options, g.Promise, err = c.Options.resolve()
	switch {
	case err != nil:
	case wantsMesh && c.Algorithm != Mesh:
		err = fmt.Errorf("%s offers no slack, hop limit, survival of failures or degree cap; mesh does", c.Algorithm)
	case !(c.Slack >= 0 && c.Slack <= graph.MaxWeight):
		err = fmt.Errorf("the slack is %v; it must be a number from 0 to 1e100", c.Slack)
	case c.Hops < 0 || c.Hops > MaxHops:
		err = fmt.Errorf("the hop limit is %d; it must be from 1 to %d, or 0 for none", c.Hops, MaxHops)
	case c.Survive < 0 || c.Survive > MaxSurvive:
		err = fmt.Errorf("the number of failures to survive is %d; it must be from 0 to %d", c.Survive, MaxSurvive)
	case c.MaxDegree < 0 || c.MaxDegree > graph.MaxDegreeCap:
		err = fmt.Errorf("the degree cap is %d; it must be from 1 to %d, or 0 for none", c.MaxDegree, graph.MaxDegreeCap)
	case c.Calm < 0 || c.Calm > MaxCalm:
		err = fmt.Errorf("the calm is %d; it must be from 1 to %d rounds", c.Calm, MaxCalm)
	}
	if err != nil {
		return c, Guarantee{}, err
	}
	c.Calm = cmp.Or(c.Calm, DefaultCalm)
	g.Slack, g.Hops, g.Survive = c.Slack, c.Hops, c.Survive
	if c.Tolerance > 0 { // a route's real length is up to 1+Tolerance times its held length, slack included
		g.Slack = exactsum.Round(c.Slack * (1 + c.Tolerance))
	}
	return c, g, nil
}

func (c Config) demand() mesh.Demand {
	return mesh.Demand{Stretch: c.Stretch, Slack: c.Slack, Hops: c.Hops, Survive: c.Survive, MaxDegree: c.MaxDegree}
}
