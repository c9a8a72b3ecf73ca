// Package demofeed generates the made-up networks that "streamer demo" and "streamer simulate" send: an [Overlay] of
// hosts in cities, and a [Network] of moving radios.
package demofeed

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/spanstream/spanstream/graph"
)

const (
	nodes      = 300
	side       = 1000.0
	radioRange = 150.0
	// A link reports a new weight only when it is off by this share, as a real probe would.
	drift = 0.2
)

type node struct {
	name         string
	x, y, dx, dy float64
}

// Network is a repeatable source of updates. Its nodes wander over a square, and two are linked while they are in
// range, at a weight that is their distance.
type Network struct {
	random  *rand.Rand
	nodes   [nodes]node
	weights [nodes][nodes]float64 // as last reported, for i > j; 0 if not linked
}

// New places the nodes, which are named n0 to n299.
func New(seed uint64) *Network {
	n := &Network{random: rand.New(rand.NewPCG(seed, 0))}
	for i := range n.nodes {
		dy, dx := math.Sincos(2 * math.Pi * n.random.Float64())
		n.nodes[i] = node{name: fmt.Sprint("n", i), x: side * n.random.Float64(), y: side * n.random.Float64(), dx: 2 * dx, dy: 2 * dy}
	}
	return n
}

// Clear returns the updates that remove every link of the network from a graph, whatever seed put them there.
func (n *Network) Clear() []graph.Update {
	updates := make([]graph.Update, nodes)
	for i, a := range n.nodes {
		updates[i] = graph.Update{Op: graph.DeleteVertex, U: a.name}
	}
	return updates
}

// Step moves every node, and returns what that does to the links. Now and then a node reboots, and
// loses all of its links for one step.
func (n *Network) Step() []graph.Update {
	var updates []graph.Update
	down := n.random.IntN(20 * nodes)
	if down < nodes {
		updates = append(updates, graph.Update{Op: graph.DeleteVertex, U: n.nodes[down].name})
	}
	for i := range n.nodes {
		a := &n.nodes[i]
		a.x, a.dx = bounce(a.x, a.dx)
		a.y, a.dy = bounce(a.y, a.dy)
		for j, b := range n.nodes[:i] {
			distance, reported := math.Ceil(math.Hypot(a.x-b.x, a.y-b.y)+1e-9), &n.weights[i][j]
			switch {
			case i == down || j == down:
				*reported = 0
			case distance > radioRange && *reported > 0:
				*reported = 0
				updates = append(updates, graph.Update{Op: graph.Delete, U: a.name, V: b.name})
			case distance <= radioRange && math.Abs(distance-*reported) > drift**reported:
				*reported = distance
				updates = append(updates, graph.Update{Op: graph.Insert, U: a.name, V: b.name, W: distance})
			}
		}
	}
	return updates
}

func bounce(at, speed float64) (float64, float64) {
	if at+speed < 0 || at+speed > side {
		speed = -speed
	}
	return at + speed, speed
}
