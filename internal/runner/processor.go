// Package runner does the I/O, the timing and the retries around the state machines of package shard. The root package
// calls it.
//
// A [Processor] holds every shard, or those that its group assigns to it. Each held shard has a shardRunner, which runs
// one writer session after another. A session recovers a machine from a checkpoint and the logs, stands by if another
// process writes the shard, and then leads until it is stopped or loses a race for the diff log.
//
// A [History] drives machines through the same recovery, but only up to a point in the past. "streamer export" calls it.
package runner

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/runner/watch"
	"github.com/spanstream/spanstream/metrics"
)

// Processor is run once.
type Processor struct {
	config  *Config
	name    string // as the writer of diffs
	client  *kafkaio.Client
	model   *query.Model
	watcher *watch.Watcher // nil without watches
	metrics *metrics.Metrics
	log     *logger
	cores   int                 // as of New, since the command later allows more threads than there are cores
	spread  consumer.ShardWatch // shared by the shards' inputs

	memory   *memory.Guard
	optional memory.Optional // the work that it may shed

	// Run sets these before any shard starts.
	topics *topics
	dir    *checkpoint.Dir
	member *group.Member // nil without a group

	assignment assignment
}

// New returns a processor that applies its batches to the read model. It does no I/O.
func New(config Config, model *query.Model, m *metrics.Metrics, log *slog.Logger) (*Processor, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	host, _ := os.Hostname()
	p := &Processor{
		config: &config, model: model, metrics: m, log: newLogger(log), cores: runtime.GOMAXPROCS(0),
		name:       fmt.Sprintf("%s-%d-%s", host, os.Getpid(), strings.ToLower(rand.Text()[:10])),
		assignment: assignment{held: map[int]*shardRunner{}, last: map[int]*shardRunner{}},
	}
	config.Kafka.OnError, config.Kafka.OnThrottle = p.kafkaFailed, p.kafkaThrottled
	p.guardMemory()
	client, err := kafkaio.New(config.Kafka)
	if err != nil {
		return nil, err
	}
	p.client, p.watcher = client, watch.New(config.forWatcher(), m, log)
	p.watchSchemas()
	m.Watch(func() (bool, []metrics.Progress) {
		s := p.Status()
		if s.Shards > 1 { // each shard reports its own input
			return s.Ready, nil
		}
		return s.Ready, s.Input
	})
	return p, nil
}

func (p *Processor) kafkaFailed(request string, err error) {
	p.metrics.KafkaError(request)
	p.log.warnRarely("a Kafka request failed; retrying", "error", err)
}

func (p *Processor) kafkaThrottled(t kafkaio.Throttle) {
	p.metrics.KafkaThrottled(t.Wait)
	p.log.warnRarely("a Kafka quota is slowing the stream; to go faster, have it raised", "broker", t.Broker, "request", t.Request, "wait", t.Wait)
}

// Run streams until ctx ends, when it publishes what it has applied, takes checkpoints and returns
// nil. It returns an error, which names the way out, only if going on could give a wrong graph, or would pass a limit.
func (p *Processor) Run(ctx context.Context) (err error) {
	defer p.client.Close()
	defer p.assignment.finish()
	p.dir, err = checkpoint.OpenDir(p.config.StateDir, p.config.KeepCheckpoints)
	if err != nil {
		return withRemedy(err)
	}
	defer func() {
		if err := p.dir.Close(); err != nil {
			p.log.Warn("could not unlock the state folder", "error", err)
		}
	}()
	p.topics = &topics{client: p.client, config: p.config, log: p.log}
	err = p.topics.prepare(ctx, p.metrics)
	if ctx.Err() != nil {
		return nil
	} else if err != nil {
		return withRemedy(err)
	}
	return withRemedy(p.runWithWatcher(ctx))
}
