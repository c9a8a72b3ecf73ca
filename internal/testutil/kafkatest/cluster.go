// Package kafkatest gives tests a Kafka cluster, and checks on it that use another client library
// than the product does.
package kafkatest

import (
	"bytes"
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/kafka/broker"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil"
	"github.com/spanstream/spanstream/wire"
)

const (
	// BrokersVariable names a real cluster to test on, as host:port, comma-separated.
	BrokersVariable = "SPANSTREAM_TEST_BROKERS"
	// dirVariable is the KAFKA_DIR of that cluster, if scripts/kafka.sh runs it. Tests then restart
	// its brokers and use its secure listener.
	dirVariable = "SPANSTREAM_TEST_KAFKA_DIR"
)

// Cluster is a cluster for one test.
type Cluster struct {
	Brokers []string
	Fake    *broker.Broker // nil for a real one
	t       testing.TB
	client  *kgo.Client
}

// New returns the real cluster if there is one, and otherwise an embedded broker.
func New(t testing.TB) *Cluster {
	if brokers := os.Getenv(BrokersVariable); brokers != "" {
		return &Cluster{t: t, Brokers: strings.Split(brokers, ",")}
	}
	return Embedded(t)
}

// Embedded is for a test that needs the fault hooks.
func Embedded(t testing.TB, options ...kfake.Opt) *Cluster {
	b, err := broker.Start(options...)
	Must(t, err)
	t.Cleanup(b.Close)
	return &Cluster{t: t, Brokers: b.ListenAddrs(), Fake: b}
}

// Managed returns the cluster that scripts/kafka.sh runs, and its folder, or skips the test.
func Managed(t testing.TB) (*Cluster, string) {
	if os.Getenv(BrokersVariable) == "" || os.Getenv(dirVariable) == "" {
		t.Skip("needs " + BrokersVariable + " and " + dirVariable)
	}
	return New(t), os.Getenv(dirVariable)
}

// Script runs scripts/kafka.sh on the managed cluster. A test that restarts a broker must be listed in .ci/run, which runs
// it alone.
func (c *Cluster) Script(args ...string) {
	c.t.Helper()
	cmd := exec.CommandContext(context.Background(), testutil.Path("scripts/kafka.sh"), args...)
	cmd.Env = append(os.Environ(), "KAFKA_DIR="+os.Getenv(dirVariable))
	if out, err := cmd.CombinedOutput(); err != nil {
		c.t.Fatalf("kafka.sh %v: %v\n%s", args, err, out)
	}
}

// Observe counts the embedded broker's requests of one kind about a topic.
func (c *Cluster) Observe(key kmsg.Key, topic string) *kfake.FaultHandle {
	return c.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{key}, Topic: topic, Observe: true, Count: -1})
}

// Produced returns the topic and the first value of a produce request from the product, for a hook
// of the embedded broker. For any other request it returns nothing.
func Produced(request kmsg.Request) (topic string, value []byte) {
	const kafkaGoVersion = 8 // franz-go, which the tests write with, uses a later one
	r, ok := request.(*kmsg.ProduceRequest)
	var batch kmsg.RecordBatch
	if !ok || r.Version > kafkaGoVersion || batch.ReadFrom(r.Topics[0].Partitions[0].Records) != nil {
		return "", nil
	}
	records, _ := kfake.BatchRecords(batch)
	return r.Topics[0].Topic, bytes.Clone(records[0].Value)
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Patience bounds every wait. It only turns a hang into a failure.
const Patience = 90 * time.Second

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Context ends with the test, or when patience does.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// Client returns a new franz-go client that writes to the partition that each record names.
func (c *Cluster) Client(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append([]kgo.Opt{
		kgo.SeedBrokers(c.Brokers...), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerLinger(0),
		kgo.MetadataMinAge(10 * time.Millisecond), kgo.FetchMaxWait(100 * time.Millisecond), kgo.ProducerBatchMaxBytes(4 << 20),
	}, options...)...)
	Must(c.t, err)
	c.t.Cleanup(client.Close)
	return client
}

// Product returns a client of the kind that the product uses.
func (c *Cluster) Product() *kafkaio.Client {
	client, err := kafkaio.New(kafkaio.Config{Brokers: c.Brokers})
	Must(c.t, err)
	c.t.Cleanup(client.Close)
	return client
}

func (c *Cluster) shared() *kgo.Client {
	if c.client == nil {
		c.client = c.Client()
	}
	return c.client
}

// Admin returns a client for administration.
func (c *Cluster) Admin() *kadm.Client { return kadm.NewClient(c.shared()) }

// Name returns a topic name that is not in use. Such a topic is deleted after the test.
func (c *Cluster) Name() string {
	name := "test-" + strings.ToLower(rand.Text()[:12])
	if c.Fake == nil {
		client := c.Admin()
		c.t.Cleanup(func() { _, _ = client.DeleteTopics(context.Background(), name) })
	}
	return name
}

// Topic creates a topic with settings of the form key=value.
func (c *Cluster) Topic(partitions int, settings ...string) string {
	c.t.Helper()
	name := c.Name()
	c.Create(name, partitions, settings...)
	return name
}

