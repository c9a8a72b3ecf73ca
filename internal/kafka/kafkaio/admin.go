package kafkaio

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createtopics"
	"github.com/segmentio/kafka-go/protocol/describeconfigs"
)

// Ensure creates a topic if it is missing, with the cluster's default replication factor.
func (c *Client) Ensure(ctx context.Context, name string, partitions int, settings map[string]string) (Topic, error) {
	topic, err := c.Describe(ctx, name, 0)
	if !errors.Is(err, ErrNoTopic) {
		return topic, err
	}
	config := createtopics.RequestTopic{Name: name, NumPartitions: int32(partitions), ReplicationFactor: -1}
	for key, value := range settings {
		config.Configs = append(config.Configs, createtopics.RequestConfig{Name: key, Value: value})
	}
	request := &createtopics.Request{Topics: []createtopics.RequestTopic{config}, TimeoutMs: brokerTimeoutMs}
	err = c.retry(ctx, "create_topic", name, func(ctx context.Context) error {
		_, err := c.cluster.describe(ctx, name) // which finds the controller again after a failure
		if !errors.Is(err, kafka.UnknownTopicOrPartition) {
			return err
		}
		var response createtopics.Response
		err = c.cluster.withController(func(p *pool) error { return p.ask(ctx, request, &response) })
		for _, t := range response.Topics {
			if kafka.Error(t.ErrorCode) != kafka.TopicAlreadyExists {
				err = explained(t.ErrorCode, t.ErrorMessage)
			}
		}
		return err
	})
	if err != nil {
		return Topic{}, err
	}
	return c.Describe(ctx, name, requestTimeout)
}

// Settings is the part of a topic's configuration that matters here. Zero is unknown or unlimited.
type Settings struct {
	Denied         bool // the rest is unknown: the ACLs forbid DescribeConfigs, or the broker lacks it
	Compacted      bool
	OnlyCompacted  bool // retention deletes nothing
	MaxBatchBytes  int
	Retention      time.Duration
	RetentionBytes int64
}

// Settings reads a topic's configuration.
func (c *Client) Settings(ctx context.Context, name string) (Settings, error) {
	values, denied := map[string]string{}, false
	err := c.retry(ctx, "describe_configs", "of "+name, func(ctx context.Context) error {
		var response describeconfigs.Response
		request := &describeconfigs.Request{Resources: []describeconfigs.RequestResource{{
			ResourceType: int8(kafka.ResourceTypeTopic), ResourceName: name,
			ConfigNames: []string{"cleanup.policy", "max.message.bytes", "retention.ms", "retention.bytes"},
		}}}
		err := c.cluster.anyBroker(func(p *pool) error { return p.ask(ctx, request, &response) })
		for _, resource := range response.Resources {
			err = cmp.Or(err, explained(resource.ErrorCode, resource.ErrorMessage))
			for _, entry := range resource.ConfigEntries {
				values[entry.ConfigName] = entry.ConfigValue
			}
		}
		denied = Refused(err) || unsupported(err)
		if denied {
			return nil
		}
		return err
	})
	number := func(key string) int64 {
		n, _ := strconv.ParseInt(values[key], 10, 64)
		return max(n, 0)
	}
	if values["retention.ms"] == "0" { // Kafka's 0 keeps nothing, but 0 in Settings means no limit
		values["retention.ms"] = "1"
	}
	policy := values["cleanup.policy"]
	const century = 100 * 365 * 24 * time.Hour // retention.ms may be too large for a Duration
	return Settings{
		Denied:         denied,
		Compacted:      strings.Contains(policy, "compact"),
		OnlyCompacted:  strings.Contains(policy, "compact") && !strings.Contains(policy, "delete"),
		MaxBatchBytes:  int(number("max.message.bytes")),
		Retention:      time.Duration(min(number("retention.ms"), century.Milliseconds())) * time.Millisecond,
		RetentionBytes: number("retention.bytes"),
	}, err
}
