package runner_test

import (
	"fmt"
	"net"
	"strconv"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/internal/kafka/broker"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func embedded(t *testing.T, partitions int, options ...kfake.Opt) *rig {
	t.Parallel()
	return newRig(t, kafkatest.Embedded(t, options...), partitions)
}

func (r *rig) failDiffs(err *kerr.Error, count int) *kfake.FaultHandle {
	return r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.DiffTopic, Err: err, Count: count})
}

func TestAWriteWhoseAnswerWasLost(t *testing.T) {
	r := embedded(t, 2)
	r.failDiffs(kerr.RequestTimedOut, 2) // the broker keeps these records all the same
	in := r.start()
	for range 3 {
		r.send(100)
		in.settle()
		r.failDiffs(kerr.NotEnoughReplicasAfterAppend, 1)
	}
	if log := r.audit(); log.Skipped != 4 || log.Starts != 1 {
		t.Errorf("%d repeats and %d resets", log.Skipped, log.Starts)
	}
	in.expectMetric(1, "recoveries_total")
	in.expectMetric(4, "kafka_errors_total", "produce")
}

func TestADeadWritersRecordLandsAfterItsSuccessorStarted(t *testing.T) {
	for name, first := range map[string]bool{"before the successor's": true, "after the successor's": false} {
		t.Run(name, func(t *testing.T) {
			r := embedded(t, 1)
			r.config.ShutdownTimeout = time.Millisecond
			dead := r.start()
			r.send(100)
			dead.settle()

			// Keep the next diff from the log, and let its writer die waiting.
			intercepted := make(chan []byte, 100)
			fault := r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.DiffTopic, Err: kerr.NotEnoughReplicas, Count: -1,
				When: func(request kmsg.Request) bool {
					if name, value := kafkatest.Produced(request); name == r.config.DiffTopic {
						intercepted <- value
					}
					return true
				}})
			r.send(40)
			late := &kgo.Record{Topic: r.config.DiffTopic, Value: <-intercepted}
			dead.stop()
			fault.Remove()

			r.config.Batch, r.config.Engine.Stretch = 7, 2
			var successor *instance
			if first {
				fault = r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicas, Count: -1,
					When: func(request kmsg.Request) bool { topic, _ := kafkatest.Produced(request); return topic != "" }})
				successor = r.start()
				must(t, fault.Wait(kafkatest.Context(t), 1))
				r.Produce(late)
				fault.Remove()
			} else {
				successor = r.start()
				successor.settle()
				r.Produce(late)
			}
			r.send(100)
			successor.settle()
			if log := r.audit(); log.Skipped != 1 || successor.said("lost the diff log") != first {
				t.Errorf("%d records were skipped", log.Skipped)
			}
		})
	}
}

func TestTwoInstancesAtOnce(t *testing.T) {
	r := parallel(t, 3)
	a := r.start()
	r.config.StateDir, r.config.Batch = t.TempDir(), 31
	b := r.start()
	for range 5 {
		r.send(300)
		a.settle()
		b.settle()
	}
	if log := r.audit(); log.Skipped == 0 || !a.said("lost the diff log") && !b.said("lost the diff log") {
		t.Error("they never raced")
	}
}

func TestABrokerThatIsDownAtStartAndLater(t *testing.T) {
	data := kfake.DataDir(t.TempDir())
	r := embedded(t, 2, data)
	_, text, _ := net.SplitHostPort(r.Brokers[0])
	port, _ := strconv.Atoi(text)
	r.send(100)
	r.Fake.Close()
	in := r.start()
	for range 2 {
		errors := in.metric("kafka_errors_total")
		in.await("retries", func() bool { return in.metric("kafka_errors_total") > errors+5 })
		if in.mustHaveSaid("a Kafka request failed"); in.Status().Ready || in.metric("ready") != 0 {
			t.Fatal("it is ready without a broker")
		}
		b, err := broker.Start(data, kfake.Ports(port))
		must(t, err)
		t.Cleanup(b.Close)
		r.send(100)
		in.settle()
		r.audit()
		b.Close()
	}
	in.stop()
}

func TestAStuckWriterHoldsUpTheInputAndShowsItsLag(t *testing.T) {
	r := embedded(t, 1)
	in := r.start()
	in.settle()
	fault := r.failDiffs(kerr.NotEnoughReplicas, -1)
	r.send(5000)
	in.await("lag", func() bool { s := in.Status(); return s.Lag == 5000 && !s.Ready })
	if in.expectMetric(5000, "input_lag"); in.Status().QuerySeq != 1 {
		t.Error("queries see what is not published")
	}
	fault.Remove()
	in.settle()
	r.audit()
}

func TestLeadersMoveUnderLoad(t *testing.T) {
	r := embedded(t, 6, kfake.NumBrokers(3))
	in := r.start()
	for range 20 {
		r.send(200)
		r.Fake.ShufflePartitionLeaders()
	}
	in.settle()
	if r.audit(); in.metric("kafka_errors_total") == 0 {
		t.Error("no request met a moved leader")
	}
}

func TestARollingRestartUnderLoad(t *testing.T) {
	c, _ := kafkatest.Managed(t)
	if len(c.Brokers) < 3 {
		t.Skip("needs three brokers")
	}
	r := newRig(t, c, 6)
	in := r.start()
	in.settle()

	client, stop, done := c.Client(), make(chan struct{}), make(chan error)
	go func() {
		var err error
		for tick := time.Tick(25 * time.Millisecond); err == nil && len(r.supply) >= 4; <-tick {
			select {
			case <-stop:
				done <- nil
				return
			default:
			}
			err = client.ProduceSync(t.Context(), kafkatest.Events(r.input, 6, r.supply[:4]...)...).FirstErr()
			r.sent, r.supply = append(r.sent, r.supply[:4]...), r.supply[4:]
		}
		done <- err
	}()
	for i, signal := range []string{"TERM", "TERM", "KILL"} {
		t.Cleanup(func() { c.Script("up", fmt.Sprint(i+1)) })
		c.Script("down", fmt.Sprint(i+1), signal)
		c.Script("up", fmt.Sprint(i+1))
		in.await("every replica to be in sync", func() bool {
			topics, err := c.Admin().ListTopics(t.Context(), r.input, r.config.DiffTopic)
			synced := err == nil && topics.Error() == nil
			topics.EachPartition(func(p kadm.PartitionDetail) { synced = synced && len(p.ISR) == 3 })
			return synced
		})
	}
	close(stop)
	must(t, <-done)
	in.settle()
	if r.audit(); in.metric("kafka_errors_total") == 0 {
		t.Error("no request met a missing broker")
	}
}

func TestTheOnlyListedBrokerMayGo(t *testing.T) {
	r := embedded(t, 3, kfake.NumBrokers(3))
	r.config.Brokers = r.Brokers[:1]
	in := r.start()
	r.send(100)
	in.settle()
	must(t, r.Fake.RemoveNode(0))
	r.send(100)
	in.settle()
	r.audit()
}

func TestAStandbyThatAlwaysLosesStillCheckpoints(t *testing.T) {
	r := embedded(t, 1)
	r.session(300)
	seq := r.audit().Last().Seq
	r.config.StateDir = t.TempDir()
	r.failDiffs(kerr.NotEnoughReplicas, -1) // so that it confirms no write of its own
	r.send(50)
	r.config.ShutdownTimeout = time.Millisecond
	in := r.start()
	in.await("a checkpoint", func() bool { s := in.Status(); return s.Checkpoint != nil && s.Checkpoint.Seq == seq })
}
