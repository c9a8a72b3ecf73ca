package kafkaio

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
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
		response, err := c.roundTrip(ctx, &describeRequest{topic: name})
		if err == nil {
			topic = response.(*describeResponse).Topic
			err = codeError(response.(*describeResponse).code)
		}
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

// describeRequest is a metadata request that bypasses kafka-go's cache. It asks for version 10 if the broker has it:
// kafka-go stops at 8, and 10 is the first with topic ids.
type describeRequest struct {
	topic   string
	version int16 // the highest version that kafka-go and the broker share
}

type describeResponse struct {
	Topic
	code int16
}

const topicIDVersion = 10

func (*describeResponse) ApiKey() protocol.ApiKey                { return protocol.Metadata }
func (*describeRequest) ApiKey() protocol.ApiKey                 { return protocol.Metadata }
func (*describeRequest) Required(map[protocol.ApiKey]int16) bool { return true }
func (r *describeRequest) Prepare(version int16)                 { r.version = version }

func (r *describeRequest) RawExchange(rw io.ReadWriter) (protocol.Message, error) {
	versions, err := protocol.RoundTrip(rw, 0, rawCorrelationID, clientID, new(apiversions.Request))
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(versions.(*apiversions.Response).ApiKeys, func(k apiversions.ApiKeyResponse) bool {
		return k.ApiKey == int16(protocol.Metadata) && k.MinVersion <= topicIDVersion && topicIDVersion <= k.MaxVersion
	}) {
		return r.exchangeWithID(rw)
	}
	response, err := protocol.RoundTrip(rw, r.version, rawCorrelationID, clientID, &metadata.Request{TopicNames: []string{r.topic}})
	if err != nil {
		return nil, err
	}
	topics := response.(*metadata.Response).Topics
	if len(topics) != 1 {
		return nil, fmt.Errorf("the broker described %d topics, not 1", len(topics))
	}
	return &describeResponse{Topic: Topic{Partitions: len(topics[0].Partitions)}, code: topics[0].ErrorCode}, nil
}

func (r *describeRequest) exchangeWithID(rw io.ReadWriter) (protocol.Message, error) {
	var noID [16]byte
	b := []byte{0, 0, 0, 0, 0, byte(protocol.Metadata), 0, topicIDVersion}
	b = binary.BigEndian.AppendUint32(b, rawCorrelationID)
	b = append(append(b, 0, byte(len(clientID))), clientID...)
	b = append(append(b, 0, 1+1), noID[:]...) // no tags; one topic
	b = append(binary.AppendUvarint(b, uint64(len(r.topic)+1)), r.topic...)
	b = append(b, 0, 0, 0, 0, 0) // no tags; do not create it; no authorised operations, twice; no tags
	binary.BigEndian.PutUint32(b, uint32(len(b)-4))
	if _, err := rw.Write(b); err != nil {
		return nil, err
	}
	body, err := readResponse(rw)
	if err != nil {
		return nil, err
	}

	c := cursor{rest: body}
	c.skipTags()
	c.take(4) // throttle time
	for brokers := c.uvarint() - 1; brokers > 0 && c.err == nil; brokers-- {
		c.take(4)       // id
		c.skipCompact() // host
		c.take(4)       // port
		c.skipCompact() // rack
		c.skipTags()
	}
	c.skipCompact() // cluster id
	c.take(4)       // controller
	topics := c.uvarint() - 1
	response := &describeResponse{code: int16(c.fixed(2))}
	c.skipCompact() // name
	if id := c.take(16); !slices.Equal(id, noID[:]) {
		response.ID = base64.RawURLEncoding.EncodeToString(id) // as kafka-topics.sh shows it
	}
	c.take(1) // internal
	response.Partitions = int(c.uvarint() - 1)
	if c.err != nil || topics != 1 {
		return nil, fmt.Errorf("the broker's description of %d topics is unreadable", topics)
	}
	return response, nil
}
