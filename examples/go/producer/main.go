// Producer sends the JSON events on standard input, one a line.
package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/producer"
	"github.com/spanstream/spanstream/wire"
)

func main() {
	log.SetFlags(0)
	shards := 1
	if len(os.Args) == 4 {
		shards, _ = strconv.Atoi(os.Args[3])
	}
	if len(os.Args) < 3 || len(os.Args) > 4 || shards < 1 {
		log.Fatal("usage: producer BROKERS TOPIC [SHARDS] < EVENTS")
	}
	if err := send(context.Background(), strings.Split(os.Args[1], ","), os.Args[2], shards); err != nil {
		log.Fatal(err)
	}
}

func send(ctx context.Context, brokers []string, topic string, shards int) error {
	// Events sets the keys and partitions, and its retries neither double nor reorder events.
	p, err := producer.NewEvents(ctx, producer.EventsConfig{Brokers: brokers, Topic: topic})
	if err != nil {
		return err
	}
	defer p.Close()
	if err := p.SetShards(shards); err != nil {
		return err
	}
	var events []wire.Event
	in := bufio.NewReader(os.Stdin)
	for number := 1; ; number++ {
		line, readErr := in.ReadBytes('\n')
		if len(bytes.TrimSpace(line)) > 0 {
			event, err := wire.DecodeLinkEvent(line)
			if err != nil {
				return errors.Join(fmt.Errorf("line %d: %w", number, err), p.SendLinks(ctx, events...))
			}
			events = append(events, event)
		}
		// Each call waits for the brokers, so it takes all the events that are at hand.
		if in.Buffered() == 0 || len(events) == 10_000 {
			if err := p.SendLinks(ctx, events...); err != nil {
				return err
			}
			events = events[:0]
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
	}
}
