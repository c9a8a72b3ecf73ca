// Subscriber follows a diff topic, and prints the net change of each whole batch as a line of JSON.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"strings"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/wire"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: subscriber BROKERS TOPIC")
	}
	log.Fatal(follow(context.Background(), strings.Split(os.Args[1], ","), os.Args[2]))
}

type line struct {
	Edges    int         `json:"edges"`
	Checksum uint32      `json:"checksum"`
	Add      []wire.Edge `json:"add"`
	Remove   []wire.Pair `json:"remove"`
}

func follow(ctx context.Context, brokers []string, topic string) error {
	s, err := consumer.Subscribe(ctx, consumer.SubscriberConfig{Brokers: brokers, Topic: topic, OnProblem: func(err error) { log.Print(err) }})
	if err != nil {
		return err
	}
	defer s.Close()
	for {
		batch, err := s.Next(ctx)
		if err != nil {
			return err
		}
		// Your code goes here. s.Spanner() is the whole spanner.
		l := line{Edges: batch.Last.Edges, Checksum: batch.Last.Checksum, Add: []wire.Edge{}, Remove: []wire.Pair{}}
		for _, e := range batch.Change.Added {
			l.Add = append(l.Add, wire.Edge{U: e.U, V: e.V, W: e.W})
		}
		for _, e := range batch.Change.Reweighted {
			l.Add = append(l.Add, wire.Edge{U: e.U, V: e.V, W: e.W})
		}
		for _, e := range batch.Change.Removed {
			l.Remove = append(l.Remove, wire.Pair{U: e.U, V: e.V})
		}
		if err := json.NewEncoder(os.Stdout).Encode(l); err != nil {
			return err
		}
	}
}
