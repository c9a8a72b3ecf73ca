package kafkaio

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
)

// Ensure creates a topic if it is missing, with the cluster's default replication factor.
func (c *Client) Ensure(ctx context.Context, name string, partitions int, settings map[string]string) (Topic, error) {
	topic, err := c.Describe(ctx, name, 0)
	if !errors.Is(err, ErrNoTopic) {
		return topic, err
	}
	config := kafka.TopicConfig{Topic: name, NumPartitions: partitions, ReplicationFactor: -1}
	for key, value := range settings {
		config.ConfigEntries = append(config.ConfigEntries, kafka.ConfigEntry{ConfigName: key, ConfigValue: value})
	}
	err = c.retry(ctx, "create_topic", name, func(ctx context.Context) error {
		response, err := c.api().CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{config}})
		if err == nil && !errors.Is(response.Errors[name], kafka.TopicAlreadyExists) {
			err = response.Errors[name]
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
	Denied         bool // the ACLs forbid reading the rest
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
		response, err := c.api().DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{{
			ResourceType: kafka.ResourceTypeTopic, ResourceName: name,
			ConfigNames: []string{"cleanup.policy", "max.message.bytes", "retention.ms", "retention.bytes"},
		}}})
		if err != nil {
			return err
		}
		for _, resource := range response.Resources {
			denied = errors.Is(resource.Error, kafka.TopicAuthorizationFailed)
			if resource.Error != nil && !denied {
				return resource.Error
			}
			for _, entry := range resource.ConfigEntries {
				values[entry.ConfigName] = entry.ConfigValue
			}
		}
		return nil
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
