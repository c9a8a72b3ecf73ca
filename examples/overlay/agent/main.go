// Agent runs on each host of a WireGuard overlay. It measures the round-trip time to every other host, sends those times
// to spanstream through Kafka, and keeps a tunnel to each peer that spanstream chooses. A routing daemon, such as babeld,
// finds the routes over the tunnels. docs/guides/overlay.md describes the whole system.
//
// The agent never takes a tunnel down because it stops, or because Kafka or spanstream does.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

type settings struct {
	name, hostsFile, keyFile   string
	brokers, topic, peersTopic string
	interval, linger           time.Duration
	userspace, dryRun          bool
}

func main() {
	var s settings
	flag.StringVar(&s.name, "name", "", "this host's `name` in the hosts file")
	flag.StringVar(&s.hostsFile, "hosts", "/etc/overlay/hosts", "`file` with a line for each host: name, number, address:port, public key")
	flag.StringVar(&s.keyFile, "key", "/etc/overlay/key", "`file` with this host's private key")
	flag.StringVar(&s.brokers, "brokers", "127.0.0.1:9092", "Kafka `brokers`, comma-separated")
	flag.StringVar(&s.topic, "topic", "edges", "spanstream's input `topic`")
	flag.StringVar(&s.peersTopic, "peers-topic", "peers", "spanstream's peers `topic`")
	flag.DurationVar(&s.interval, "interval", 10*time.Second, "time between probes of each host; longer than any round trip")
	flag.DurationVar(&s.linger, "linger", 2*time.Minute, "how long a tunnel stays up once it is no longer needed")
	flag.BoolVar(&s.userspace, "userspace", false, "run wireguard-go in place of the kernel's WireGuard")
	flag.BoolVar(&s.dryRun, "dry-run", false, "measure and report, but only log the changes to tunnels; needs no root")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, s, slog.New(slog.NewTextHandler(os.Stderr, nil)))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "agent:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s settings, log *slog.Logger) error {
	if s.interval <= 0 || s.linger < 0 {
		return errors.New("-interval must be positive, and -linger must not be negative")
	}
	hosts := &directory{path: s.hostsFile, self: s.name}
	if err := hosts.reload(); err != nil {
		return err
	}
	self := hosts.all()[s.name]
	var devices tunnels = pretendTunnels{}
	if !s.dryRun {
		key, err := os.ReadFile(s.keyFile)
		if err != nil {
			return fmt.Errorf("-key: %w", err)
		}
		devices = wireGuard{self: self, privateKey: strings.TrimSpace(string(key)), userspace: s.userspace}
	}
	// Behind a cloud's one-to-one NAT, the address that others use is on no interface.
	local := &net.UDPAddr{Port: int(self.endpoint.Port())}
	if self.endpoint.Addr().IsLoopback() {
		local.IP = self.endpoint.Addr().AsSlice()
	}
	socket, err := net.ListenUDP("udp", local)
	if err != nil {
		return fmt.Errorf("listening for probes: %w", err)
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	// Options for TLS and SASL go here. An idempotent producer would hold its records, in silence, for as long as Kafka is down.
	client, err := kgo.NewClient(kgo.SeedBrokers(strings.Split(s.brokers, ",")...), kgo.DefaultProduceTopic(s.topic), kgo.DisableIdempotentWrite(),
		kgo.RecordDeliveryTimeout(max(s.interval, time.Second)), kgo.ConsumeTopics(s.peersTopic), kgo.MetadataMinAge(time.Second))
	if err != nil {
		return fmt.Errorf("-brokers: %w", err)
	}
	defer client.Close()

	probes, peers := newProber(socket, hosts), &peerList{}
	var tasks sync.WaitGroup
	tasks.Go(probes.listen)
	tasks.Go(func() { peers.follow(ctx, client, s.name, log) })
	tasks.Go(func() {
		reloading, sending := faultLog{log: log, task: "reading the hosts"}, &faultLog{log: log, task: "sending to Kafka"}
		for ctx.Err() == nil {
			reloading.note(hosts.reload())
			report(ctx, client, s.name, probes.round(ctx, s.interval), sending)
		}
	})
	r, reconciling := newReconciler(devices, s.linger, log), faultLog{log: log, task: "changing tunnels"}
	for tick := time.Tick(time.Second); ctx.Err() == nil; <-tick {
		reconciling.note(r.reconcile(hosts.all(), peers.get(), time.Now()))
	}
	tasks.Wait()
	return nil
}

// faultLog logs when a repeated task starts to fail, fails in another way, or works again.
type faultLog struct {
	log  *slog.Logger
	task string
	mu   sync.Mutex
	last string
}

func (f *faultLog) note(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, kgo.ErrClientClosed):
	case err != nil && err.Error() != f.last:
		f.last = err.Error()
		f.log.Warn(f.task+" failed", "error", err)
	case err == nil && f.last != "":
		f.last = ""
		f.log.Info(f.task + " works again")
	}
}
