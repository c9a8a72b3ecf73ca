// Package processor is the loop that ties the parts together. A processor holds shards: all of them, or those that
// its group gives it. Each shard runs in terms: a term recovers the state from a checkpoint and the logs, then
// streams until it is stopped or loses the diff log.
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
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/kafka/group"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
)

// Processor is run once.
type Processor struct {
	config  Config
	byFlags *feed.Decoder
	name    string
	client  *kafkaio.Client
	model   *query.Model
	metrics *metrics.Metrics
	log     *slog.Logger
	rarely  *throttle
	cores   int                 // as of New, since the command later allows more threads than there are cores
	spread  consumer.ShardWatch // shared by the shards' inputs

	// Run sets these before any shard starts.
	shards int
	dir    *checkpoint.Dir
	member *group.Member // nil without a group

	holding holding
}

// New returns a processor that feeds side. It does no I/O.
func New(config Config, model *query.Model, m *metrics.Metrics, log *slog.Logger) (*Processor, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	host, _ := os.Hostname()
	p := &Processor{
		config: config, model: model, metrics: m, log: log, rarely: &throttle{log: log}, cores: runtime.GOMAXPROCS(0),
		name:    fmt.Sprintf("%s-%d-%s", host, os.Getpid(), strings.ToLower(rand.Text()[:10])),
		holding: holding{held: map[int]*shard{}, last: map[int]*shard{}},
	}
	p.config.Kafka.OnError = p.kafkaFailed
	var err error
	if p.byFlags, err = feed.New(config.Feed); err != nil {
		return nil, err
	}
	if p.client, err = kafkaio.New(p.config.Kafka); err != nil {
		return nil, err
	}
	m.Watch(func() (bool, []metrics.Progress) {
		s := p.Status()
		if s.Shards > 1 { // each reports its own
			return s.Ready, nil
		}
		return s.Ready, s.Input
	})
	return p, nil
}

func (p *Processor) kafkaFailed(request string, err error) {
	p.metrics.KafkaError(request)
	p.rarely.warn("a Kafka request failed; retrying", "error", err)
}

// Run streams until ctx ends, when it publishes what it has applied, takes checkpoints and returns
// nil. It returns an error, which names the way out, only if going on could give a wrong graph.
func (p *Processor) Run(ctx context.Context) (err error) {
	defer p.client.Close()
	defer p.holding.finish()
	if p.dir, err = checkpoint.OpenDir(p.config.StateDir, p.config.KeepCheckpoints); err != nil {
		return withRemedy(err)
	}
	defer func() {
		if err := p.dir.Close(); err != nil {
			p.log.Warn("could not unlock the state folder", "error", err)
		}
	}()
	if err := p.layOut(ctx); ctx.Err() != nil {
		return nil
	} else if err != nil {
		return withRemedy(err)
	}
	return withRemedy(p.hold(ctx))
}