// Create is Topic under a given name.
func (c *Cluster) Create(name string, partitions int, settings ...string) {
	c.t.Helper()
	c.client = nil // it may remember the id of an earlier topic of that name
	config := map[string]*string{}
	for _, s := range settings {
		key, value, _ := strings.Cut(s, "=")
		config[key] = &value
	}
	created, err := c.Admin().CreateTopic(Context(c.t), int32(partitions), -1, config, name)
	Must(c.t, err)
	// Every broker must have heard of it, or a test could be told of the one before it.
	Eventually(c.t, "the brokers to know "+name, func() bool {
		for _, address := range c.Brokers {
			client, _ := kgo.NewClient(kgo.SeedBrokers(address))
			topics, err := kadm.NewClient(client).ListTopics(Context(c.t), name)
			if client.Close(); err != nil || topics[name].Err != nil || topics[name].ID != created.ID {
				return false
			}
		}
		return true
	})
}

// Recreate deletes a topic and makes it again, empty.
func (c *Cluster) Recreate(name string, partitions int) {
	c.t.Helper()
	_, err := c.Admin().DeleteTopic(Context(c.t), name)
	Must(c.t, err)
	c.Create(name, partitions)
}

// Set changes one setting of a topic.
func (c *Cluster) Set(topic, key, value string) {
	c.t.Helper()
	responses, err := c.Admin().AlterTopicConfigs(Context(c.t), []kadm.AlterConfig{{Name: key, Value: &value}}, topic)
	Must(c.t, err)
	Must(c.t, responses[0].Err)
	if c.Fake == nil {
		time.Sleep(time.Second) // for every broker to hear of it
	}
}

// Trim deletes the records below an offset, as retention would. -1 deletes them all.
func (c *Cluster) Trim(topic string, partition int, offset int64) {
	c.t.Helper()
	var offsets kadm.Offsets
	offsets.AddOffset(topic, int32(partition), offset, -1)
	responses, err := c.Admin().DeleteRecords(Context(c.t), offsets)
	Must(c.t, err)
	Must(c.t, responses.Error())
}

// Produce writes records, and fills in their offsets.
func (c *Cluster) Produce(records ...*kgo.Record) {
	c.t.Helper()
	Must(c.t, c.shared().ProduceSync(Context(c.t), records...).FirstErr())
}

// Events returns records for updates, spread over the partitions by their keys.
func Events(topic string, partitions int, updates ...graph.Update) []*kgo.Record {
	partitioner := kgo.StickyKeyPartitioner(nil).ForTopic(topic)
	records := make([]*kgo.Record, len(updates))
	for i, u := range updates {
		value, _ := wire.AppendEvent(nil, u)
		records[i] = &kgo.Record{Topic: topic, Key: wire.EventKey(u), Value: value}
		records[i].Partition = int32(partitioner.Partition(records[i], partitions))
	}
	return records
}

// Transact writes records in a transaction, and returns the function that ends it.
func (c *Cluster) Transact(records ...*kgo.Record) (end func(commit bool)) {
	c.t.Helper()
	client := c.Client(kgo.TransactionalID(rand.Text()), kgo.TransactionTimeout(Patience))
	Must(c.t, client.BeginTransaction())
	Must(c.t, client.ProduceSync(Context(c.t), records...).FirstErr())
	return func(commit bool) {
		c.t.Helper()
		Must(c.t, client.EndTransaction(Context(c.t), kgo.TransactionEndTry(commit)))
		last := records[len(records)-1]
		Eventually(c.t, "the marker", func() bool { return c.Ends(last.Topic)[last.Partition] > last.Offset+1 })
	}
}

// Ends returns the last stable offset of each partition of a topic.
func (c *Cluster) Ends(topic string) map[int32]int64 {
	c.t.Helper()
	return c.offsets(topic, c.Admin().ListCommittedOffsets)
}

func (c *Cluster) offsets(topic string, list func(context.Context, ...string) (kadm.ListedOffsets, error)) map[int32]int64 {
	c.t.Helper()
	offsets := map[int32]int64{}
	Eventually(c.t, "the offsets of "+topic, func() bool {
		listed, err := list(Context(c.t), topic)
		listed.Each(func(o kadm.ListedOffset) { offsets[o.Partition] = o.Offset })
		return err == nil && listed.Error() == nil && len(listed) > 0
	})
	return offsets
}

// Records returns the committed records that a topic holds now, each partition's in order.
func (c *Cluster) Records(topic string) []*kgo.Record {
	c.t.Helper()
	ends := c.Ends(topic)
	for partition, start := range c.offsets(topic, c.Admin().ListStartOffsets) {
		if start >= ends[partition] {
			delete(ends, partition)
		}
	}
	client := c.Client(kgo.ConsumeTopics(topic), kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords())
	defer client.Close()
	var records []*kgo.Record
	for ctx := Context(c.t); len(ends) > 0; Must(c.t, ctx.Err()) {
		client.PollFetches(ctx).EachRecord(func(r *kgo.Record) {
			if r.Offset < ends[r.Partition] && !r.Attrs.IsControl() {
				records = append(records, r)
			}
			if r.Offset+1 >= ends[r.Partition] {
				delete(ends, r.Partition)
			}
		})
	}
	return records
}
