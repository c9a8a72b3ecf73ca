package runner_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/metrics"
)

// statedReadings returns the reading that each reset states, which is empty for the first.
func (r *rig) statedReadings() (readings []string) {
	for _, record := range r.Records(r.config.DiffTopic) {
		var d struct {
			Reset bool          `json:"reset"`
			Feed  feed.Settings `json:"feed"`
		}
		if must(r.t, json.Unmarshal(record.Value, &d)); d.Reset {
			readings = append(readings, d.Feed["reading"])
		}
	}
	return readings
}

func (r *rig) expectReadings(want ...string) {
	r.t.Helper()
	if got := r.statedReadings(); !slices.Equal(got, want) {
		r.t.Fatalf("the resets state the readings %q, not %q", got, want)
	}
}

func (r *rig) put(key, value string) {
	r.Produce(&kgo.Record{Topic: r.input, Key: []byte(key), Value: []byte(value)})
}

func TestAStandbyUpgradesTheReadingWhenItTakesOver(t *testing.T) {
	r := inGroup(t, 1, 1)
	r.config.Feed = feed.Settings{"format": feed.Compacted, "reading": "1"}
	r.put("a|b", "1")
	r.put("c|d", "1")
	old := r.join()
	old.settle()
	r.config.Feed = feed.Settings{"format": feed.Compacted}
	upgraded := r.join()
	upgraded.holds(1, metrics.Standby)
	r.put("a|b", "null") // a bad record to the writer, and so to its standby
	old.settle()
	upgraded.settle()
	r.expectReadings("")

	follower := r.join()
	follower.holds(1, metrics.Standby)
	old.stop()
	kafkatest.Eventually(t, "the upgrade", func() bool { return len(r.statedReadings()) > 1 })
	r.put("c|d", "null")
	upgraded.settle()
	follower.settle()
	r.expectReadings("", "2")
	r.expectGraph(brute.Insert("a", "b", 1))
	if upgraded.said("dropping the state") || follower.said("dropping the state") {
		t.Error("a standby could not follow the log")
	}
}

func TestAStreamThatStatesNoSettingsIsUpgradedAndGoesOnIgnoringLinks(t *testing.T) {
	r := parallel(t, 1)
	r.config.Feed = feed.Legacy().Settings()
	var want []graph.Update
	for i, dir := range []string{r.config.StateDir, r.config.StateDir, r.config.StateDir, t.TempDir()} {
		r.config.StateDir, want = dir, append(want, brute.Insert("g", fmt.Sprint(i), 1))
		r.sendText(fmt.Sprintf(`{"op":"insert","u":"g","v":%d,"link":"fibre"}`, i))
		r.session(0)
		r.expectGraph(want...)
		r.config.Feed = nil
	}
	r.expectReadings("", "2")
}

func TestBothStagesAreUpgraded(t *testing.T) {
	r := parallel(t, 2)
	r.config.Shards = 2
	s := r.second()
	r.config.Feed, s.config.Feed["reading"], s.config.Engine.Stretch = feed.Settings{"reading": "1"}, "1", 2
	for range 3 {
		r.session(600)
		s.session(0)
		r.config.Feed, s.config.Feed = nil, feed.Settings{"format": feed.Diffs}
	}
	s.config.StateDir = t.TempDir()
	s.session(0)
	s.expectReadings("", "2")
	expectThinned(r, s, 2, 6)
}

func TestALaterReadingIsRefused(t *testing.T) {
	r := parallel(t, 1)
	r.session(10)
	log := r.Records(r.config.DiffTopic)
	r.config.DiffTopic, r.config.StateDir = r.Topic(1), t.TempDir()
	r.Produce(&kgo.Record{Topic: r.config.DiffTopic, Value: bytes.Replace(log[0].Value, []byte(`"reading":"2"`), []byte(`"reading":"3"`), 1)})
	r.start().fails("newer release", `reading "3"`)
}

