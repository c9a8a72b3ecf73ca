package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

var must = kafkatest.Must

func stateOf(t testing.TB, seq int64, updates ...graph.Update) *State {
	e, _ := engine.New(engine.Options{Redundancy: 1, Tolerance: 0.5})
	_, err := e.Apply(updates...)
	must(t, err)
	spanner, err := e.Spanner().Graph()
	must(t, err)
	at := time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC)
	return &State{Graph: e.Graph().Snapshot(), Spanner: e.Spanner(), Roles: e.Roles(), Header: Header{
		Time: at, DiffTopic: "diffs", DiffTopicID: "d-id", Shards: 1, Seq: seq, DiffOffset: 44,
		ResetTime: at.Add(-time.Minute), ResetOffset: 30, BytesSinceReset: 5000, Algorithm: "greedy", Stretch: 9, Redundancy: 1, Tolerance: 0.5,
		Format:   "json",
		Input:    []Position{{Topic: "edges", TopicID: "e-id", Partition: 1, Offset: 1 << 40}},
		GraphSum: diffenc.GraphSum(e.Graph().Digest()), Checksum: wire.ResumeReplica(spanner, 0).Checksum(),
	}}
}

var goldenUpdates = []graph.Update{
	brute.Insert("gone", "ams", 1), brute.Insert("ams", "fra", 7.5), brute.Insert("fra", "Zürich", 0),
	brute.Insert("ams", "Zürich", 1e100), {Op: graph.DeleteVertex, U: "gone"},
	{Op: graph.Insert, U: "ams", V: "lon", W: 2, Pin: true},
}

func encoded(t testing.TB, s *State, feed Feed) []byte {
	var b bytes.Buffer
	size, err := encode(&b, s, Parts{Extras: Extras{Feed: feed}})
	if err != nil || size != int64(b.Len()) {
		t.Fatalf("%d of %d bytes, %v", size, b.Len(), err)
	}
	return b.Bytes()
}

// withLinks adds what version 2 brought.
func withLinks(s *State) (*State, Feed) {
	s.Format = "flat"
	feed := Feed{Flags: map[string]string{"format": "flat", "edge-ttl": "1m0s"}, Watermark: s.Time.Add(-time.Second)}
	at := feed.Watermark.UnixMilli()
	feed.Links = []Link{
		{ID: "ae0", U: "ams", V: "fra", W: 7.5, Time: at}, {ID: "über", U: "ams", V: "fra", W: 9, Time: at - 59_999},
		{U: "Zürich", V: "fra", Time: at - 1}, {U: "Zürich", V: "ams", W: 1e100, Time: at}, {ID: "7", U: "ams", V: "lon", W: 2, Time: at},
	}
	return s, feed
}

func encodedWithLinks(t testing.TB) []byte {
	s, feed := withLinks(stateOf(t, 1, goldenUpdates...))
	return encoded(t, s, feed)
}

var create = flag.Bool("create", false, "write the golden file of a new format version")

// The files are released checkpoints, and must open for good.
func TestVersion1Opens(t *testing.T) { testGolden(t, 1, stateOf(t, 42, goldenUpdates...), Feed{}) }

func TestVersion2Opens(t *testing.T) {
	s, feed := withLinks(stateOf(t, 42, goldenUpdates...))
	testGolden(t, 2, s, feed)
}

// So a release that knows no feeds can still open it.
func TestAStateWithoutAFeedIsWrittenAsVersion1(t *testing.T) {
	var b bytes.Buffer
	_, err := Write(&b, stateOf(t, 42, goldenUpdates...))
	must(t, err)
	got, err := Decode(b.Bytes())
	if must(t, err); got.Version != 1 || bytes.Contains(b.Bytes(), []byte("feed")) {
		t.Errorf("got %q", &b)
	}
}

