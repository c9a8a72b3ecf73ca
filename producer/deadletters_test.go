package producer_test

import (
	"errors"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/producer"
)

func TestALetterFarOverTheLimitIsCutBeforeItIsSent(t *testing.T) {
	c := kafkatest.Embedded(t)
	topic := c.Topic(1, "max.message.bytes=1000000")
	writes := c.Observe(kmsg.Produce, topic)
	bad := &consumer.BadRecord{Record: kafkaio.Record{Value: make([]byte, 3<<20)}, Err: errors.New("too long")}
	cut, err := producer.WriteDeadLetters(kafkatest.Context(t), c.Product(), topic, []*consumer.BadRecord{bad})
	if err != nil || cut != 1 || writes.Hits() != 1 || len(c.Records(topic)[0].Value) != 256 {
		t.Errorf("%d were cut, in %d writes; error %v", cut, writes.Hits(), err)
	}
}
