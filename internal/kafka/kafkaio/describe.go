package kafkaio

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// ErrNoTopic marks a topic that does not exist.
var ErrNoTopic = errors.New("the topic does not exist")

// Topic is what a cluster says of a topic now.
type Topic struct {
	Partitions int
	// ID changes when the topic is deleted and made again. It is empty before Kafka 2.8.
	ID string
}

var topicName = regexp.MustCompile(`^[a-zA-Z0-9._-]+$`)

// CheckTopicName reports why Kafka would refuse a name, or nil.
func CheckTopicName(name string) error {
	if !topicName.MatchString(name) || len(name) > 249 || name == "." || name == ".." {
		return fmt.Errorf("%.300q is no topic name: use 1 to 249 letters, digits, dots, underscores and hyphens", name)
	}
	return nil
}

// Describe asks a broker about a topic. News of a topic takes a moment to reach every broker, so it
// keeps asking for the grace period before it fails with [ErrNoTopic].
func (c *Client) Describe(ctx context.Context, name string, grace time.Duration) (Topic, error) {
	if err := CheckTopicName(name); err != nil {
		return Topic{}, err
	}
	var topic Topic
	var missingSince time.Time
	err := c.retry(ctx, "metadata", "of "+name, func(ctx context.Context) error {
		found, err := c.cluster.describe(ctx, name)
		topic = found.topic
		if !errors.Is(err, kafka.UnknownTopicOrPartition) {
			return err
		}
		if missingSince.IsZero() {
			missingSince = time.Now()
		}
		if time.Since(missingSince) >= grace {
			return backoff.Permanent(ErrNoTopic)
		}
		return ErrNoTopic
	})
	return topic, err
}

// description is a broker's metadata about one topic.
type description struct {
	response metadata.Response
	id       string
}

// topicIDVersion is the first version of the request with topic ids. kafka-go stops at 8, so it is coded here.
const topicIDVersion = 10

func (d *description) ask(ctx context.Context, p *pool, topic string) error {
	return p.exchange(ctx, protocol.Metadata, requestTimeout, func(c *conn) (throttle time.Duration, err error) {
		if _, tooOld := c.version(protocol.Metadata, versionRange{topicIDVersion, topicIDVersion}); tooOld != nil {
			throttle, err = c.ask(&metadata.Request{TopicNames: []string{topic}}, &d.response)
		} else {
			throttle, err = d.askWithID(c, topic)
		}
		if err == nil && len(d.response.Topics) != 1 {
			err = fmt.Errorf("the broker described %d topics, not 1", len(d.response.Topics))
		}
		return throttle, err
	})
}

var noID [16]byte

func (d *description) askWithID(c *conn, topic string) (time.Duration, error) {
	c.lastID++
	b := []byte{0, 0, 0, 0, 0, byte(protocol.Metadata), 0, topicIDVersion}
	b = binary.BigEndian.AppendUint32(b, uint32(c.lastID))
	b = append(append(b, 0, byte(len(clientID))), clientID...)
	b = append(append(b, 0, 1+1), noID[:]...) // no tags; one topic
	b = append(binary.AppendUvarint(b, uint64(len(topic)+1)), topic...)
	b = append(b, 0, 0, 0, 0, 0) // no tags; do not create it; no authorised operations, twice; no tags
	binary.BigEndian.PutUint32(b, uint32(len(b)-4))
	if _, err := c.socket.Write(b); err != nil {
		return 0, err
	}
	body, err := c.receive()
	if err != nil {
		return 0, err
	}
	return d.decode(&cursor{rest: body})
}

func (d *description) decode(c *cursor) (throttle time.Duration, err error) {
	r := &d.response
	c.skipTags()
	throttle = c.millis()
	for n := c.uvarint() - 1; n > 0 && c.err == nil; n-- {
		r.Brokers = append(r.Brokers, metadata.ResponseBroker{NodeID: int32(c.fixed(4)), Host: c.compact(), Port: int32(c.fixed(4)), Rack: c.compact()})
		c.skipTags()
	}
	r.ClusterID, r.ControllerID = c.compact(), int32(c.fixed(4))
	topics := c.uvarint() - 1
	topic := metadata.ResponseTopic{ErrorCode: int16(c.fixed(2)), Name: c.compact()}
	if id := c.take(16); !slices.Equal(id, noID[:]) {
		d.id = base64.RawURLEncoding.EncodeToString(id) // as kafka-topics.sh shows it
	}
	c.take(1) // internal
	for n := c.uvarint() - 1; n > 0 && c.err == nil; n-- {
		topic.Partitions = append(topic.Partitions, metadata.ResponsePartition{
			ErrorCode: int16(c.fixed(2)), PartitionIndex: int32(c.fixed(4)), LeaderID: int32(c.fixed(4)), LeaderEpoch: int32(c.fixed(4)),
		})
		for range 3 { // the replicas, those in sync, and those offline
			c.take(4 * max(0, c.uvarint()-1))
		}
		c.skipTags()
	}
	if c.err != nil || topics != 1 {
		return 0, fmt.Errorf("the broker's description of %d topics is unreadable", topics)
	}
	r.Topics = append(r.Topics, topic)
	return throttle, nil
}
