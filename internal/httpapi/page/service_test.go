package page_test

import (
	"context"
	"log/slog"
	"math"
	"net"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// service is the whole product, on a broker that can be cut off.
type service struct {
	url    string
	broker *gate
	send   func(...graph.Update)
}

func runService(t *testing.T, watches ...spanstream.Watch) service {
	t.Parallel()
	broker := &gate{Listener: listen(t)}
	cluster := kafkatest.Embedded(t, kfake.ListenFn(func(_, _ string) (net.Listener, error) { return broker, nil }))
	config := spanstream.DefaultConfig()
	config.Brokers, config.Topics, config.StateDir, config.Watches = cluster.Brokers, []string{cluster.Topic(1)}, t.TempDir(), watches
	config.CommitOffsets, config.Telemetry.Logger = false, slog.New(slog.DiscardHandler)
	running, err := spanstream.New(config)
	must(t, err)
	listener, done := listen(t), make(chan error)
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context())) // it outlives the tab
	go func() { done <- running.Serve(ctx, listener) }()
	t.Cleanup(func() { broker.set(false); cancel(); must(t, <-done) })
	send := func(updates ...graph.Update) { cluster.Produce(kafkatest.Events(config.Topics[0], 1, updates...)...) }
	return service{"http://" + listener.Addr().String() + "/", broker, send}
}

func TestItSaysWhenTheBrokerIsDownAndThenCatchesUp(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s := runService(t)
		s.send(triangle...)
		p := on.open(t, s.url)
		p.draws("ams-fra fra-par", "ams-par")
		s.broker.set(true)
		p.sees("#state, #trouble, #notice-title", "Kafka is not answering",
			"The server cannot reach Kafka, and keeps trying. The picture and the answers are as of the last change that it published.")
		p.inSight("#trouble")
		p.shoot("outage")
		p.typePair("ams", "par")
		p.sees(".distance", "16", "10")
		p.inSight("#state")

		s.broker.set(false)
		s.send(brute.Insert("ams", "fra", 8))
		p.sees("#state, #trouble, .distance", "Live", "", "17", "10")
	})
}

func TestWatchesFollowTheStream(t *testing.T) {
	onBothScreens(t, func(t *testing.T, on screen) {
		s := runService(t,
			spanstream.Watch{Name: "joined", U: "ams", V: "fra", Above: math.Inf(1)},
			spanstream.Watch{Name: "<i>slow</i>", U: "ams", V: "par", Above: 16.5, InSpanner: true})
		s.send(triangle...)
		p := on.open(t, s.url)
		p.draws("ams-fra fra-par", "ams-par")
		p.openTab("Watches")
		p.sees("#holding, #watches :is(.lead, strong, small, .figure)", "0 of 2 watches hold.",
			"joined", "Are ams and fra cut off from each other in the graph?", "No", "<i>slow</i>", "Are ams and par over 16.5 apart in the spanner?", "No")
		s.send(brute.Insert("ams", "fra", 8))
		p.sees("#holding, #watches :is(.lead, strong, .figure)", "1", "1 of 2 watches holds.", "<i>slow</i>", "Yes: holds", "joined", "No")
		p.shoot("holds")
		p.press("#watches a")
		p.sees("#holding, .distance", "1", "17", "10")
	})
}
