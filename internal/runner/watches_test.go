package runner_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/schematest"
	"github.com/spanstream/spanstream/metrics"
)

type alert struct {
	Name  string
	Holds bool
	Seq   int64
}

// watching gives the rig a small graph that changes a lot, and watches of it. It needs an input of one partition for
// wantedAlerts.
func watching(r *rig) *rig {
	r.supply, r.config.Batch, r.config.AlertTopic = brute.EdgeUpdates(1, 7, 2000, brute.Tenths), 4, r.Name()
	names := brute.Of(r.supply...).Distances().Names
	for i, v := range names[1:] {
		r.config.Watches = append(r.config.Watches, spanstream.Watch{Name: "to " + v, U: names[0], V: v, Above: 0.35, InSpanner: i%2 == 0})
	}
	r.Create(r.config.AlertTopic, 1, "retention.ms=-1")
	return r
}

func holdsIn(w spanstream.Watch, g, spanner brute.Graph) bool {
	if w.InSpanner {
		g = spanner
	}
	return g.Distances().Between(w.U, w.V) > w.Above*brute.Tolerance
}

// wantedAlerts judges every batch of the log by brute force.
func (r *rig) wantedAlerts() (want []alert) {
	holds := map[string]bool{}
	var g brute.Graph
	for _, b := range r.Follow(r.config.DiffTopic).Batches {
		if len(b.Input) > 0 {
			g = brute.Of(r.sent[:b.Input[0].To]...)
		}
		for _, w := range r.config.Watches {
			if now := holdsIn(w, g, b.Spanner); now != holds[w.Name] {
				holds[w.Name], want = now, append(want, alert{w.Name, now, b.Seq})
			}
		}
	}
	return want
}

func (r *rig) alerts() (alerts []alert) {
	schema := schematest.Load(r.t, "alert")
	for _, record := range r.Records(r.config.AlertTopic) {
		var a alert
		schema.Describes(r.t, record.Value)
		if must(r.t, json.Unmarshal(record.Value, &a)); a.Name != string(record.Key) {
			r.t.Fatalf("%s has the key %s", record.Value, record.Key)
		}
		alerts = append(alerts, a)
	}
	return alerts
}

// expectAlerts requires every change once, in order, at its own seq.
func (r *rig) expectAlerts() {
	r.t.Helper()
	want := r.wantedAlerts()
	for deadline := time.Now().Add(kafkatest.Patience / 3); r.Ends(r.config.AlertTopic)[0] < int64(len(want)) && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	if got := r.alerts(); !slices.Equal(got, want) || len(want) < 2*len(r.config.Watches) {
		r.t.Fatalf("the alerts are\n%v, and the changes\n%v", got, want)
	}
}

func (in *instance) expectGauges(spanner brute.Graph) {
	in.rig.t.Helper()
	in.await("the watches", func() bool { return in.metric("watch_seq") == float64(in.Status().Seq) })
	for _, w := range in.rig.config.Watches {
		if want := holdsIn(w, brute.Of(in.rig.sent...), spanner); want != (in.metric("watch_holds", w.Name) == 1) {
			in.rig.t.Errorf("the gauge of %s does not say %v", w.Name, want)
		}
	}
}

func (r *rig) failAlerts() *kfake.FaultHandle {
	return r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.AlertTopic, Err: kerr.NotEnoughReplicas, Count: -1})
}

func TestEveryChangeIsAnAlertAndARestartAddsNone(t *testing.T) {
	r := watching(parallel(t, 1))
	first := r.session(150)
	first.mustHaveSaid(`msg="a watch holds" seq=1 watch="to `)
	first.mustHaveSaid(`msg="a watch has stopped holding"`)
	first.expectMetric(float64(len(r.wantedAlerts())), "alert_records_total") // a clean stop leaves none unwritten
	for _, stateDir := range []string{r.config.StateDir, t.TempDir()} {
		r.config.StateDir = stateDir
		in := r.start()
		in.settle()
		in.expectGauges(r.audit().Spanner)
		in.await("the topic", func() bool { return in.metric("alerts_current") == 1 })
		in.stop()
		in.expectMetric(0, "alert_records_total")
	}
	r.expectAlerts()
}

func TestChangesThatNeverReachedTheTopicAreFoundAgain(t *testing.T) {
	r := watching(embedded(t, 1))
	r.session(100)
	r.config.CheckpointInterval, r.config.ShutdownTimeout = time.Millisecond, 50*time.Millisecond
	fault := r.failAlerts()
	r.session(150).mustHaveSaid("dropping a checkpoint")
	fault.Remove()
	in := r.start()
	r.send(50)
	in.settle()
	r.expectAlerts()
	in.await("the log", func() bool { return in.said("replayed=true") })
	in.await("a checkpoint", func() bool { s := in.Status(); return s.Checkpoint.Seq == s.Seq })
}

