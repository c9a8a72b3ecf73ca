package table

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/metrics"
)

// Topics names the table topic and the peers topic of one diff log.
type Topics struct {
	Kafka        kafkaio.Config
	DiffTopic    string
	Table, Peers string // empty for none
	Log          *slog.Logger
	Metrics      *metrics.Metrics // nil for none
}

// Validate reports the first name that is wrong, by its flag.
func (t Topics) Validate() error {
	if err := kafkaio.CheckTopicName(t.DiffTopic); err != nil {
		return fmt.Errorf("--diff-topic: %w", err)
	}
	for _, c := range t.configs() {
		if err := kafkaio.CheckTopicName(c.Topic); err != nil {
			return fmt.Errorf("%s: %w", c.flag(), err)
		} else if c.Topic == t.DiffTopic {
			return fmt.Errorf("%s and --diff-topic are the same", c.flag())
		}
	}
	if t.Table != "" && t.Table == t.Peers {
		return errors.New("--table-topic and --peers-topic are the same")
	}
	return nil
}

// Run keeps each topic that is named, as the function [Run] does. If one fails, the other is stopped.
func (t Topics) Run(ctx context.Context) error {
	tasks, ctx := errgroup.WithContext(ctx)
	for _, c := range t.configs() {
		tasks.Go(func() error { return Run(ctx, c) })
	}
	return tasks.Wait()
}

func (t Topics) configs() (configs []Config) {
	table := Config{Kafka: t.Kafka, DiffTopic: t.DiffTopic, Topic: t.Table, Log: t.Log}
	peers := Config{Kafka: t.Kafka, DiffTopic: t.DiffTopic, Topic: t.Peers, Log: t.Log, Peers: true}
	if m := t.Metrics; m != nil {
		table.OnWritten, table.OnCurrent = m.TableWritten, m.TableCurrent
		peers.OnWritten, peers.OnCurrent = m.PeersWritten, m.PeersCurrent
	}
	for _, c := range []Config{table, peers} {
		if c.Topic != "" {
			configs = append(configs, c)
		}
	}
	return configs
}
