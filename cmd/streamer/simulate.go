package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/internal/runner/send"
	"github.com/spanstream/spanstream/producer"
)

type simulation struct {
	producerFlags
	seed         uint64
	exitWhenDone bool
}

func newSimulate() *cobra.Command {
	s := &simulation{}
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Produce a made-up network of moving radios to Kafka",
		Long: `Simulate produces the links of 300 moving radios, named n0 to n299. It first deletes those
vertices, so that no link of an earlier run stays in the graph. Keep it off a topic of real data.
It creates the topic if it is missing.`,
		Example: "  streamer simulate --brokers kafka:9092 --topic edges\n  streamer simulate --rate 0 --exit-when-done",
		Args:    cobra.NoArgs,
		RunE:    s.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	s.register(flags)
	flags.IntVar(&s.rate, "rate", 500, "most events a second, on average; 0 is no limit")
	flags.BoolVar(&s.exitWhenDone, "exit-when-done", false, fmt.Sprintf("end after every radio has moved %d times", demoSteps))
	flags.Uint64Var(&s.seed, "seed", 1, "seed of the network")
	s.kafka.register(flags)
	return cmd
}

func (s *simulation) run(cmd *cobra.Command, _ []string) error {
	config, err := s.config(cmd)
	if err != nil {
		return err
	}
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	fmt.Fprintf(cmd.ErrOrStderr(), "sending a moving network to %s; Ctrl-C stops it\n", config.Topic)
	sent, err := s.play(ctx, config)
	if err != nil && ctx.Err() == nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "sent %d events to %s\n", sent, config.Topic)
	return nil
}

func (s *simulation) play(ctx context.Context, config producer.EventsConfig) (sent int, err error) {
	p, err := producer.NewEvents(ctx, config)
	if err != nil {
		return 0, err
	}
	defer p.Close()
	// A vertex delete then goes to every partition, which is right for any number of shards.
	if err := p.SetShards(0); err != nil {
		return 0, err
	}
	steps, began := 0, time.Now()
	if s.exitWhenDone {
		steps = demoSteps
	}
	pause := func(events int) {
		send.Pace(ctx, began, events, s.rate)
		began = time.Now()
	}
	return demofeed.New(s.seed).Play(ctx, steps, p.Send, pause)
}