func TestAlertsOutlastAnOutageOfTheirTopic(t *testing.T) {
	r := watching(embedded(t, 1))
	fault, in := r.failAlerts(), r.start()
	r.send(150)
	in.settle()
	in.expectGauges(r.audit().Spanner)
	fault.Remove()
	r.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: r.config.AlertTopic, Err: kerr.RequestTimedOut, Count: 1})
	r.expectAlerts()
}

func TestAStandbyWritesTheAlertsThatTheWriterDidNot(t *testing.T) {
	r := watching(embedded(t, 1))
	r.config.Group, r.config.CheckpointTopic, r.config.ShutdownTimeout = r.Name(), r.Name(), 50*time.Millisecond
	writer := r.join()
	writer.holds(1, metrics.Running)
	standby := r.join()
	standby.holds(1, metrics.Standby)
	r.send(150)
	writer.settle()
	r.expectAlerts()
	fault := r.failAlerts()
	r.send(150)
	writer.settle()
	standby.settle()
	standby.expectGauges(r.audit().Spanner)
	standby.expectMetric(0, "kafka_errors_total", "produce")
	standby.expectMetric(0, "alert_records_total")
	writer.stop()
	fault.Remove()
	standby.holds(1, metrics.Running)
	r.expectAlerts()
}

func TestRivalWritersLoseNoChange(t *testing.T) {
	r := watching(parallel(t, 1))
	a := r.start()
	r.config.StateDir, r.config.Batch = t.TempDir(), 7
	b := r.start()
	for range 2 {
		r.send(100)
		a.settle()
		b.settle()
	}
	a.stop()
	b.stop()
	got := r.alerts()
	for _, change := range r.wantedAlerts() {
		if !slices.Contains(got, change) {
			t.Errorf("the topic lacks %v", change)
		}
	}
	if !a.said("lost the diff log") && !b.said("lost the diff log") {
		t.Error("they never raced")
	}
}

func TestAReplicaWritesWhatChangedWhileItWasDown(t *testing.T) {
	r := watching(parallel(t, 1))
	for i := range r.config.Watches {
		r.config.Watches[i].InSpanner = true
	}
	watches, topic := r.config.Watches, r.config.AlertTopic
	r.config.Watches, r.config.AlertTopic = nil, ""
	in := r.start()
	r.config.Watches, r.config.AlertTopic = watches, topic
	for range 2 {
		r.send(100)
		in.settle()
		replica, err := spanstream.NewReplica(spanstream.ReplicaConfig{
			Log: consumer.SubscriberConfig{Brokers: r.Brokers, Topic: r.config.DiffTopic}, Watches: watches, AlertTopic: topic,
			Telemetry: spanstream.Telemetry{Logger: slog.New(slog.DiscardHandler)},
		})
		must(t, err)
		ctx, stop := context.WithCancel(t.Context())
		done := make(chan error, 1)
		go func() { done <- replica.Run(ctx) }()
		r.send(50)
		in.settle()
		r.expectAlerts()
		stop()
		must(t, <-done)
	}
}

func TestWatchesNeedEveryShard(t *testing.T) {
	r := watching(inGroup(t, 2, 2))
	r.config.AuditInterval = 0 // so that an idle shard has no batch at all
	a := r.join()
	r.send(150)
	a.settle()
	b := r.join()
	a.holds(1, metrics.Running)
	b.holds(1, metrics.Running)
	a.await("its gauges to go", func() bool { return a.metric("watch_seq") == 0 && a.metric("alerts_current") == 0 })
	b.mustHaveSaid("judges no watches")
	r.send(150)
	r.settleGroup(a, b)
	b.stop()
	a.holds(2, metrics.Running)
	a.settle()
	_, spanner := r.auditShards()
	a.expectGauges(spanner)
	a.stop()
	last := map[string]bool{}
	for _, a := range r.alerts() {
		last[a.Name] = a.Holds
	}
	for _, w := range r.config.Watches {
		if last[w.Name] != holdsIn(w, brute.Of(r.sent...), spanner) {
			t.Errorf("the last alert of %s says %v", w.Name, last[w.Name])
		}
	}
}

func TestAlertsGoOnInANewDiffLog(t *testing.T) {
	r := parallel(t, 1)
	r.config.AlertTopic, r.config.Watches = r.Name(), []spanstream.Watch{{Name: "ab", U: "a", V: "b", Above: math.Inf(1)}}
	r.Create(r.config.AlertTopic, 1)
	r.Produce(&kgo.Record{Topic: r.config.AlertTopic, Key: []byte("ab"), Value: fmt.Appendf(nil,
		`{"version":1,"name":"ab","holds":false,"seq":900,"u":"a","v":"b","in":"graph","diff_topic":%q,"diff_topic_id":"old","time":"2026-12-21T10:00:00Z"}`, r.config.DiffTopic)})
	r.session(0)
	if got := r.alerts(); !slices.Equal(got[1:], []alert{{"ab", true, 1}}) {
		t.Errorf("the alerts are %v", got)
	}
	r.config.DiffTopic, r.config.StateDir = r.Name(), t.TempDir()
	r.start().fails("offset 0 comes from the diff topic", "name another --alert-topic")
}
