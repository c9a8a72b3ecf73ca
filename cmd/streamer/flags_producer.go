package main

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/producer"
)

// producerFlags are those that send and simulate share.
type producerFlags struct {
	kafka  kafkaFlags
	events producer.EventsConfig
	rate   int
}

// register leaves --rate and Kafka's flags to the command, which has its own default and order for them.
func (p *producerFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&p.events.Topic, "topic", spanstream.DefaultConfig().Topics[0], "`topic` to produce to")
	flags.IntVar(&p.events.CreatePartitions, "partitions", 1, "partitions of the topic, if it must be created; 0 never creates it")
	flags.DurationVar(&p.events.Patience, "timeout", 30*time.Second, "how long to retry a request that fails")
}

func (p *producerFlags) config(cmd *cobra.Command) (producer.EventsConfig, error) {
	config := p.events
	if err := kafkaio.CheckTopicName(config.Topic); err != nil {
		return config, usagef("--topic: %w", err)
	}
	if p.rate < 0 || config.CreatePartitions < 0 || config.Patience <= 0 {
		return config, usagef("--rate and --partitions must not be negative, and --timeout must be positive")
	}
	var once, throttled sync.Once
	config.OnRetry = func(err error) {
		if errors.Is(err, kafka.GroupLoadInProgress) { // a new broker says so for a moment
			return
		}
		if _, ok := errors.AsType[kafkaio.Throttle](err); ok {
			throttled.Do(func() { fmt.Fprintf(cmd.ErrOrStderr(), "slowing down: %v\n", err) })
			return
		}
		once.Do(func() { fmt.Fprintf(cmd.ErrOrStderr(), "retrying for up to %v: %v\n", p.events.Patience, err) })
	}
	c, err := p.kafka.config()
	config.Brokers, config.TLS, config.SASL = c.Brokers, c.TLS, c.SASL
	return config, err
}