func testGolden(t *testing.T, v int, want *State, wantFeed Feed) {
	path := fmt.Sprintf("testdata/v%d.ckpt", v)
	if _, err := os.Stat(path); *create && v == version && err != nil {
		must(t, os.WriteFile(path, encoded(t, want, wantFeed), 0o644))
	}
	got, feed, err := ReadFileWithFeed(path)
	must(t, err)
	if !reflect.DeepEqual(got.Header, want.Header) || got.Version != v || !reflect.DeepEqual(feed, wantFeed) ||
		!maps.Equal(brute.Collect(got.Graph.Edges()), brute.Of(goldenUpdates...)) ||
		!maps.Equal(brute.Collect(got.Spanner.Edges()), brute.Of(goldenUpdates...)) {
		t.Errorf("got %+v", got)
	}
	roles := map[[2]string]uint8{{"ams", "fra"}: 1, {"Zürich", "fra"}: 1, {"ams", "lon"}: 1, {"Zürich", "ams"}: 2}
	if e, _ := got.Graph.Find("ams", "lon"); !got.Graph.Pinned(e) || got.Graph.NumPins() != 1 || !maps.Equal(got.Roles, roles) {
		t.Errorf("got %d pins and the roles %v", got.Graph.NumPins(), got.Roles)
	}
}

func TestRoundTrip(t *testing.T) {
	for _, updates := range [][]graph.Update{nil, brute.Updates(1, 500, 5000, brute.Wide)} {
		want := stateOf(t, 1, updates...)
		got, err := Decode(encoded(t, want, Feed{}))
		must(t, err)
		if !maps.Equal(brute.Collect(got.Graph.Edges()), brute.Of(updates...)) || !maps.Equal(brute.Collect(got.Spanner.Edges()), brute.Collect(want.Spanner.Edges())) {
			t.Error("the edges differ")
		}
	}
}

func TestEveryTruncationAndFlippedBitIsDamage(t *testing.T) {
	data := encodedWithLinks(t)
	for i := range 8 * len(data) {
		flipped := slices.Clone(data)
		flipped[i/8] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{flipped, data[:i/8]} {
			if _, err := Decode(damaged); !errors.Is(err, ErrDamaged) {
				t.Fatalf("at bit %d: %v", i, err)
			}
		}
	}
}

