package kafkaio_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
	"golang.org/x/sync/errgroup"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func connect(t *testing.T, c *kafkatest.Cluster, config kafkaio.Config) *kafkaio.Client {
	config.Brokers = c.Brokers
	client, err := kafkaio.New(config)
	must(t, err)
	t.Cleanup(client.Close)
	return client
}

func TestAThrottleHoldsBackItsKindOfRequestOnEveryConnection(t *testing.T) {
	t.Parallel()
	c, ctx := kafkatest.Embedded(t), kafkatest.Context(t)
	p, throttles := kafkaio.Partition{Topic: c.Topic(1)}, make(chan kafkaio.Throttle, 10)
	client := connect(t, c, kafkaio.Config{RetryTimeout: time.Millisecond, OnThrottle: func(t kafkaio.Throttle) { throttles <- t }})
	const wait = 300 * time.Millisecond
	c.Fake.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
		response := r.ResponseKind().(*kmsg.ProduceResponse)
		response.ThrottleMillis = int32(wait.Milliseconds())
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: p.Topic, Partitions: make([]kmsg.ProduceResponseTopicPartition, 1)}}
		return response, nil, true
	})
	began := time.Now()
	for _, writer := range []*kafkaio.Client{client, client.Fork(0)} {
		_, err := writer.Produce(ctx, p, kafkaio.Message{})
		must(t, err)
	}
	if got := <-throttles; time.Since(began) < wait || got.Wait != wait || got.Request != "Produce" {
		t.Errorf("wrote twice in %v, and reported %v", time.Since(began), got)
	}

	for _, longPoll := range []time.Duration{0, time.Second} {
		c.Fake.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
			response := r.ResponseKind().(*kmsg.FetchResponse)
			response.ThrottleMillis = int32(wait.Milliseconds())
			return response, nil, true
		})
		began = time.Now()
		f, err := client.Fetch(ctx, p, 0, longPoll)
		if must(t, err); time.Since(began) < wait || len(f.Records) != 1 || (<-throttles).Request != "Fetch" {
			t.Errorf("got %+v after %v", f, time.Since(began))
		}
	}
	if client.Failures() > 0 || !client.Healthy() {
		t.Error("a throttle counted as a failure")
	}
}

// Two readers follow each partition, at uneven speeds, through batches of which some are over a fetch's size.
func TestFetchesThatShareRequestsGetWhatTheyWouldAlone(t *testing.T) {
	t.Parallel()
	c, ctx := kafkatest.New(t), kafkatest.Context(t)
	const partitions, records = 6, 12
	topics, client := []string{c.Topic(partitions/2, "max.message.bytes=2000000"), c.Topic(partitions/2, "max.message.bytes=2000000")}, c.Product()
	value := func(partition int, offset int64) []byte {
		size := 10
		if offset%6 == 0 {
			size = 1_100_000
		}
		return bytes.Repeat([]byte{byte(partition*records) + byte(offset)}, size)
	}
	var tasks errgroup.Group
	for i := range partitions {
		p := kafkaio.Partition{Topic: topics[i%2], Index: i / 2}
		var written atomic.Int64
		write := func(offset int64) error {
			_, err := client.Produce(ctx, p, kafkaio.Message{Value: value(i, offset)})
			written.Add(1)
			return err
		}
		must(t, write(0))
		tasks.Go(func() (err error) {
			for random := rand.New(rand.NewPCG(1, uint64(i))); err == nil && written.Load() < records; {
				time.Sleep(time.Duration(random.IntN(20)) * time.Millisecond)
				err = write(written.Load())
			}
			return err
		})
		for reader := range 2 {
			tasks.Go(func() error {
				random := rand.New(rand.NewPCG(uint64(2+reader), uint64(i)))
				for offset := int64(0); offset < records; time.Sleep(time.Duration(reader*random.IntN(10)) * time.Millisecond) {
					known := written.Load()
					f, err := client.Fetch(ctx, p, offset, time.Second)
					if err != nil {
						return err
					} else if len(f.Records) == 0 && offset < known {
						return fmt.Errorf("%s gave nothing at offset %d of %d", p, offset, known)
					}
					for _, r := range f.Records {
						if r.Offset != offset || !bytes.Equal(r.Value, value(i, offset)) {
							return fmt.Errorf("%s gave a wrong record for offset %d", p, offset)
						}
						offset++
					}
				}
				return nil
			})
		}
	}
	must(t, tasks.Wait())
}

