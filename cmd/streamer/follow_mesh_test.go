package main

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

// servedMesh returns the record of /v1/spanner, with its edges and settings.
func (p *process) servedMesh() (*wire.Record, brute.Graph, brute.Settings) {
	p.t.Helper()
	record, err := wire.DecodeRecord([]byte(p.get("/v1/spanner")))
	must(p.t, err)
	spanner, settings := brute.Graph{}, brute.Settings{}
	for _, e := range record.Add {
		spanner.Apply(brute.Insert(e.U, e.V, e.W))
	}
	for _, v := range record.Vertices {
		settings.Apply(v.Settings().Update())
	}
	return record, spanner, settings
}

func TestAShardedMeshReachesReplicasAndASecondStage(t *testing.T) {
	t.Parallel()
	first := deployShards(t, kafkatest.New(t), 2, 2)
	second := &deployment{Cluster: first.Cluster, t: t, input: first.diffs, diffs: first.Topic(1), dead: first.Name(), state: t.TempDir()}
	follow := func(d *deployment, flags ...string) []string {
		return append([]string{"follow", "--brokers", d.brokers(), "--diff-topic", d.diffs}, flags...)
	}
	flags := []string{"--stretch", "1.5", "--slack", "0.5", "--hops", "3", "--survive", "1", "--tidy", "off"}
	writer := first.run(flags...)
	replicas := []*process{spawn(t, follow(first, "--listen", "127.0.0.1:0")...), spawn(t, follow(second, "--listen", "127.0.0.1:0")...)}
	promises := []brute.MeshPromise{{Stretch: 1.5, Slack: 0.5, Hops: 3, Survive: 1}, {Stretch: 2.25, Slack: 2.25, Hops: 9, Survive: 1}}
	g, settings := brute.Graph{}, brute.Settings{}
	for updates := range slices.Chunk(brute.MeshUpdates(1, 14, 900, brute.Tenths), 350) {
		first.send(eventLines(t, updates), "--shards", "2")
		g.Apply(updates...)
		settings.Apply(updates...)
		first.settle(writer)
		stage := second.run(append(flags, "--format", "diffs")...) // from its checkpoint, after the first round
		second.settle(stage)
		for i, source := range []*process{writer, stage} {
			replicas[i].await("the last diff", func() bool { s := replicas[i].status(); return s.Ready && s.QuerySeq == source.status().Seq })
			record, spanner, served := replicas[i].servedMesh()
			status, want := replicas[i].status(), promises[i]
			must(t, g.CheckMesh(spanner, settings, want))
			stated := brute.MeshPromise{Stretch: record.Stretch, Slack: record.Slack, Hops: record.Hops, Survive: record.Survive}
			if stated != want || record.Additive != want.Slack*float64(status.Vertices-1) || !maps.Equal(served, settings) {
				t.Fatalf("stage %d states %+v, additive %v and %v; want %v", i+1, stated, record.Additive, served, settings)
			}
			if status.Slack != want.Slack || status.Hops != want.Hops || status.Survive != want.Survive {
				t.Errorf("the status of stage %d is %+v", i+1, status)
			}
		}
		stage.terminate()
		before := second.Ends(second.diffs)[0]
		stage = second.run(append(flags, "--format", "diffs")...)
		second.settle(stage)
		if stage.terminate(); second.Ends(second.diffs)[0] != before {
			t.Error("a restart of the second stage wrote a diff")
		}
	}

	// What follow prints is an event file, and replaying it gives the same settings.
	text, _ := streamer(t, 0, "", follow(first, "--exit-at-end")...)
	contains(t, text, "slack 0.5, hops 3, survive 1")
	diffs, _ := streamer(t, 0, text, "replay", "-")
	lines, _ := streamer(t, 0, "", follow(first, "--exit-at-end", "--output", "json")...)
	contains(t, lines, `"slack":0.5,"hops":3,"survive":1`)
	for _, output := range []string{diffs, lines} {
		printed := brute.Settings{}
		for line := range strings.Lines(output) {
			var record wire.Record
			must(t, json.Unmarshal([]byte(line), &record))
			for _, v := range record.Vertices {
				printed.Apply(v.Settings().Update())
			}
		}
		if len(settings) == 0 || !maps.Equal(printed, settings) {
			t.Errorf("follow prints %v; want %v", printed, settings)
		}
	}
}

func TestAMeshOverAnotherAlgorithmIsRefused(t *testing.T) {
	t.Parallel()
	first := deploy(t, kafkatest.New(t), 1)
	first.send("+ a b 1")
	first.settle(first.run())
	second := &deployment{Cluster: first.Cluster, t: t, input: first.diffs, diffs: first.Name(), dead: first.Name(), state: t.TempDir()}
	stage := second.run("--format", "diffs", "--algorithm", "mesh")
	select {
	case <-stage.exited:
	case <-kafkatest.Context(t).Done():
	}
	contains(t, stage.log.String(), "needs an earlier stage that is a mesh", "nothing is lost")
}

// Over a first stage without a hop limit, the stated slack depends on the number of vertices.
func TestASecondStageOverUnlimitedHopsKeepsItsEdgesThroughARestart(t *testing.T) {
	t.Parallel()
	first := deploy(t, kafkatest.New(t), 1)
	second := &deployment{Cluster: first.Cluster, t: t, input: first.diffs, diffs: first.Topic(1), dead: first.Name(), state: t.TempDir()}
	flags := []string{"--format", "diffs", "--stretch", "2", "--slack", "1", "--tidy", "off"}
	writer, stage := first.run("--algorithm", "mesh", "--stretch", "1", "--tidy", "off"), second.run(flags...)
	for updates := range slices.Chunk(brute.EdgeUpdates(1, 14, 400, brute.Tenths), 40) {
		first.send(eventLines(t, updates))
		first.settle(writer)
		second.settle(stage)
	}
	if s := stage.status(); s.Slack != float64(s.Vertices-1) {
		t.Errorf("the status is %+v", s)
	}
	stage.terminate()
	before := second.Ends(second.diffs)[0]
	if second.settle(second.run(flags...)); second.Ends(second.diffs)[0] != before {
		t.Error("the restart wrote a diff")
	}
}
