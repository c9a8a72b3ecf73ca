package runner_test

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

var must = kafkatest.Must

// rig is one test's topics and state folder, and a supply of events.
type rig struct {
	*kafkatest.Cluster
	t          *testing.T
	config     spanstream.Config
	input      string
	partitions int
	supply     []graph.Update
	sent       []graph.Update
}

func newRig(t *testing.T, c *kafkatest.Cluster, partitions int, inputSettings ...string) *rig {
	return rigOn(t, c, c.Topic(partitions, inputSettings...), partitions)
}

func rigOn(t *testing.T, c *kafkatest.Cluster, input string, partitions int) *rig {
	r := &rig{Cluster: c, t: t, config: spanstream.DefaultConfig(), partitions: partitions, input: input}
	r.config.Brokers, r.config.Topics, r.config.DiffTopic, r.config.DeadLetterTopic = c.Brokers, []string{r.input}, c.Name(), c.Name()
	r.config.StateDir, r.config.Batch, r.config.CommitOffsets = t.TempDir(), 50, false
	r.config.Tidy = false // it would add records at moments that no test could foresee
	r.supply = brute.EdgeUpdates(1, 30, 20_000, brute.Tenths)
	return r
}

// parallel is newRig for a test that runs beside others, on whichever cluster there is.
func parallel(t *testing.T, partitions int, inputSettings ...string) *rig {
	t.Parallel()
	return newRig(t, kafkatest.New(t), partitions, inputSettings...)
}

// send produces the next n events of the supply.
func (r *rig) send(n int) {
	r.t.Helper()
	r.sendThese(r.supply[:n]...)
	r.supply = r.supply[n:]
}

func (r *rig) sendThese(updates ...graph.Update) {
	r.t.Helper()
	r.Produce(kafkatest.Events(r.input, r.partitions, updates...)...)
	r.sent = append(r.sent, updates...)
}

// audit proves the whole log, and that its graph is that of the events sent.
func (r *rig) audit() kafkatest.Log {
	r.t.Helper()
	log, g := r.Audit(r.config.DiffTopic, r.config.Topics...)
	if !maps.Equal(g, brute.Of(r.sent...)) {
		r.t.Fatal("the input that the diffs name does not give the graph that was sent")
	}
	return log
}

// expectGraph checks the end of a log that cannot be audited whole.
func (r *rig) expectGraph(updates ...graph.Update) kafkatest.Log {
	r.t.Helper()
	log, want := r.Follow(r.config.DiffTopic), brute.Of(updates...)
	if must(r.t, want.CheckTolerant(log.Last().Spanner, log.Last().Stretch, log.Last().Tolerance)); log.Last().GraphEdges != len(want) {
		r.t.Fatalf("the graph has %d edges, not %d", log.Last().GraphEdges, len(want))
	}
	return log
}

func (r *rig) checkpoints() []string {
	paths, err := checkpoint.List(r.config.StateDir)
	must(r.t, err)
	return paths
}

// session starts a processor, lets it take n more events, and stops it.
func (r *rig) session(n int) *instance {
	r.t.Helper()
	in := r.start()
	r.send(n)
	in.settle()
	in.stop()
	return in
}

type instance struct {
	*spanstream.Service
	rig      *rig
	registry *prometheus.Registry
	log      kafkatest.Buffer
	cancel   context.CancelFunc
	done     chan struct{}
	err      error
}

// lasting keeps the metrics of an instance that has stopped.
type lasting struct{ *prometheus.Registry }

func (lasting) Unregister(prometheus.Collector) bool { return false }

