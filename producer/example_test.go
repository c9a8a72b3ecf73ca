package producer_test

import (
	"context"
	"log"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/producer"
)

func ExampleEvents() {
	ctx := context.Background()
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: []string{"kafka:9092"}, Topic: "edges"})
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()
	if err := p.Send(ctx,
		graph.Update{Op: graph.Insert, U: "ams", V: "fra", W: 7.5},
		graph.Update{Op: graph.Delete, U: "ams", V: "lon"},
	); err != nil {
		log.Print(err)
	}
}
