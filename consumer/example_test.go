package consumer_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spanstream/spanstream/consumer"
)

func ExampleSubscriber() {
	ctx := context.Background()
	s, err := consumer.Subscribe(ctx, consumer.SubscriberConfig{Brokers: []string{"kafka:9092"}, Topic: "spanner-diffs"})
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()
	for {
		batch, err := s.Next(ctx)
		if err != nil {
			log.Print(err)
			return
		}
		fmt.Println("seq", batch.Last.Seq, "added", batch.Change.Added, "edges now", s.Spanner().NumEdges())
	}
}
