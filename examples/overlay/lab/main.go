//go:build linux

// Lab has the two servers that lab.sh needs besides the real programs: a wide-area network with delays, and an
// in-memory Kafka broker. Neither belongs on a real host.
package main

import (
	"context"
	"log"
	"net"
	"os"

	"github.com/twmb/franz-go/pkg/kfake"
)

func main() {
	switch args := os.Args[1:]; {
	case len(args) == 3 && args[0] == "wan":
		log.Fatal(runWAN(args[1], args[2]))
	case len(args) == 2 && args[0] == "kafka":
		log.Fatal(runKafka(args[1]))
	}
	log.Fatal("usage: lab wan ADDRESSES DELAYS, or lab kafka ADDRESS:PORT")
}

// runKafka returns only if it fails.
func runKafka(address string) error {
	listen := func(network, _ string) (net.Listener, error) {
		return new(net.ListenConfig).Listen(context.Background(), network, address)
	}
	if _, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.ListenFn(listen), kfake.SeedTopics(1, "edges")); err != nil {
		return err
	}
	select {}
}
