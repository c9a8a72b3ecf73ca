package runner

import (
	"log/slog"
	"runtime"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
)

func TestShardsDivideTheCoresAndNotTheThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	config := Config{
		Topics: []string{"edges"}, DiffTopic: "diffs", DeadLetterTopic: "dead", OnBadEvent: Skip, Batch: 1, StateDir: "state", KeepCheckpoints: 1,
		SessionTimeout: time.Second, CheckpointInterval: time.Second, ResetInterval: time.Second, ShutdownTimeout: time.Second,
	}
	config.Kafka.Brokers, config.Engine.Workers = []string{"127.0.0.1:9092"}, 2 // New does no I/O
	m, log := metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler)
	p, err := New(config, query.New(nil, m, log), m, log)
	if err != nil {
		t.Fatal(err)
	}
	runtime.GOMAXPROCS(4) // as the command does before it serves
	for i := range 2 {
		p.assignment.held[i] = &shardRunner{index: i}
	}
	if workers := p.engineWorkers(); workers != 1 {
		t.Errorf("each of two shards on two cores has %d workers", workers)
	}
}
