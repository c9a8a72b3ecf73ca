package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/twmb/franz-go/pkg/kgo"
)

// event is spanstream's input, which docs/reference/events.md describes.
type event struct {
	Op string  `json:"op"`
	U  string  `json:"u"`
	V  string  `json:"v"`
	W  float64 `json:"w"` // milliseconds
}

// report never waits for Kafka. Each round states every pair again, the dead ones too, so a lost record does no harm.
func report(ctx context.Context, client *kgo.Client, self string, round []measurement, faults *faultLog) {
	for _, m := range round {
		e := event{Op: "insert", U: min(self, m.host), V: max(self, m.host), W: float64(m.rtt.Microseconds()/100) / 10}
		if m.dead {
			e.Op = "delete"
		}
		value, _ := json.Marshal(e) // strings and a finite number cannot fail
		// Both ends use one key, so that their events stay in order.
		client.TryProduce(ctx, &kgo.Record{Key: []byte(e.U + "|" + e.V), Value: value}, func(_ *kgo.Record, err error) { faults.note(err) })
	}
}

// peerList is this host's record of the peers topic, which docs/reference/table.md describes.
type peerList struct {
	mu    sync.Mutex
	names []string
}

// get returns nothing until the record has been read, and after a tombstone.
func (l *peerList) get() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.names
}

// follow reads the topic from its start, until ctx ends.
func (l *peerList) follow(ctx context.Context, client *kgo.Client, self string, log *slog.Logger) {
	faults := faultLog{log: log, task: "reading the peers"}
	var newest *kgo.Record // of this host, and not yet acted on
	for ctx.Err() == nil {
		fetches := client.PollFetches(ctx)
		err := fetches.Err()
		fetches.EachPartition(func(p kgo.FetchTopicPartition) {
			for _, r := range p.Records {
				if string(r.Key) == self {
					newest = r
				}
				// Compaction leaves old records for a while. Only at the partition's end is the newest one known.
				if newest != nil && newest.Partition == r.Partition && r.Offset+1 >= p.HighWatermark {
					err = errors.Join(err, l.set(self, newest.Value))
					newest = nil
				}
			}
		})
		faults.note(err)
	}
}

// set keeps the list as it was if the record is wrong.
func (l *peerList) set(self string, value []byte) error {
	var record struct{ Peers []struct{ V string } }
	if value != nil {
		if err := json.Unmarshal(value, &record); err != nil {
			return err
		}
	}
	if len(record.Peers) >= maxNumber {
		return fmt.Errorf("this host's record lists %d peers, but there are at most %d hosts", len(record.Peers), maxNumber)
	}
	var names []string
	for _, peer := range record.Peers {
		if peer.V == self {
			return errors.New("this host's record lists the host itself as a peer")
		}
		names = append(names, peer.V)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.names = names
	return nil
}
