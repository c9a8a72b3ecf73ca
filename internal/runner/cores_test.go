package runner

import (
	"log/slog"
	"runtime"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream/metrics"
)

func TestShardsDivideTheCoresAndNotTheThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	config := Defaults()
	config.Kafka.Brokers, config.Engine.Workers = []string{"127.0.0.1:9092"}, 2 // New does no I/O
	p, err := New(config, nil, metrics.New(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	runtime.GOMAXPROCS(4) // as the command does before it serves
	for i := range 2 {
		p.holding.held[i] = &shard{Processor: p, index: i}
	}
	if workers := p.holding.held[0].engineOptions().Workers; workers != 1 {
		t.Errorf("each of two shards on two cores has %d workers", workers)
	}
}