func TestAFetchDoesNotWaitForAPollInFlight(t *testing.T) {
	t.Parallel()
	c, ctx := kafkatest.Embedded(t), kafkatest.Context(t)
	topic, client := c.Topic(2), c.Product()
	polls := c.Observe(kmsg.Fetch, topic)
	go func() { _, _ = client.Fetch(ctx, kafkaio.Partition{Topic: topic}, 0, time.Hour) }()
	must(t, polls.Wait(ctx, 1))
	busy := kafkaio.Partition{Topic: topic, Index: 1}
	_, err := client.Produce(ctx, busy, kafkaio.Message{})
	must(t, err)
	if f, err := client.Fetch(ctx, busy, 0, time.Hour); err != nil || len(f.Records) != 1 {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestARequestThatTheBrokerLacks(t *testing.T) {
	versions := kversion.Stable()
	versions.SetMaxKeyVersion(int16(kmsg.DescribeConfigs), -1)
	versions.SetMaxKeyVersion(int16(kmsg.DeleteRecords), -1)
	c, ctx := kafkatest.Embedded(t, kfake.MaxVersions(versions)), kafkatest.Context(t)
	topic, client := c.Topic(1), c.Product()
	if s, err := client.Settings(ctx, topic); err != nil || s != (kafkaio.Settings{Denied: true}) {
		t.Errorf("got %+v, %v", s, err)
	}
	if err := client.DeleteBefore(ctx, kafkaio.Partition{Topic: topic}, 0); err == nil || !strings.Contains(err.Error(), "does not offer this request: DeleteRecords") {
		t.Errorf("got %v", err)
	}
	if client.Failures() > 0 || !client.Healthy() {
		t.Error("the broker counts as failing")
	}
}

func TestARefusalIsRiddenOutOnlyAtWorkAndForAWhile(t *testing.T) {
	t.Parallel()
	c, ctx := kafkatest.Embedded(t), kafkatest.Context(t)
	p, client := kafkaio.Partition{Topic: c.Topic(1)}, c.Product()
	refuse := func(count int) {
		c.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Err: kerr.TopicAuthorizationFailed, Count: count})
	}
	refuse(1)
	if _, err := client.Fetch(ctx, p, 0, 0); !kafkaio.Refused(err) || !strings.Contains(err.Error(), "allow this user Read") {
		t.Fatalf("at the start: got %v", err)
	}
	for _, count := range []int{1, 3} {
		_, err := client.Fetch(ctx, p, 0, 0)
		must(t, err)
		refuse(count)
	}
	_, err := client.Fetch(ctx, p, 0, 0)
	must(t, err)
	refuse(-1)
	began := time.Now()
	_, err = client.Fork(time.Millisecond).Fetch(kafkaio.WithRefusalTimeout(ctx, 200*time.Millisecond), p, 0, 0)
	if !kafkaio.Refused(err) || time.Since(began) < 200*time.Millisecond {
		t.Errorf("got %v after %v", err, time.Since(began))
	}
}

// The new leader has more records of an older epoch, so the end of the epoch that was read shows nothing.
func TestATailNoticesEpochsThatGoBack(t *testing.T) {
	c, ctx := kafkatest.Embedded(t), kafkatest.Context(t)
	p, client := kafkaio.Partition{Topic: c.Topic(1)}, c.Product()
	for range 3 {
		_, err := client.Produce(ctx, p, kafkaio.Message{})
		must(t, err)
	}
	_, err := kafkaio.NewTail(client, p, kafkaio.Mark{Epoch: 5, Offset: 2}).Fetch(ctx, 2, 0)
	if cut, ok := errors.AsType[*kafkaio.TruncationError](err); !ok || cut.ReadTo != 2 || cut.Epoch != 5 {
		t.Errorf("got %v", err)
	}
}
