package consumer

import (
	"context"
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/wire"
)

// LeaderEpochs returns how far each partition has been fetched, and under which leader, for a later
// [Input.ExpectLeaderEpochs]. It may be called from any goroutine.
func (in *Input) LeaderEpochs() (epochs []wire.LeaderEpoch) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, c := range in.cursors {
		if tail := c.tail.Load(); tail != nil && tail.Mark().Offset > 0 {
			mark := tail.Mark()
			epochs = append(epochs, wire.LeaderEpoch{Topic: c.partition.Topic, Partition: c.partition.Index, Epoch: mark.Epoch, Offset: mark.Offset})
		}
	}
	return epochs
}

// ExpectLeaderEpochs makes it a loss of input if a partition no longer holds what an earlier Input had fetched. Call it
// straight after [OpenInput].
func (in *Input) ExpectLeaderEpochs(epochs []wire.LeaderEpoch) {
	marks := map[kafkaio.Partition]kafkaio.Mark{}
	for _, e := range epochs {
		marks[kafkaio.Partition{Topic: e.Topic, Index: e.Partition}] = kafkaio.Mark{Epoch: e.Epoch, Offset: e.Offset}
	}
	for _, c := range in.cursors { // a recreated topic has none left
		c.tail.Store(kafkaio.NewTail(in.client, c.partition, marks[c.partition]))
	}
}

// openTail returns the reader for a cursor's next fetcher. If the partition has been truncated and that loss is accepted,
// the cursor moves back to where the records that took the place of the lost ones begin.
func (in *Input) openTail(ctx context.Context, c *cursor) (*kafkaio.Tail, error) {
	var mark kafkaio.Mark
	if last := c.tail.Load(); last != nil {
		mark = last.Mark()
	}
	tail := kafkaio.NewTail(in.client, c.partition, mark)
	err := tail.Check(ctx)
	cut, truncated := errors.AsType[*kafkaio.TruncationError](err)
	if !truncated {
		return tail, err
	}
	if err := in.acceptLoss(fmt.Errorf("%w: %w", ErrInputLost, cut)); err != nil {
		return nil, err
	}
	c.position = min(c.position, cut.KeptTo)
	return kafkaio.NewTail(in.client, c.partition, kafkaio.Mark{}), nil
}
