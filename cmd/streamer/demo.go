package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/broker"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/runner/send"
	"github.com/spanstream/spanstream/producer"
)

const (
	demoStep  = 50 * time.Millisecond
	demoSteps = 60 // with --exit-when-done
	// These keep an endless demo's memory flat. The input is limited by size, since a short time would bring a warning.
	demoInputBytes, demoDiffMilliseconds = "16000000", "120000"

	radiosDescription = "A made-up network of moving radios. Two are linked while in range, and a weight is their distance."
)

type demo struct {
	flags        serviceFlags
	file         fileFlags
	rate         int
	exitWhenDone bool

	config  spanstream.Config
	broker  *broker.Broker
	service *spanstream.Service
	events  *eventfile.Reader // nil for a generated network
	overlay bool              // the generated network is the overlay, not the radios
	news    demoNews
}

func newDemo() *cobra.Command {
	d := &demo{config: spanstream.DefaultConfig()}
	cmd := &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Run the whole system in one process",
		Long: "Demo starts an in-memory Kafka broker, the real processor and its HTTP server. It leaves nothing behind.\n\n" +
			"Without FILE it chooses the tunnels among made-up hosts in real cities, and its defaults are then\n" +
			overlayDefaults + ". With another --algorithm than mesh, or a flag that\n" +
			"mesh does not take, it follows a made-up network of moving radios.\n\n" + filesHelp,
		Example: "  streamer demo\n  streamer demo --survive 2\n  streamer demo --algorithm greedy --stretch 1.5\n  streamer demo --exit-when-done network.events.gz",
		Args:    cobra.MaximumNArgs(1),
		RunE:    d.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&d.exitWhenDone, "exit-when-done", false, "end with a summary after FILE, or after a few seconds of the generated network")
	flags.IntVar(&d.rate, "rate", 0, "most events a second from FILE; 0 is no limit")
	d.file.register(flags)
	registerLinks(flags)
	d.flags.register(flags, "warn")
	return cmd
}

func (d *demo) run(cmd *cobra.Command, args []string) (err error) {
	if d.rate < 0 {
		return usagef("--rate must not be negative")
	}
	if len(args) == 1 {
		if d.events, err = d.file.open(cmd, args[0]); err != nil {
			return err
		}
		defer d.events.Close()
	} else if err := d.chooseNetwork(cmd.Flags()); err != nil {
		return err
	}
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	if d.broker, err = broker.Start(); err != nil {
		return err
	}
	defer d.broker.Close()
	if err := d.createTopics(); err != nil {
		return err
	}
	if d.config.StateDir, err = os.MkdirTemp("", "spanstream-demo-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(d.config.StateDir) }()
	defer backstop(cmd, memory.Enforced(), demoRemedy, d.config.StateDir)()
	d.config.MaxMemory = spanstream.ProcessMemory
	d.config.Brokers, d.config.CheckpointInterval, d.config.CommitOffsets = d.broker.ListenAddrs(), 10*time.Second, false
	d.config.QuietAfter, d.config.AuditInterval, d.config.Feed = 6*demoStep, time.Second, linkSettings(cmd)
	if d.service, err = d.flags.build(d.config, cmd.ErrOrStderr()); err != nil {
		return err
	}
	listener, err := listen(ctx, d.flags.server.listen)
	if err != nil && !cmd.Flags().Changed("listen") {
		listener, err = listen(ctx, "127.0.0.1:0")
	}
	if err != nil {
		return err
	}
	return d.play(ctx, cmd, listener)
}

// chooseNetwork picks the generated network that suits the flags, and tells the live page that it is made up.
func (d *demo) chooseNetwork(flags *pflag.FlagSet) error {
	if !suitsOverlay(d.flags.engine) {
		d.flags.server.http.Description = radiosDescription
		return nil
	}
	d.overlay, d.news = true, make(demoNews, 16)
	d.flags.server.http.Description, d.config.OnCommit = overlayDescription, d.news.notice
	return setOverlayDefaults(flags)
}

// createTopics gives the input one partition, which keeps a file's order exactly.
func (d *demo) createTopics() error {
	input, diffs := map[string]string{}, map[string]string{}
	if d.events == nil {
		input["retention.bytes"], diffs["retention.ms"] = demoInputBytes, demoDiffMilliseconds
	}
	if err := d.broker.CreateTopic(d.config.Topics[0], 1, input); err != nil {
		return err
	}
	return d.broker.CreateTopic(d.config.DiffTopic, 1, diffs)
}

func (d *demo) play(ctx context.Context, cmd *cobra.Command, listener net.Listener) error {
	ctx, finish := context.WithCancel(ctx)
	defer finish()
	group, ctx := errgroup.WithContext(ctx)
	allowThreads()
	group.Go(func() error { return d.service.Serve(ctx, listener) })

	fed := make(chan feedResult, 1)
	go func() { // not waited for, since it may be blocked on a pipe
		sent, err := d.feed(ctx)
		fed <- feedResult{sent, err}
	}()
	view := &demoView{demo: d, out: cmd.OutOrStdout(), bar: newProgress(cmd.ErrOrStderr()), address: listener.Addr().String()}
	group.Go(func() error {
		defer finish()
		if err := view.watch(ctx, fed); ctx.Err() == nil {
			return err
		}
		return nil
	})
	return group.Wait()
}

type feedResult struct {
	sent int64
	err  error
}

func (d *demo) feed(ctx context.Context) (sent int64, err error) {
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: d.config.Brokers, Topic: d.config.Topics[0]})
	if err != nil {
		return 0, err
	}
	defer p.Close()
	if d.events != nil {
		decoder, err := feed.New(d.config.Feed)
		if err != nil {
			return 0, err
		}
		return send.File(ctx, p, d.events, decoder, d.rate, func() {})
	}
	next, interval := demofeed.New(d.flags.engine.options.Seed).Step, demoStep
	if d.overlay {
		next = demofeed.NewOverlay(d.flags.engine.options.Seed).Step
		if !d.exitWhenDone {
			interval = demofeed.OverlayStep
		}
	}
	tick := time.Tick(interval)
	for step := 0; step < demoSteps || !d.exitWhenDone; step++ {
		updates := next()
		if err := p.Send(ctx, updates...); err != nil {
			return sent, fmt.Errorf("feeding the network: %w", err)
		}
		if sent += int64(len(updates)); step%200 == 199 {
			d.broker.ApplyRetention()
		}
		select {
		case <-tick:
		case <-ctx.Done():
		}
	}
	return sent, nil
}