func TestLinksThatDoNotGiveTheGraphAreDamage(t *testing.T) {
	s, feed := withLinks(stateOf(t, 1, goldenUpdates...))
	feed.Links = feed.Links[1:]
	if _, err := Decode(encoded(t, s, feed)); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func sealed(version uint32, body []byte) []byte {
	data := append(binary.BigEndian.AppendUint32([]byte(magic), version), body...)
	return binary.BigEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

func TestForgedLengthsAllocateLittle(t *testing.T) {
	huge := binary.AppendUvarint(nil, 1<<30)
	for _, before := range []string{"", "\x02{}", "\x02{}\x01", "\x02{}\x00", "\x02{}\x00\x00", "\x02{}\x00\x00\x00",
		"\x02{}\x00\x00\x00\x00\x00\x00", "\x02{}\x00\x00\x00\x00\x00\x00\x00"} {
		var start, end runtime.MemStats
		runtime.ReadMemStats(&start)
		_, err := Decode(sealed(version, append([]byte(before), huge...)))
		if runtime.ReadMemStats(&end); !errors.Is(err, ErrDamaged) || end.TotalAlloc-start.TotalAlloc > 1<<20 {
			t.Errorf("after %q: %v, with %d bytes allocated", before, err, end.TotalAlloc-start.TotalAlloc)
		}
	}
}

// The body is sealed with a right CRC, so that the fuzzer gets past it.
func FuzzDecode(f *testing.F) {
	data := encodedWithLinks(f)
	f.Add(data[len(magic)+4 : len(data)-4])
	f.Fuzz(func(t *testing.T, body []byte) {
		l, err := Decode(sealed(version, body))
		if err == nil && diffenc.GraphSum(l.Graph.Digest()) != l.GraphSum || err != nil && !errors.Is(err, ErrDamaged) {
			t.Fatalf("got %+v, %v", l, err)
		}
	})
}

func openDir(t *testing.T, keep int, seqs ...int64) *Dir {
	d, err := OpenDir(filepath.Join(t.TempDir(), "new"), keep)
	must(t, err)
	t.Cleanup(func() { must(t, d.Close()) })
	for _, seq := range seqs {
		_, err := d.Save(stateOf(t, seq, goldenUpdates...))
		must(t, err)
	}
	return d
}

func TestDirKeepsTheLastFewAndFallsBack(t *testing.T) {
	d := openDir(t, 3, 7, 8, 9, 1, 2) // seq starts again in a new diff topic
	paths, err := List(d.path)
	if must(t, err); len(paths) != 3 {
		t.Fatalf("kept %v", paths)
	}
	for i, want := range []int64{2, 1, 9, 0} {
		skipped := 0
		l, err := d.Load(func(error) { skipped++ })
		if must(t, err); skipped != i || (l == nil) != (want == 0) || l != nil && l.Seq != want {
			t.Fatalf("with %d damaged: got %+v after %d", i, l, skipped)
		}
		if want != 0 {
			must(t, os.Truncate(paths[i], 100))
		}
	}
	must(t, os.WriteFile(paths[1], sealed(version+1, []byte("anything")), 0o600))
	if _, err := d.Load(func(error) {}); !errors.Is(err, ErrNewerVersion) {
		t.Errorf("got %v", err)
	}
}

func TestAFolderHasOneOwner(t *testing.T) {
	d := openDir(t, 1)
	if _, err := OpenDir(d.path, 1); !errors.Is(err, ErrLocked) {
		t.Fatalf("got %v", err)
	}
	must(t, d.Close())
	second, err := OpenDir(d.path, 1)
	must(t, err)
	must(t, second.Close())
}

// faultyDisk fails its nth call as a full disk would. With dead set it fails every later call too,
// which leaves the folder as a crash would.
type faultyDisk struct {
	n     int
	dead  bool
	calls []string
}

func (d *faultyDisk) call(name string, do func() error) error {
	if d.calls = append(d.calls, name); len(d.calls) == d.n || d.dead && len(d.calls) > d.n {
		return syscall.ENOSPC
	}
	return do()
}

func (d *faultyDisk) Rename(from, to string) error {
	return d.call("rename", func() error { return os.Rename(from, to) })
}
func (d *faultyDisk) Remove(path string) error {
	return d.call("remove", func() error { return os.Remove(path) })
}
func (d *faultyDisk) SyncDir(path string) error {
	return d.call("sync folder", func() error { return realDisk{}.SyncDir(path) })
}

func (d *faultyDisk) Create(path string) (f file, err error) {
	err = d.call("create", func() error {
		f, err = realDisk{}.Create(path)
		return err
	})
	return faultyFile{f, d}, err
}

type faultyFile struct {
	file
	disk *faultyDisk
}

func (f faultyFile) Sync() error  { return f.disk.call("sync", f.file.Sync) }
func (f faultyFile) Close() error { return f.disk.call("close", f.file.Close) }

func (f faultyFile) Write(p []byte) (int, error) {
	n, _ := f.file.Write(p[:len(p)/2])
	err := f.disk.call("write", func() error {
		rest, err := f.file.Write(p[n:])
		n += rest
		return err
	})
	return n, err
}

func TestEveryFailedCallLeavesASoundCheckpoint(t *testing.T) {
	var large []graph.Update
	for i := range 10_000 {
		large = append(large, brute.Insert("hub", fmt.Sprint(i), 1))
	}
	next := stateOf(t, 2, large...)
	for _, dead := range []bool{false, true} {
		for n := 1; ; n++ {
			d, disk := openDir(t, 1, 1), &faultyDisk{n: n, dead: dead}
			d.disk = disk
			_, saveErr := d.Save(next)
			l, err := d.Load(func(err error) { t.Errorf("call %d left a damaged checkpoint: %v", n, err) })
			if must(t, err); l == nil || saveErr == nil && l.Seq != 2 {
				t.Fatalf("call %d of %v: loaded %+v", n, disk.calls, l)
			}
			if n > len(disk.calls) {
				if want := []string{"create", "write", "sync", "close", "rename", "sync folder", "remove"}; saveErr != nil || !slices.Equal(slices.Compact(disk.calls), want) {
					t.Errorf("the calls were %v, and gave %v", disk.calls, saveErr)
				}
				break
			}
			if !errors.Is(saveErr, syscall.ENOSPC) {
				t.Fatalf("call %d of %v failed, but Save gave %v", n, disk.calls, saveErr)
			}
			if _, err := os.Stat(filepath.Join(d.path, "shard0.partial")); err == nil && !dead {
				t.Errorf("call %d left a partial file on the full disk", n)
			}
			d.disk = realDisk{}
			_, err = d.Save(next)
			must(t, err)
		}
	}
}
