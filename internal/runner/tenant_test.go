package runner_test

import (
	"net"
	"os"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/spanstream/spanstream/internal/kafka/broker"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

type countingListener struct {
	net.Listener
	accepted *atomic.Int64
}

func (l countingListener) Accept() (net.Conn, error) {
	defer l.accepted.Add(1)
	return l.Listener.Accept()
}

func TestItAsksOnlyAboutItsOwnTopicsOnFewConnections(t *testing.T) {
	const partitions = 96
	var accepted, strayed, widest atomic.Int64
	r := embedded(t, partitions, kfake.ListenFn(func(network, address string) (net.Listener, error) {
		l, err := new(net.ListenConfig).Listen(t.Context(), network, address)
		return countingListener{l, &accepted}, err
	}))
	r.config.Shards = 4
	r.send(1000)
	own := []string{r.input, r.config.DiffTopic, r.config.DeadLetterTopic}
	r.Fake.Control(func(request kmsg.Request) (kmsg.Response, error, bool) {
		switch request := request.(type) {
		case *kmsg.MetadataRequest:
			const productVersion = 10 // the test's own client uses a later one
			if request.Version <= productVersion && (len(request.Topics) != 1 || !slices.Contains(own, *request.Topics[0].Topic)) {
				strayed.Add(1)
			}
		case *kmsg.FetchRequest:
			widest.Store(max(widest.Load(), int64(len(request.Topics[0].Partitions))))
		}
		return nil, nil, false
	})
	before := accepted.Load()
	in := r.start()
	in.settle()
	in.await("one fetch for most partitions", func() bool { return widest.Load() > partitions/2 })
	if opened := accepted.Load() - before; opened > partitions/3 || strayed.Load() > 0 {
		t.Errorf("%d connections, and %d requests about other topics", opened, strayed.Load())
	}
}

func TestAShortRefusalOfAnyRightIsRiddenOut(t *testing.T) {
	r := embedded(t, 2)
	r.config.Group, r.config.CheckpointTopic = r.Name(), r.Name()
	in := r.start()
	r.send(50)
	in.settle()
	for _, f := range []kfake.Fault{
		{Keys: []kmsg.Key{kmsg.Fetch}, Topic: r.input, Err: kerr.TopicAuthorizationFailed},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.DiffTopic, Err: kerr.TopicAuthorizationFailed},
		{Keys: []kmsg.Key{kmsg.Heartbeat}, Err: kerr.GroupAuthorizationFailed},
	} {
		f.Count = 3
		refusal := r.Fake.Fault(f)
		r.send(50)
		in.await("the refusals", func() bool { return refusal.Hits() >= f.Count })
		in.settle()
	}
	in.mustHaveSaid("allow this user Read")
	in.expectMetric(1, "recoveries_total")
	in.expectMetric(1, "rebalances_total")
	r.audit()
}

func TestTheStatusNamesARefusal(t *testing.T) {
	r := embedded(t, 1)
	in := r.start()
	r.send(50)
	in.settle()
	refusal := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: r.input, Err: kerr.TopicAuthorizationFailed, Count: -1})
	in.await("the refusal", func() bool { return in.Status().Waiting != "" })
	want := "Kafka's ACLs refuse the request fetch from " + r.input + "/0; allow this user Read on the topic"
	if s := in.Status(); s.Ready || !s.Kafka || s.Waiting != want {
		t.Errorf("got %+v", s)
	}
	refusal.Remove()
	in.await("the end of the refusal", func() bool { return in.Status().Ready && in.Status().Waiting == "" })
}

