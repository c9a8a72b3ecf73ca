package producer

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	// stubBytes is how much of a key or value is kept when the whole does not fit the topic.
	stubBytes = 256
	// maxLetterBytes is well within the default of socket.request.max.bytes.
	maxLetterBytes = 64 << 20
)

// WriteDeadLetters copies bad records to partition 0 of a topic, with the headers that Kafka
// Connect gives its dead letters. It returns how many were too large, and were cut short.
func WriteDeadLetters(ctx context.Context, client *kafkaio.Client, topic string, bad []*consumer.BadRecord) (cut int, err error) {
	messages := make([]kafkaio.Message, len(bad))
	for i, b := range bad {
		// A record replayed from a dead-letter topic would otherwise carry two sets of error headers.
		own := slices.DeleteFunc(b.Record.Headers(), func(h protocol.Header) bool { return strings.HasPrefix(h.Key, headerPrefix) })
		messages[i] = kafkaio.Message{Key: b.Record.Key, Value: b.Record.Value, Headers: append(own, errorHeaders(b)...)}
	}
	produce := func(ctx context.Context, batch ...kafkaio.Message) error {
		if err := checkLetterSize(ctx, client, topic, batch[0].Size()); err != nil {
			return err
		}
		_, err := client.Produce(ctx, kafkaio.Partition{Topic: topic}, batch...)
		return err
	}
	err = produceAll(ctx, produce, messages, func(i int) kafkaio.Message {
		cut++
		key, value := bad[i].Record.Key, bad[i].Record.Value
		size := protocol.Header{Key: "spanstream.truncated", Value: []byte(strconv.Itoa(len(value)))}
		return kafkaio.Message{
			Key: key[:min(len(key), stubBytes)], Value: value[:min(len(value), stubBytes)],
			Headers: append(errorHeaders(bad[i]), size),
		}
	})
	return cut, err
}

// checkLetterSize refuses a dead letter that is far too large, with the error that the broker would give. Compression
// lets such a record into the input, but a broker answers a request of that size by closing the connection.
func checkLetterSize(ctx context.Context, client *kafkaio.Client, topic string, size int) error {
	if size <= batchBytes {
		return nil
	}
	settings, err := client.Settings(ctx, topic)
	if err == nil && (size > maxLetterBytes || settings.MaxBatchBytes > 0 && size > 2*settings.MaxBatchBytes) {
		return kafka.MessageSizeTooLarge
	}
	return err
}

const headerPrefix = "__connect.errors."

func errorHeaders(b *consumer.BadRecord) []protocol.Header {
	header := func(name, value string) protocol.Header {
		return protocol.Header{Key: headerPrefix + name, Value: []byte(value)}
	}
	return []protocol.Header{
		header("topic", b.Partition.Topic),
		header("partition", strconv.Itoa(b.Partition.Index)),
		header("offset", strconv.FormatInt(b.Record.Offset, 10)),
		header("connector.name", "spanstream"),
		header("task.id", "0"),
		header("stage", "VALUE_CONVERTER"),
		header("class.name", "wire.DecodeEvent"),
		header("exception.class.name", "BadRecord"),
		header("exception.message", b.Err.Error()),
	}
}
