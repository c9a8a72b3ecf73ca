package runner_test

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestARestartGoesOnWhereItStopped(t *testing.T) {
	r := parallel(t, 2)
	r.session(300)
	before := r.audit()
	r.session(0).mustHaveSaid("from_checkpoint=true diffs_read=0")
	if after := r.audit(); after.Records != before.Records {
		t.Errorf("a restart wrote %d records", after.Records-before.Records)
	}
	r.session(300)
	if log := r.audit(); log.Starts != 1 {
		t.Errorf("%d resets", log.Starts)
	}
}

func TestARestartWithAnotherStretchIsJustADiff(t *testing.T) {
	r := parallel(t, 2)
	r.session(600)
	sizes := map[float64]int{}
	for _, stretch := range []float64{1, 9, 9.5} {
		r.config.Engine.Stretch = stretch
		r.session(0)
		log := r.audit()
		if sizes[stretch] = len(log.Spanner); log.Starts != 1 || log.Last().Stretch != stretch {
			t.Errorf("%d resets; the promise is %v, not %v", log.Starts, log.Last().Stretch, stretch)
		}
	}
	if sizes[9] >= sizes[1] {
		t.Errorf("the sizes by stretch are %v", sizes)
	}
}

func TestCheckpointsComeOnAnIntervalAndTheLastFewStay(t *testing.T) {
	r := parallel(t, 1)
	r.config.CheckpointInterval, r.config.KeepCheckpoints = 20*time.Millisecond, 2
	in := r.start()
	for range 4 {
		r.send(20)
		in.settle()
		in.await("a checkpoint", func() bool { s := in.Status(); return s.Checkpoint != nil && s.Checkpoint.Seq == s.Seq })
	}
	if in.stop(); len(r.checkpoints()) != 2 {
		t.Errorf("kept %v", r.checkpoints())
	}
}

func TestDamagedCheckpointsFallBackToOlderOnesAndThenToTheLogs(t *testing.T) {
	r := parallel(t, 2)
	for range 3 {
		r.session(200)
	}
	data, err := os.ReadFile(r.checkpoints()[0])
	must(t, err)
	data[len(data)/2] ^= 4
	must(t, os.WriteFile(r.checkpoints()[0], data, 0o600))
	must(t, os.Truncate(r.checkpoints()[1], 50))
	in := r.session(100)
	in.expectMetric(2, "checkpoints_total", "unreadable")
	in.mustHaveSaid("from_checkpoint=true")

	must(t, os.RemoveAll(r.config.StateDir))
	r.session(100).mustHaveSaid("from_checkpoint=false")
	if log := r.audit(); log.Starts != 1 {
		t.Errorf("%d resets", log.Starts)
	}
}

func TestCheckpointsThatAreNotOursStopIt(t *testing.T) {
	r := parallel(t, 1)
	first := r.start()
	r.send(100)
	first.settle()
	r.start().fails("another process is using the state folder", "--state-dir")
	first.stop()

	ours := r.config.DiffTopic
	r.config.DiffTopic = r.Name()
	r.start().fails("belong to the diff topic", ours, "--accept-log-mismatch")
	r.Trim(r.input, 0, -1)
	r.accepting(&r.config.AcceptLogMismatch) // the graph moves to the new topic
	r.expectGraph(r.sent...)

	newer := []byte("SPANCKPT\x00\x00\x01\x00")
	newer = binary.BigEndian.AppendUint32(newer, crc32.Checksum(newer, crc32.MakeTable(crc32.Castagnoli)))
	must(t, os.WriteFile(r.checkpoints()[0], newer, 0o600))
	r.start().fails("newer release", "--state-dir")
}

func TestAFailingCheckpointDoesNotStopTheStream(t *testing.T) {
	r := parallel(t, 1)
	r.config.CheckpointInterval = 20 * time.Millisecond
	obstacle := filepath.Join(r.config.StateDir, "shard0.partial")
	must(t, os.MkdirAll(filepath.Join(obstacle, "in-the-way"), 0o700))
	in := r.start()
	in.await("failures", func() bool { return in.metric("checkpoints_total", "failed") >= 2 })
	r.send(200)
	in.settle()
	in.mustHaveSaid("could not write a checkpoint")
	if s := in.Status(); s.CheckpointError == "" || s.Checkpoint != nil {
		t.Errorf("got %+v", s)
	}
	must(t, os.RemoveAll(obstacle))
	in.await("a checkpoint", func() bool { s := in.Status(); return s.CheckpointError == "" && s.Checkpoint.Seq == s.Seq })
	r.audit()
}
