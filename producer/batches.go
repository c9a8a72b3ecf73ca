package producer

import (
	"context"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const batchBytes = 512 << 10

// produceAll writes messages in order, in batches. It halves the batch size whenever the topic refuses one as too
// large. If a single message is too large and shrink is not nil, it writes shrink's smaller version instead.
func produceAll(ctx context.Context, produce func(context.Context, ...kafkaio.Message) error, messages []kafkaio.Message,
	shrink func(i int) kafkaio.Message) error {
	limit := batchBytes
	for i := 0; i < len(messages); {
		n, size := 1, messages[i].Size()
		for ; i+n < len(messages) && size+messages[i+n].Size() <= limit; n++ {
			size += messages[i+n].Size()
		}
		err := produce(ctx, messages[i:i+n]...)
		if kafkaio.TooLarge(err) && n > 1 {
			limit = size / 2
			continue
		}
		if kafkaio.TooLarge(err) && shrink != nil {
			err = produce(ctx, shrink(i))
		}
		if err != nil {
			return err
		}
		i += n
	}
	return nil
}
