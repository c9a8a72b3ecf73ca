package demofeed

import (
	"context"
	"fmt"

	"github.com/spanstream/spanstream/graph"
)

// Play sends the updates that clear an earlier run's links, and then those of each step. Between steps it calls pause
// with the number of updates just sent. It stops when ctx ends, or after the given number of steps unless that is 0.
func (n *Network) Play(ctx context.Context, steps int, send func(context.Context, ...graph.Update) error, pause func(events int)) (sent int, err error) {
	updates := n.Clear()
	for step := 1; ctx.Err() == nil; step++ {
		updates = append(updates, n.Step()...)
		if err := send(ctx, updates...); err != nil {
			return sent, fmt.Errorf("sending step %d: %w", step, err)
		}
		sent += len(updates)
		if step == steps {
			break
		}
		pause(len(updates))
		updates = updates[:0]
	}
	return sent, nil
}
