package kafkatest

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/graph"
)

// ProducePadded sends events to partition 0 as one zstd batch, each followed by that many spaces. It packs them
// one at a time, so that a batch of hundreds of megabytes costs the test little memory.
func (c *Cluster) ProducePadded(topic string, spaces int, updates ...graph.Update) {
	c.t.Helper()
	var packed bytes.Buffer
	packer, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	Must(c.t, err)
	padding := bytes.Repeat([]byte(" "), spaces)
	var value, plain []byte
	for i, event := range Events(topic, 1, updates...) {
		value = append(append(value[:0], event.Value...), padding...)
		r := kmsg.Record{OffsetDelta: int32(i), Key: event.Key, Value: value}
		plain = r.AppendTo(plain[:0])[1:] // without its length, which is not known yet
		_, err = packer.Write(binary.AppendVarint(nil, int64(len(plain))))
		Must(c.t, err)
		_, err = packer.Write(plain)
		Must(c.t, err)
	}
	Must(c.t, packer.Close())

	const zstdCodec = 4
	now := time.Now().UnixMilli()
	batch := (&kmsg.RecordBatch{
		PartitionLeaderEpoch: -1, Magic: 2, Attributes: zstdCodec, LastOffsetDelta: int32(len(updates) - 1), FirstTimestamp: now, MaxTimestamp: now,
		ProducerID: -1, ProducerEpoch: -1, FirstSequence: -1, NumRecords: int32(len(updates)), Records: packed.Bytes(),
	}).AppendTo(nil)
	binary.BigEndian.PutUint32(batch[8:], uint32(len(batch)-12))
	binary.BigEndian.PutUint32(batch[17:], crc32.Checksum(batch[21:], crc32.MakeTable(crc32.Castagnoli)))

	topics, err := c.Admin().ListTopics(Context(c.t), topic)
	Must(c.t, err)
	request := kmsg.NewPtrProduceRequest()
	request.Acks, request.TimeoutMillis = -1, int32(Patience.Milliseconds())
	request.Topics = []kmsg.ProduceRequestTopic{{Topic: topic, TopicID: topics[topic].ID, Partitions: []kmsg.ProduceRequestTopicPartition{{Records: batch}}}}
	response, err := request.RequestWith(Context(c.t), c.shared().Broker(int(topics[topic].Partitions[0].Leader)))
	Must(c.t, err)
	Must(c.t, kerr.ErrorForCode(response.Topics[0].Partitions[0].ErrorCode))
}
