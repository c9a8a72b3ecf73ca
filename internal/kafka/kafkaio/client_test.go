package kafkaio_test

import (
	"encoding/base64"
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

var must = kafkatest.Must

func TestDescribeAndSettings(t *testing.T) {
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	name := c.Topic(3, "cleanup.policy=compact,delete", "max.message.bytes=5000", "retention.ms=9223372036854775807", "retention.bytes=-1")
	details, err := c.Admin().ListTopics(ctx, name)
	must(t, err)
	id, client := details[name].ID, c.Product()
	if got, err := client.Describe(ctx, name, 0); err != nil || got != (kafkaio.Topic{Partitions: 3, ID: base64.RawURLEncoding.EncodeToString(id[:])}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := client.Settings(ctx, name); err != nil || !got.Compacted || got.MaxBatchBytes != 5000 || got.Retention < 24*time.Hour || got.RetentionBytes != 0 {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := client.Describe(ctx, c.Name(), 0); !errors.Is(err, kafkaio.ErrNoTopic) {
		t.Errorf("got %v", err)
	}
}

func TestABrokerWithoutTopicIDs(t *testing.T) {
	c, ctx := kafkatest.Embedded(t, kfake.MaxVersions(kversion.V2_4_0())), kafkatest.Context(t)
	client := c.Product()
	if got, err := client.Ensure(ctx, "old", 2, nil); err != nil || got != (kafkaio.Topic{Partitions: 2}) {
		t.Fatalf("got %+v, %v", got, err)
	}
	p := kafkaio.Partition{Topic: "old", Index: 1}
	_, err := client.Produce(ctx, p, kafkaio.Message{Value: []byte("x")})
	must(t, err)
	if f, err := client.Fetch(ctx, p, 0, 0); err != nil || len(f.Records) != 1 || f.End != 1 {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestFetchKeepsNullApartFromEmptyAndNamesLostOffsets(t *testing.T) {
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	p, client := kafkaio.Partition{Topic: c.Topic(1)}, c.Product()
	c.Produce(&kgo.Record{Topic: p.Topic}, &kgo.Record{Topic: p.Topic, Key: []byte{}}, &kgo.Record{Topic: p.Topic, Value: []byte{}})
	c.Trim(p.Topic, 0, 1)
	f, err := client.Fetch(ctx, p, 1, 0)
	if must(t, err); len(f.Records) != 2 || f.Records[0].Key == nil || f.Records[0].Value != nil || f.Records[1].Key != nil || f.Records[1].Value == nil {
		t.Errorf("got %+v", f)
	}
	for _, offset := range []int64{0, 9} {
		_, err := client.Fetch(ctx, p, offset, 0)
		if got, ok := errors.AsType[*kafkaio.RangeError](err); !ok || *got != (kafkaio.RangeError{Partition: p, Offset: offset, Start: 1, End: 3}) {
			t.Errorf("at %d: got %v", offset, err)
		}
	}
}

func TestAWriteGivesTheReplicasSeconds(t *testing.T) {
	c := kafkatest.Embedded(t)
	p := kafkaio.Partition{Topic: c.Topic(1)}
	timeouts := make(chan int32, 1)
	c.Fake.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
		timeouts <- r.(*kmsg.ProduceRequest).TimeoutMillis
		return nil, nil, false
	})
	_, err := c.Product().Produce(kafkatest.Context(t), p, kafkaio.Message{})
	if must(t, err); <-timeouts <= 500 {
		t.Error("the request has kafka-go's default timeout")
	}
}

func TestCommittedOffsetsClaimNoLeaderEpoch(t *testing.T) {
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	client, group := c.Product(), c.Name()
	a, b := c.Topic(2), c.Topic(1)
	want := map[kafkaio.Partition]int64{{Topic: a}: 3, {Topic: a, Index: 1}: 4, {Topic: b}: 5}
	kafkatest.Eventually(t, "a commit", func() bool { return client.Commit(ctx, group, want) == nil })
	committed, err := c.Admin().FetchOffsets(ctx, group)
	must(t, err)
	for p, offset := range want {
		if got := committed[p.Topic][int32(p.Index)]; got.At != offset || got.LeaderEpoch != -1 {
			t.Errorf("%v: got %+v", p, got)
		}
	}
}
