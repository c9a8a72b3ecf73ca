package examples_test

import (
	"fmt"
	"maps"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/schematest"
	"github.com/spanstream/spanstream/wire"
)

// sent is a send step.
type sent struct {
	place, key, event string
	partitions        []int32
}

func TestProducersSendWhatTheVectorsSay(t *testing.T) {
	steps := readSteps(t, "vectors/events.txt")
	var partitions, shards int
	steps[0].scan(t, &partitions, &shards)
	var events []sent
	input := ""
	for _, s := range steps[1 : len(steps)-1] {
		e := sent{place: s.place}
		e.event = s.scan(t, &[]any{&e.key, &e.partitions})
		events, input = append(events, e), input+e.event+"\n"
	}
	// A bad line ends a producer, after all that came before it has been sent.
	input += "\n" + `{"op":"insert","u":"ams"}` + "\n" + `{"op":"insert","u":"too","v":"late"}` + "\n"
	complaint := fmt.Sprintf("line %d: v ", len(events)+2)

	for _, language := range languages {
		t.Run(language, func(t *testing.T) {
			c := kafkatest.New(t)
			brokers, topic := strings.Join(c.Brokers, ","), c.Topic(partitions)
			argv := program(t, language, "producer", brokers, topic, strconv.Itoa(shards))
			run := startProcessor(t, c, topic, c.Topic(shards))

			produceUntil(t, argv, input, complaint)
			records := c.Records(topic)
			checkRecords(t, events, records)

			got, want := spanner{}, steps[len(steps)-1].shown(t)
			must(t, got.apply(string(run.settle(t, len(records)))))
			if !maps.Equal(got, want) {
				t.Errorf("the spanner is %v, want %v", got, want)
			}
		})
	}
}

func TestProducersRefuseWhatTheyWouldGarble(t *testing.T) {
	const good = `{"op":"insert","u":"a","v":"b"}` + "\n"
	for _, language := range languages {
		for _, bad := range []struct {
			name, shards, input, complaint string
			sent                           int
		}{
			{"bad UTF-8", "1", good + `{"op":"insert","u":"a","v":"` + "\xff\"}\n" + good, "line 2: ", 1},
			{"half a surrogate pair", "1", good + `{"op":"insert","u":"a","v":"\ud800","link":"x"}` + "\n" + good, "line 2: ", 1},
			{"too many shards", "3", good, "2 partitions do not divide among 3 shards", 0},
		} {
			t.Run(language+"/"+bad.name, func(t *testing.T) {
				c := kafkatest.New(t)
				topic := c.Topic(2)
				produceUntil(t, program(t, language, "producer", strings.Join(c.Brokers, ","), topic, bad.shards), bad.input, bad.complaint)
				if got := len(c.Records(topic)); got != bad.sent {
					t.Errorf("it sent %d records, want %d", got, bad.sent)
				}
			})
		}
	}
}

// produceUntil runs a producer, which must fail with that complaint.
func produceUntil(t *testing.T, argv []string, input, complaint string) {
	t.Helper()
	producer := command(kafkatest.Context(t), argv)
	producer.Stdin = strings.NewReader(input)
	if out, err := producer.CombinedOutput(); err == nil || !strings.Contains(string(out), complaint) {
		t.Fatalf("it ended with %v, want a failure with %q:\n%s", err, complaint, out)
	}
}

func checkRecords(t *testing.T, events []sent, records []*kgo.Record) {
	queues, schema := map[int32][]*kgo.Record{}, schematest.Load(t, "event")
	for _, r := range records {
		schema.Describes(t, r.Value)
		queues[r.Partition] = append(queues[r.Partition], r)
	}
	var lastKeyed, lastToAll time.Time
	for _, e := range events {
		want, err := wire.DecodeLinkEvent([]byte(e.event))
		must(t, err)
		for _, partition := range e.partitions {
			if len(queues[partition]) == 0 {
				t.Fatalf("%s: partition %d has no more records", e.place, partition)
			}
			r := queues[partition][0]
			queues[partition] = queues[partition][1:]
			if got, err := wire.DecodeLinkEvent(r.Value); err != nil || got != want || string(r.Key) != e.key {
				t.Fatalf("%s: the next record of partition %d has key %q and value %s", e.place, partition, r.Key, r.Value)
			}
			if r.ProducerID < 0 {
				t.Errorf("%s: the producer is not idempotent", e.place)
			}
			own, other := &lastKeyed, &lastToAll
			if len(e.partitions) > 1 {
				own, other = other, own
			}
			if *own = r.Timestamp; !own.After(*other) {
				t.Errorf("%s: an event for every shard and one next to it have the timestamps %v and %v", e.place, *other, *own)
			}
		}
	}
	for partition, queue := range queues {
		if len(queue) > 0 {
			t.Errorf("partition %d also has %s", partition, queue[0].Value)
		}
	}
}