func (r *rig) start() *instance {
	r.t.Helper()
	in := &instance{rig: r, registry: prometheus.NewRegistry(), done: make(chan struct{})}
	config := r.config
	config.Telemetry = spanstream.Telemetry{Logger: slog.New(slog.NewTextHandler(&in.log, nil)), Registerer: lasting{in.registry}}
	if a, _ := config.Engine.Describe(); a.Name == engine.Mesh {
		config.Tidy = true // a mesh drops its spare edges within batches, so that adds no records
	}
	var err error
	in.Service, err = spanstream.New(config)
	must(r.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	in.cancel = cancel
	go func() {
		defer close(in.done)
		in.err = in.Run(ctx)
	}()
	r.t.Cleanup(func() {
		cancel()
		if <-in.done; r.t.Failed() {
			r.t.Logf("an instance ended with %v, and said:\n%s", in.err, &in.log)
		}
	})
	return in
}

func (in *instance) await(what string, holds func() bool) {
	in.rig.t.Helper()
	kafkatest.Eventually(in.rig.t, what, func() bool {
		select {
		case <-in.done:
			in.rig.t.Fatalf("it stopped while the test waited for %s", what)
		default:
		}
		return holds()
	})
}

// settle waits until all the input is published, and queries see it.
func (in *instance) settle() {
	in.rig.t.Helper()
	want := map[string]int64{}
	for _, topic := range in.rig.config.Topics {
		for partition, end := range in.rig.Ends(topic) {
			want[fmt.Sprint(topic, "/", partition)] = end
		}
	}
	in.await("it to catch up", func() bool {
		s, got := in.Status(), map[string]int64{}
		for _, p := range s.Input {
			got[fmt.Sprint(p.Topic, "/", p.Partition)] = p.Offset
		}
		return s.Ready && s.QuerySeq == s.Seq && maps.Equal(got, want)
	})
}

func (in *instance) stop() {
	in.rig.t.Helper()
	in.cancel()
	<-in.done
	must(in.rig.t, in.err)
}

// fails waits for the instance to stop by itself, with an error that holds each of the phrases.
func (in *instance) fails(phrases ...string) {
	in.rig.t.Helper()
	select {
	case <-in.done:
	case <-kafkatest.Context(in.rig.t).Done():
		in.rig.t.Fatal("it did not stop")
	}
	for _, phrase := range phrases {
		if in.err == nil || !strings.Contains(in.err.Error(), phrase) {
			in.rig.t.Fatalf("got %v, want %q", in.err, phrase)
		}
	}
}

type answer struct {
	Path              []string // nil if there is none, or an emulator answered
	Distance, Stretch float64
	Seq               int64
}

func (in *instance) ask(u, v string, method oracle.Method) (answer, error) {
	q := api.PathQuestion{U: u, V: v, Method: method}
	a, err := in.Path(in.rig.t.Context(), q)
	if err != nil && strings.Contains(err.Error(), "an emulator's edges are not real") {
		a, err = in.Distance(in.rig.t.Context(), q)
	}
	if a.Distance == nil {
		return answer{Distance: math.Inf(1), Stretch: a.Stretch, Seq: a.Seq}, err
	}
	return answer{Path: a.Path, Distance: *a.Distance, Stretch: a.Stretch, Seq: a.Seq}, err
}

func (in *instance) said(phrase string) bool { return strings.Contains(in.log.String(), phrase) }

func (in *instance) mustHaveSaid(phrase string) {
	in.rig.t.Helper()
	if !in.said(phrase) {
		in.rig.t.Fatalf("the log lacks %q", phrase)
	}
}

// metric sums the series of a family that have all the given label values. A histogram gives its count.
func (in *instance) metric(name string, values ...string) (sum float64) {
	families, err := in.registry.Gather()
	must(in.rig.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			matched := 0
			for _, label := range m.GetLabel() {
				if slices.Contains(values, label.GetValue()) {
					matched++
				}
			}
			if family.GetName() == "streamer_"+name && matched == len(values) {
				sum += m.GetCounter().GetValue() + m.GetGauge().GetValue() + float64(m.GetHistogram().GetSampleCount())
			}
		}
	}
	return sum
}

func (in *instance) expectMetric(want float64, name string, values ...string) {
	in.rig.t.Helper()
	if got := in.metric(name, values...); got != want {
		in.rig.t.Errorf("%s%v is %v, not %v", name, values, got, want)
	}
}

func star(leaves int) (updates []graph.Update) {
	for i := range leaves {
		updates = append(updates, brute.Insert("hub", fmt.Sprintf("leaf-%040d", i), 1))
	}
	return updates
}
