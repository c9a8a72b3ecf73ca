package main

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spanstream/spanstream/cmd/streamer/internal/demofeed"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/metrics"
)

// demoView is what the demo shows: commands to try, a live line, and a summary.
type demoView struct {
	demo    *demo
	out     io.Writer
	bar     *progress
	address string
	took    time.Duration // until the last event was published
}

func (v *demoView) watch(ctx context.Context, fed <-chan feedResult) error {
	defer v.bar.clear()
	total, introduced := int64(-1), v.demo.exitWhenDone
	logged := time.Now()
	if description := v.demo.flags.server.http.Description; description != "" {
		fmt.Fprintf(v.out, "%s\n\n", strings.ReplaceAll(description, ". ", ".\n"))
	}
	for tick := time.Tick(20 * time.Millisecond); ; {
		select {
		case result := <-fed:
			if total = result.sent; result.err != nil {
				return result.err
			}
		case <-tick:
		case <-ctx.Done():
			return nil
		}
		s := v.demo.service.Status()
		if !s.Ready {
			continue
		}
		done := total >= 0 && s.Input[0].Offset >= total && s.QuerySeq == s.Seq
		if done && v.took == 0 {
			v.took = v.bar.elapsed()
		}
		done = done && (s.Tidied || !v.demo.flags.engine.tidies())
		// A file's last vertices are the ones worth suggesting, unless it takes long to get there.
		if !introduced && (done || s.SpannerEdges > 0 && (v.demo.events == nil || v.bar.elapsed() > 2*time.Second)) {
			introduced = v.introduce(s) == nil
		}
		if introduced && !v.demo.exitWhenDone {
			v.tellNews()
		}
		if done {
			if err := v.summarise(ctx, s); err != nil || v.demo.exitWhenDone {
				return err
			}
			total = -1
		}
		line := fmt.Sprintf("events %d  lag %d  graph %d  spanner %d (%s)  seq %d",
			s.Input[0].Offset, s.Lag, s.GraphEdges, s.SpannerEdges, percent(float64(s.SpannerEdges), float64(s.GraphEdges)), s.Seq)
		if v.demo.overlay {
			line = fmt.Sprintf("hosts %d  tunnels %d of %d possible  events %d", s.Vertices, s.SpannerEdges, s.GraphEdges, s.Input[0].Offset)
		}
		if v.bar.show("%s", line); !v.bar.terminal && time.Since(logged) > 5*time.Second {
			logged = time.Now()
			fmt.Fprintln(v.bar.out, line)
		}
	}
}

func (v *demoView) tellNews() {
	for len(v.demo.news) > 0 {
		v.bar.clear()
		fmt.Fprintln(v.out, <-v.demo.news)
	}
}

func (v *demoView) introduce(s metrics.Status) error {
	spanner, err := v.demo.service.Spanner()
	if err != nil {
		return err
	}
	pair := url.Values{"u": {"ams"}, "v": {"fra"}}
	if links := spanner.Snapshot.Links; len(links) > 0 {
		pair = url.Values{"u": {spanner.Snapshot.Names[links[0].U]}, "v": {spanner.Snapshot.Names[links[len(links)-1].V]}}
	} else if v.demo.events == nil {
		return io.EOF // the read model has not seen the network yet
	}
	base, self := "http://"+v.address, os.Args[0]
	if v.demo.flags.server.cert != "" {
		base = "https://" + v.address
	}
	if strings.Contains(self, "go-build") {
		self = "go run ./cmd/streamer"
	}
	v.bar.clear()
	if v.demo.overlay {
		if s.Input[0].Offset < demofeed.Pairs {
			return io.EOF // only a part of the first measurements has been published
		}
		fmt.Fprintln(v.out, overlayPurpose(s))
	}
	fmt.Fprintf(v.out, "spanstream is running, with Kafka on %s. Ctrl-C stops it.\nWatch it at %s/ in a browser. In another terminal, try:\n\n",
		v.demo.config.Brokers[0], base)
	if v.demo.overlay {
		fmt.Fprintln(v.out, overlayCommands(self, base, v.demo.config.Brokers[0]))
		return nil
	}
	fmt.Fprintf(v.out, `  curl '%[2]s/v1/path?%[3]s'
  curl '%[2]s/v1/path?%[3]s&method=spanner'
  curl '%[2]s/v1/status'
  curl -s '%[2]s/metrics' | grep ^streamer_
  %[4]s follow --brokers %[1]s
  echo '+ ams fra 7.5' | %[4]s send --brokers %[1]s -

`, v.demo.config.Brokers[0], base, pair.Encode(), self)
	return nil
}

// summarise reads the diff log back as any subscriber would, so that its last line is a real check.
func (v *demoView) summarise(ctx context.Context, s metrics.Status) error {
	subscriber, err := consumer.Subscribe(ctx, consumer.SubscriberConfig{Brokers: v.demo.config.Brokers, Topic: v.demo.config.DiffTopic, StopAtEnd: true})
	if err != nil {
		return err
	}
	defer subscriber.Close()
	var b consumer.Batch
	for b.Last == nil || b.Last.Seq < s.Seq {
		if b, err = subscriber.Next(ctx); err != nil {
			return fmt.Errorf("reading the diff log back: %w", err)
		}
	}
	if got := subscriber.Spanner().NumEdges(); got != s.SpannerEdges {
		return fmt.Errorf("a subscriber has %d edges at seq %d, and the processor %d", got, s.Seq, s.SpannerEdges)
	}
	v.bar.clear()
	promise := promiseText(s.Stretch, s.Additive, s.Emulator, s.IgnoreWeights)
	if v.demo.overlay {
		fmt.Fprintln(v.out, overlayPurpose(s))
		promise = fmt.Sprintf("stretch %g, slack %g", s.Stretch, s.Slack)
	}
	_, err = fmt.Fprintf(v.out, `events    %d in %v
graph     %d vertices, %d edges, weight %.7g
spanner   %d edges (%s), weight %.7g (%s), %s
diffs     %d, read back by a subscriber to checksum %d
`, s.Input[0].Offset, v.took, s.Vertices, s.GraphEdges, s.GraphWeight,
		s.SpannerEdges, percent(float64(s.SpannerEdges), float64(s.GraphEdges)), s.SpannerWeight, percent(s.SpannerWeight, s.GraphWeight),
		promise, s.Seq, b.Last.Checksum)
	return err
}
