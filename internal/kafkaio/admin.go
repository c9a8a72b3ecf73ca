package kafkaio

import (
	"context"
	"errors"
	"slices"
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
		response, err := c.client.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{config}})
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
	Compacted      bool
	MaxBatchBytes  int
	Retention      time.Duration
	RetentionBytes int64
}

// Settings reads a topic's configuration. If the ACLs forbid that, it returns the zero Settings.
func (c *Client) Settings(ctx context.Context, name string) (Settings, error) {
	values := map[string]string{}
	err := c.retry(ctx, "describe_configs", "of "+name, func(ctx context.Context) error {
		response, err := c.client.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{{
			ResourceType: kafka.ResourceTypeTopic, ResourceName: name,
			ConfigNames: []string{"cleanup.policy", "max.message.bytes", "retention.ms", "retention.bytes"},
		}}})
		if err != nil {
			return err
		}
		for _, resource := range response.Resources {
			if resource.Error != nil && !errors.Is(resource.Error, kafka.TopicAuthorizationFailed) {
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
	const century = 100 * 365 * 24 * time.Hour // retention.ms may be too large for a Duration
	return Settings{
		Compacted:      slices.Contains(strings.Split(strings.ReplaceAll(values["cleanup.policy"], " ", ""), ","), "compact"),
		MaxBatchBytes:  int(number("max.message.bytes")),
		Retention:      time.Duration(min(number("retention.ms"), century.Milliseconds())) * time.Millisecond,
		RetentionBytes: number("retention.bytes"),
	}, err
}
