package consumer_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

type subscriberTest struct {
	*testing.T
	*kafkatest.Cluster
	topic    string
	log      [][]byte // resets at 0 and 4; the batches end at 0, 2, 3 and 5
	s        *consumer.Subscriber
	shown    brute.Graph
	problems []string
}

func newSubscriberTest(t *testing.T) *subscriberTest {
	data, err := os.ReadFile("../wire/testdata/diffs-v1.jsonl")
	must(t, err)
	c := kafkatest.New(t)
	return &subscriberTest{T: t, Cluster: c, topic: c.Topic(1), log: bytes.Fields(data), shown: brute.Graph{}}
}

func (t *subscriberTest) write(values ...[]byte) {
	for _, value := range values {
		t.Produce(&kgo.Record{Topic: t.topic, Value: value})
	}
}

func (t *subscriberTest) subscribe(stopAtEnd bool) {
	var err error
	t.s, err = consumer.Subscribe(kafkatest.Context(t.T), consumer.SubscriberConfig{
		Brokers: t.Brokers, Topic: t.topic, StopAtEnd: stopAtEnd, OnProblem: func(err error) { t.problems = append(t.problems, err.Error()) },
	})
	must(t.T, err)
	t.Cleanup(t.s.Close)
}

func (t *subscriberTest) expect(seq int64, problem string) {
	t.Helper()
	b, err := t.s.Next(kafkatest.Context(t.T))
	must(t.T, err)
	t.shown.Apply(b.Change.Updates()...)
	if b.Last.Seq != seq || !maps.Equal(t.shown, brute.Collect(t.s.Spanner().Edges())) || !strings.Contains(strings.Join(t.problems, "\n"), problem) {
		t.Fatalf("got seq %d and %v, after %q; want seq %d", b.Last.Seq, t.shown, t.problems, seq)
	}
}

func TestSubscriberShowsWholeBatchesOnly(outer *testing.T) {
	t := newSubscriberTest(outer)
	t.write(t.log[0], t.log[1])
	t.subscribe(false)
	t.expect(1, "")
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := t.s.Next(ctx); err == nil || !maps.Equal(t.shown, brute.Collect(t.s.Spanner().Edges())) {
		t.Fatalf("half a batch was shown: %v", err)
	}
	t.write([]byte("foreign"), t.log[1], t.log[2])
	t.expect(3, "offset 2: not a diff")
	t.write([]byte(`{"version":2,"seq":4}`))
	if _, err := t.s.Next(t.Context()); !errors.Is(err, wire.ErrNewerVersion) {
		t.Errorf("got %v", err)
	}
}

func TestSubscriberJoinsATrimmedLogAtAReset(outer *testing.T) {
	t := newSubscriberTest(outer)
	t.write(t.log...)
	t.Trim(t.topic, 0, 2)
	t.subscribe(true)
	t.expect(6, "")
	if _, err := t.s.Next(t.Context()); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestSubscriberThatFallsBehindOrLosesItsTopicStartsAgain(outer *testing.T) {
	t := newSubscriberTest(outer)
	t.write(t.log[0])
	t.subscribe(false)
	t.expect(1, "")
	t.write(t.log[1:]...)
	t.Trim(t.topic, 0, 3)
	t.expect(6, "offsets 1 to 2")
	t.Recreate(t.topic, 1)
	t.write(t.log[0])
	t.expect(1, "starting again")
}

func TestALogThatEndsWithoutAResetIsNoCleanEnd(outer *testing.T) {
	t := newSubscriberTest(outer)
	t.write(t.log[0], t.log[3]) // a gap, after which the spanner shown is out of date
	t.subscribe(true)
	t.expect(1, "")
	if _, err := t.s.Next(kafkatest.Context(outer)); err == nil || !strings.Contains(err.Error(), "no reset") {
		t.Errorf("got %v", err)
	}
}