// released puts back the topics and the state folder in testdata/flattened, whose README says how they were made.
func released(t *testing.T) *rig {
	t.Parallel()
	c := kafkatest.Embedded(t, kfake.MaxVersions(kversion.V2_7_0())) // which has no topic ids, so the topics pass for the same ones
	for _, topic := range []string{"links", "spanner-diffs"} {
		c.Create(topic, 1)
		lines, err := os.ReadFile("testdata/flattened/" + topic + ".jsonl")
		must(t, err)
		for line := range bytes.Lines(lines) {
			var record struct {
				Key     string `json:"key"`
				Payload string `json:"payload"`
			}
			must(t, json.Unmarshal(line, &record))
			c.Produce(&kgo.Record{Topic: topic, Key: []byte(record.Key), Value: []byte(record.Payload)})
		}
	}
	r := rigOn(t, c, "links", 1)
	r.config.DiffTopic = "spanner-diffs"
	r.config.Feed = feed.Settings{"format": feed.Compacted, "field-u": "src", "field-v": "dst", "field-w": "km"}
	must(t, os.CopyFS(r.config.StateDir, os.DirFS("testdata/flattened/state")))
	return r
}

func TestRecoveryFromWhatTheFirstReadingWroteOverFlattenedDeletes(t *testing.T) {
	for _, from := range []string{"the checkpoint", "the logs"} {
		t.Run(from, func(t *testing.T) {
			r := released(t)
			if from == "the logs" {
				r.config.StateDir = t.TempDir()
			}
			stale := t.TempDir()
			must(t, os.CopyFS(stale, os.DirFS(r.config.StateDir)))
			// Rows 1 and 2 stay, because that release took their deletes for bad records. The delete of row 3 is unread.
			want := []graph.Update{brute.Insert("ams", "fra", 7.5), brute.Insert("fra", "lon", 11), brute.Insert("lon", "par", 4), brute.Insert("par", "rom", 14)}
			in := r.session(0)
			in.mustHaveSaid(fmt.Sprint("from_checkpoint=", from == "the checkpoint"))
			in.expectMetric(0, "events_total", "bad")
			r.expectGraph(want...)
			r.expectReadings("", "2")

			r.put(`{"id":1}`, "null")
			r.config.ResetInterval = 1 // a later reset, for the log to be trimmed to
			r.session(0)
			r.config.ResetInterval = spanstream.DefaultConfig().ResetInterval
			for _, trimmed := range []bool{false, true} {
				if log := r.Records(r.config.DiffTopic); trimmed {
					for !bytes.Contains(log[len(log)-1].Value, []byte(`"reset":true`)) {
						log = log[:len(log)-1]
					}
					r.Trim(r.config.DiffTopic, 0, log[len(log)-1].Offset)
				}
				r.config.StateDir = t.TempDir()
				must(t, os.CopyFS(r.config.StateDir, os.DirFS(stale)))
				r.session(0)
				r.expectGraph(want[1:]...)
			}
		})
	}
}

func TestSetVertexStaysABadRecordInAnOldLog(t *testing.T) {
	for name, c := range map[string]struct{ old, flags feed.Settings }{
		"no settings stated": {feed.Legacy().Settings(), nil},
		"json":               {feed.Settings{"reading": "1"}, nil},
		"flat":               {feed.Settings{"reading": "1", "format": feed.Flat}, feed.Settings{"format": feed.Flat}},
	} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 1)
			r.config.Feed = c.old
			r.sendText(`{"op":"insert","u":"a","v":"b"}`, `{"op":"set_vertex","u":"a","relay":false}`)
			r.session(0).expectMetric(1, "events_total", "bad")
			r.config.Feed = c.flags
			r.sendText(`{"op":"set_vertex","u":"b","zone":"eu"}`)
			for range 2 { // the upgrade, and a recovery across it
				r.config.StateDir = t.TempDir()
				r.session(0)
				saved, err := checkpoint.ReadFile(r.checkpoints()[0])
				if must(t, err); !slices.Equal(saved.Graph.AllSettings(), []graph.VertexSettings{{Name: "b", Zone: "eu"}}) {
					t.Fatalf("the settings are %+v", saved.Graph.AllSettings())
				}
			}
		})
	}
}