func TestWithoutDescribeConfigsItWarnsAndGoesOn(t *testing.T) {
	lacking := kversion.Stable()
	lacking.SetMaxKeyVersion(int16(kmsg.DescribeConfigs), -1)
	for name, options := range map[string][]kfake.Opt{"refused": nil, "lacking": {kfake.MaxVersions(lacking)}} {
		t.Run(name, func(t *testing.T) {
			r := embedded(t, 1, options...)
			r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.DescribeConfigs}, Err: kerr.TopicAuthorizationFailed, Count: -1})
			r.config.TableTopic, r.config.PeersTopic, r.config.CheckpointTopic = r.Name(), r.Name(), r.Name()
			in := r.start()
			r.send(50)
			in.settle()
			in.await("the tables", func() bool { return in.metric("table_records_total") > 0 && in.metric("peers_records_total") > 0 })
			in.mustHaveSaid("cleanup.policy cannot be checked")
			in.mustHaveSaid("may not read the diff topic's settings")
			in.expectMetric(0, "kafka_errors_total", "describe_configs")
			in.stop()
		})
	}
}

func TestABrokerThatCallsALargeRecordLimitAnInvalidConfiguration(t *testing.T) {
	r := embedded(t, 1)
	refusal := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.CreateTopics}, Err: kerr.InvalidConfig, Count: -1, When: func(request kmsg.Request) bool {
		return slices.ContainsFunc(request.(*kmsg.CreateTopicsRequest).Topics[0].Configs, func(c kmsg.CreateTopicsRequestTopicConfig) bool {
			return c.Name == "max.message.bytes"
		})
	}})
	r.session(50)
	if refusal.Hits() == 0 || len(r.Ends(r.config.DeadLetterTopic)) != 1 {
		t.Error("the dead-letter topic was not made with the brokers' settings")
	}
}

func TestALeaderThatMovesIsNoTruncation(t *testing.T) {
	r := embedded(t, 2, kfake.NumBrokers(3))
	for range 2 {
		in := r.start()
		for range 2 {
			r.send(60)
			in.settle()
			r.Fake.ShufflePartitionLeaders()
		}
		in.stop()
	}
	r.audit()
}

// A broker is replaced by a copy of itself that lacks the last 20 of 120 events, and has taken others since, under a new epoch.
func TestInputThatAnUncleanElectionTruncated(t *testing.T) {
	for name, c := range map[string]struct {
		running bool
		others  int
	}{"shorter": {true, 5}, "as long": {true, 20}, "longer": {true, 40}, "while it was stopped": {false, 40}} {
		t.Run(name, func(t *testing.T) {
			data, stale := t.TempDir(), t.TempDir()
			r := embedded(t, 1, kfake.DataDir(data))
			_, text, _ := net.SplitHostPort(r.Brokers[0])
			port, _ := strconv.Atoi(text)
			restart := func(dir string) {
				var err error
				r.Fake.Close()
				r.Fake, err = broker.Start(kfake.DataDir(dir), kfake.Ports(port))
				must(t, err)
				t.Cleanup(r.Fake.Close)
			}
			r.session(100)
			r.Fake.Close()
			must(t, os.CopyFS(stale, os.DirFS(data)))
			restart(data)
			in := r.start()
			r.send(20)
			if in.settle(); !c.running {
				in.stop()
			}

			rival := kafkatest.Embedded(t, kfake.DataDir(stale))
			must(t, rival.Fake.MoveTopicPartition(r.input, 0, 0))
			others := star(c.others)
			rival.Produce(kafkatest.Events(r.input, 1, others...)...)
			for _, diff := range r.Records(r.config.DiffTopic)[rival.Ends(r.config.DiffTopic)[0]:] { // the diff topic loses nothing
				diff.Context = nil
				rival.Produce(diff)
			}
			rival.Fake.Close()
			restart(stale)
			if !c.running {
				in = r.start()
			}
			in.fails(r.input+"/0 was truncated", "unclean leader election", "offsets 100 to 119", "--accept-input-loss")
			r.start().fails("--accept-") // a restart does not get past it

			r.config.AcceptInputLoss, r.config.AcceptLogMismatch = true, true
			in = r.start()
			in.settle()
			in.stop()
			for _, u := range others {
				if _, ok := r.Follow(r.config.DiffTopic).Last().Spanner[brute.PairOf(u.U, u.V)]; !ok {
					t.Fatalf("%v was passed over", u)
				}
			}
			r.config.AcceptInputLoss, r.config.AcceptLogMismatch = false, false
			r.start().settle()
		})
	}
}
