package runner_test

import (
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// accepting runs one session with a flag set, and one more without it.
func (r *rig) accepting(flag *bool) {
	r.t.Helper()
	*flag = true
	r.session(50)
	*flag = false
	r.session(50)
}

func TestInputLostToRetentionIsNeverSkippedInSilence(t *testing.T) {
	r := parallel(t, 1)
	r.session(100)
	r.send(100)
	r.Trim(r.input, 0, 160)
	r.start().fails("offsets 100 to 159 of "+r.input+"/0", "--accept-input-loss")
	r.accepting(&r.config.AcceptInputLoss)
	log := r.expectGraph(slices.Concat(r.sent[:100], r.sent[160:])...)
	if jump := slices.IndexFunc(log.Batches, func(b kafkatest.Batch) bool { return b.Input[0].From == 160 }); jump < 0 || !log.Batches[jump].WasReset {
		t.Error("the jump is not on a reset")
	}
}

func TestAFirstStartOnATrimmedTopic(t *testing.T) {
	r := parallel(t, 1)
	r.send(100)
	r.Trim(r.input, 0, 40)
	r.start().fails("offsets 0 to 39", "--accept-input-loss")
	r.accepting(&r.config.AcceptInputLoss)
	r.config.StateDir = t.TempDir() // the log records that the loss was accepted
	r.session(10)
	r.expectGraph(r.sent[40:]...)
}

func TestInputThatWasReadMayGoOnlyIfACheckpointCoversIt(t *testing.T) {
	r := parallel(t, 1)
	r.session(100)
	r.Trim(r.input, 0, -1)
	r.session(100)
	r.expectGraph(r.sent...)
	r.config.StateDir = t.TempDir()
	r.start().fails("cannot replay published events", "offsets 0 to 99", "newer checkpoint")
	r.config.AcceptInputLoss = true // which alone must not take published edges away
	r.start().fails("published events are missing", "--accept-log-mismatch")
	r.accepting(&r.config.AcceptLogMismatch)
	r.expectGraph(r.sent[100:]...)
}

func TestARecreatedInputTopicIsNoticedEvenWhenItIsLonger(t *testing.T) {
	r := parallel(t, 2)
	r.session(100)
	r.Recreate(r.input, 2)
	r.send(400)
	r.start().fails(r.input+" was deleted and made again", "--accept-input-loss")
	r.accepting(&r.config.AcceptInputLoss)
	r.expectGraph(r.sent...)
}

func TestAnInputTopicRecreatedUnderARunningProcessor(t *testing.T) {
	r := parallel(t, 2)
	in := r.start()
	r.send(200)
	in.settle()
	r.Recreate(r.input, 2)
	in.fails("input is lost", "--accept-input-loss")

	r.config.AcceptInputLoss = true
	in = r.start()
	r.send(100)
	in.settle()
	r.Recreate(r.input, 1)
	r.partitions = 1
	r.send(5)
	in.settle()
	r.expectGraph(r.sent...)
}

func TestADiffTopicTrimmedPastTheCheckpoint(t *testing.T) {
	for name, keepsAReset := range map[string]bool{"to a later reset": true, "to nothing": false} {
		t.Run(name, func(t *testing.T) {
			r := parallel(t, 2)
			r.session(100)
			old := r.config.StateDir
			r.config.StateDir = t.TempDir()
			r.session(200)
			cut, seq := r.Ends(r.config.DiffTopic)[0], r.audit().Last().Seq
			if keepsAReset {
				r.config.ResetInterval /= 1e5
				in := r.start()
				in.await("a reset", func() bool { return in.metric("diff_resets_total") > 0 })
				in.stop()
				r.config.ResetInterval *= 1e5
				r.session(100)
			}
			r.Trim(r.config.DiffTopic, 0, cut)
			for _, r.config.StateDir = range []string{old, t.TempDir()} {
				r.session(100).mustHaveSaid("trimmed past the checkpoint")
				if first := r.expectGraph(r.sent...).Batches[0]; first.Seq <= seq {
					t.Errorf("seq went back from %d to %d", seq, first.Seq)
				}
			}
		})
	}
}

func TestADiffTopicThatLostItsLastResetGetsAnother(t *testing.T) {
	r := parallel(t, 1)
	r.session(200)
	r.Trim(r.config.DiffTopic, 0, 2)
	r.session(0)
	r.expectGraph(r.sent...)
}

func TestARecreatedDiffTopic(t *testing.T) {
	t.Run("busy", func(t *testing.T) { testRecreatedDiffTopic(t, true) })
	t.Run("idle", func(t *testing.T) { testRecreatedDiffTopic(t, false) })
}

func testRecreatedDiffTopic(t *testing.T, write bool) {
	r := parallel(t, 2)
	in := r.start()
	r.send(300)
	in.settle()
	r.Recreate(r.config.DiffTopic, 1)
	if write {
		r.send(10)
	}
	in.fails("has been deleted and made again", "--accept-log-mismatch")
	r.accepting(&r.config.AcceptLogMismatch)
	r.config.StateDir = t.TempDir()
	r.session(10)
	r.expectGraph(r.sent...)
}

func TestADiffTopicOfTheWrongKind(t *testing.T) {
	r := parallel(t, 1)
	r.config.DiffTopic = r.Topic(2)
	r.start().fails("has 1, and there are 2 shards", "--diff-topic")
	r.config.DiffTopic = r.Topic(1)
	in := r.start()
	in.settle()
	r.Set(r.config.DiffTopic, "cleanup.policy", "compact")
	r.send(10)
	in.fails("set to compact", "cleanup.policy")
	r.start().fails("set to compact", "cleanup.policy")
}

func TestForeignRecordsOnTheDiffTopic(t *testing.T) {
	r := parallel(t, 1)
	in := r.start()
	r.send(100)
	in.settle()
	r.Produce(&kgo.Record{Topic: r.config.DiffTopic, Value: []byte("hello")})
	r.send(10)
	in.fails("foreign record", "--skip-foreign-diffs")
	r.start().fails("foreign record", "--skip-foreign-diffs")
	r.accepting(&r.config.SkipForeignDiffs)
	r.audit()

	r.Produce(&kgo.Record{Topic: r.config.DiffTopic, Value: []byte(`{"version":2,"seq":99}`)})
	r.config.SkipForeignDiffs = true
	r.start().fails("newer release")
}

func TestAGraphThatDiffersFromTheLogsStopsIt(t *testing.T) {
	r := parallel(t, 1)
	r.session(100)
	r.Recreate(r.input, 1)
	r.send(200)
	r.config.StateDir = t.TempDir() // so that no topic id gives it away
	r.start().fails("published events are missing or changed", "--accept-log-mismatch")
	r.accepting(&r.config.AcceptLogMismatch)
	r.expectGraph(r.sent[100:]...)
}

func TestTopicsMayBeAddedButNotDroppedInSilence(t *testing.T) {
	r := parallel(t, 1)
	r.session(100)
	first := r.input
	r.input = r.Topic(1)
	r.config.Topics = []string{first, r.input}
	r.session(100)
	r.audit()
	r.config.Topics = []string{r.input}
	r.start().fails("built from "+first, "--accept-log-mismatch")
	r.accepting(&r.config.AcceptLogMismatch)
	r.expectGraph(r.sent...)
}

func TestRecoveryOnCompactedInputReadsToTheEndAndResets(t *testing.T) {
	r := parallel(t, 1, "cleanup.policy=compact", "segment.ms=100", "min.cleanable.dirty.ratio=0.001")
	r.supply = brute.EdgeUpdates(3, 12, 5000, brute.Real)
	r.session(300)
	r.Transact(kafkatest.Events(r.input, 1, brute.Insert("aborted", "edge", 1))...)(false)
	r.send(600)
	kafkatest.Eventually(t, "compaction", func() bool {
		if r.send(1); r.Fake != nil {
			r.Fake.Compact()
		}
		return len(r.Records(r.input)) < 300
	})
	r.config.StateDir = t.TempDir()
	in := r.session(0)
	in.mustHaveSaid("compaction has removed input")
	if log := r.expectGraph(r.sent...); !log.Last().WasReset {
		t.Error("the last batch is no reset")
	}
	r.session(50)
	r.expectGraph(r.sent...)
}

func TestAReadDoesNotWaitForAPartitionThatWillNeverComeBack(t *testing.T) {
	r := parallel(t, 3)
	other := r.Topic(1)
	r.config.Topics = append(r.config.Topics, other)
	in := r.start()
	r.send(100)
	in.settle()
	_, err := r.Admin().DeleteTopic(t.Context(), r.input)
	must(t, err)
	in.await("it to miss the topic", func() bool { return !in.Status().Ready })
	r.Produce(kafkatest.Events(other, 1, brute.Insert("a", "b", 1))...)
	in.await("a read", func() bool { return in.metric("kafka_errors_total", "list_offsets") > 0 })
	r.Create(r.input, 1)
	in.fails("deleted and made again")
}
