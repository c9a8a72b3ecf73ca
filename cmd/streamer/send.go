package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/internal/runner/send"
	"github.com/spanstream/spanstream/producer"
)

func newSend() *cobra.Command {
	var (
		target      producerFlags
		file        fileFlags
		registry    registryFlags
		shards      int
		copyDeletes bool
	)
	cmd := &cobra.Command{
		Use:   "send FILE",
		Short: "Produce a file's events to Kafka",
		Long:  "Send produces events with the keys that keep each edge or link in order. It creates the topic if it is missing.\n\n" + filesHelp,
		Example: `  streamer send --brokers kafka:9092 --topic edges network.events.gz
  echo '+ ams fra 7.5' | streamer send -`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			config, err := target.config(cmd)
			if err != nil {
				return err
			}
			schemas, err := registry.source(cmd.Context(), registryRetryTimeout)
			if err != nil {
				return err
			}
			decoder, err := newDecoder(feedSettings(cmd.Flags()), schemas)
			if err != nil {
				return err
			}
			events, err := file.open(cmd, args[0])
			if err != nil {
				return err
			}
			defer events.Close()
			p, err := producer.NewEvents(cmd.Context(), config)
			if err != nil {
				return err
			}
			defer p.Close()
			if err := p.SetShards(shards); err != nil {
				return usagef("--shards: %w", err)
			}
			if copyDeletes {
				p.CopyDeletes()
			}
			bar := newProgress(cmd.ErrOrStderr())
			sent, err := send.File(cmd.Context(), p, events, decoder, target.rate, func() { bar.showEvents(events.Position(), events.Fraction()) })
			if bar.clear(); err != nil {
				return fmt.Errorf("%w; the first %d events were sent", err, sent)
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "sent %d events to %s in %v\n", sent, config.Topic, bar.elapsed())
			return nil
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	target.register(flags)
	flags.IntVar(&shards, "shards", 0, "shards that read the topic, each of which gets a copy of a vertex delete; 0 sends one to every partition")
	flags.BoolVar(&copyDeletes, "copy-deletes", false, "copy a delete by ends to each shard too, where links with ids were sent earlier")
	flags.IntVar(&target.rate, "rate", 0, "most events a second; 0 is no limit")
	file.register(flags)
	registerFeed(flags)
	registry.register(flags)
	target.kafka.register(flags)
	return cmd
}
