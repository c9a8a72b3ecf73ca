package checkpoint

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// medium is where a store keeps its bytes.
type medium interface {
	open(shard, keep int) Store
	// plant leaves bytes as shard 0's newest checkpoint. Unless whole is set, their writer died before it had finished.
	plant(data []byte, whole bool)
	count() int // of shard 0's checkpoints
}

type folder struct {
	t *testing.T
	*Dir
}

func (f folder) open(shard, keep int) Store {
	d := f.Shard(shard)
	d.keep = keep
	return d
}

func (f folder) plant(data []byte, whole bool) {
	name := "shard0.partial"
	if whole {
		name = "shard0-000000000500.ckpt"
	}
	must(f.t, os.WriteFile(filepath.Join(f.path, name), data, 0o600))
}

func (f folder) count() int {
	paths, err := List(f.path)
	must(f.t, err)
	return len(paths)
}

type cluster struct {
	t *testing.T
	*kafkatest.Cluster
	topic string
}

func newCluster(t *testing.T) cluster {
	c := kafkatest.New(t)
	return cluster{t, c, c.Topic(2)}
}

func (c cluster) open(shard, keep int) Store {
	return &Topic{Client: c.Product(), Partition: kafkaio.Partition{Topic: c.topic, Index: shard}, DiffTopic: "diffs", Keep: keep, ChunkBytes: 300}
}

func (c cluster) plant(data []byte, whole bool) {
	m := &manifest{Version: 1, ID: "planted", First: c.Ends(c.topic)[0], DiffTopic: "diffs"}
	_, err := (&chunkWriter{topic: c.open(0, 1).(*Topic), ctx: c.t.Context(), manifest: m}).Write(data)
	if must(c.t, err); whole {
		value, _ := json.Marshal(m)
		c.Produce(&kgo.Record{Topic: c.topic, Key: []byte(manifestKey), Value: value})
	}
}

func (c cluster) count() int {
	ids := map[string]bool{}
	for _, r := range c.Records(c.topic) {
		if id, _, chunk := strings.Cut(string(r.Key), "/"); chunk && r.Partition == 0 {
			ids[id] = true
		}
	}
	return len(ids)
}

func numbered(t *testing.T, seq int64) *State {
	s := stateOf(t, seq, brute.Updates(uint64(seq), 40, 200, brute.Real)...)
	s.DiffOffset = seq
	return s
}

func put(t *testing.T, s Store, seqs ...int64) {
	t.Helper()
	for _, seq := range seqs {
		_, err := s.Put(t.Context(), numbered(t, seq), Extras{})
		must(t, err)
	}
}

func expectNewest(t *testing.T, s Store, seq int64, damaged int) {
	t.Helper()
	got, _, err := s.Newest(t.Context(), func(err error) {
		if damaged--; !errors.Is(err, ErrDamaged) {
			t.Error(err)
		}
	})
	if must(t, err); damaged != 0 || (got == nil) != (seq == 0) {
		t.Fatalf("got %v, and %d too few were passed over", got, damaged)
	}
	if got != nil && (got.Seq != seq || !maps.Equal(brute.Collect(got.Graph.Edges()), brute.Collect(numbered(t, seq).Graph.Edges()))) {
		t.Fatalf("got seq %d, want the graph of %d", got.Seq, seq)
	}
}

func TestBothStores(t *testing.T) {
	suite := map[string]func(*testing.T, medium){
		"the last few stay": func(t *testing.T, m medium) {
			expectNewest(t, m.open(0, 2), 0, 0)
			for seq := range int64(5) {
				put(t, m.open(0, 2), seq+1)
				if expectNewest(t, m.open(0, 2), seq+1, 0); m.count() != min(2, int(seq)+1) {
					t.Fatalf("%d are left after %d", m.count(), seq+1)
				}
			}
		},
		"shards are apart": func(t *testing.T, m medium) {
			put(t, m.open(1, 1), 9)
			expectNewest(t, m.open(0, 1), 0, 0)
			put(t, m.open(0, 1), 1, 2)
			expectNewest(t, m.open(1, 1), 9, 0)
		},
		"a half-written one is never used, and is cleared": func(t *testing.T, m medium) {
			s, data := m.open(0, 1), encoded(t, numbered(t, 2), Feed{})
			put(t, s, 1)
			for _, size := range []int{1, len(data) / 2, len(data)} {
				m.plant(data[:size], false)
				expectNewest(t, s, 1, 0)
			}
			if put(t, s, 3); m.count() != 1 {
				t.Errorf("%d are left", m.count())
			}
			expectNewest(t, s, 3, 0)
		},
		"a damaged one is passed over": func(t *testing.T, m medium) {
			s, data := m.open(0, 2), encoded(t, numbered(t, 2), Feed{})
			put(t, s, 1)
			data[len(data)/2] ^= 1
			m.plant(data, true)
			expectNewest(t, s, 1, 1)
			put(t, s, 3)
			expectNewest(t, s, 3, 0)
		},
		"a newer release's is an error": func(t *testing.T, m medium) {
			put(t, m.open(0, 2), 1)
			m.plant(sealed(version+1, nil), true)
			if _, _, err := m.open(0, 2).Newest(t.Context(), nil); !errors.Is(err, ErrNewerVersion) {
				t.Error(err)
			}
		},
		"extras come back": func(t *testing.T, m medium) {
			s, extras := withUpstream(t, stateOf(t, 42, goldenUpdates...))
			_, err := m.open(0, 1).Put(t.Context(), s, extras)
			must(t, err)
			_, got, err := m.open(0, 1).Newest(t.Context(), nil)
			must(t, err)
			expectUpstream(t, got, extras)
		},
	}
	for name, test := range suite {
		t.Run("folder/"+name, func(t *testing.T) { test(t, folder{t, openDir(t, 1)}) })
		t.Run("topic/"+name, func(t *testing.T) { t.Parallel(); test(t, newCluster(t)) })
	}
}

func TestRivalsOnOneTopic(t *testing.T) {
	c := newCluster(t)
	for round := range int64(6) {
		var rivals sync.WaitGroup
		for i := range int64(3) {
			store, state := c.open(0, 1), numbered(t, 3*round+i+1)
			rivals.Go(func() {
				if _, err := store.Put(t.Context(), state, Extras{}); err != nil && !errors.Is(err, ErrOvertaken) {
					t.Error(err)
				}
			})
		}
		rivals.Wait()
		got, _, err := c.open(0, 1).Newest(t.Context(), func(error) {})
		if must(t, err); got == nil || got.Seq <= 3*round {
			t.Fatalf("round %d left %v", round, got)
		}
	}
	put(t, c.open(0, 1), 50)
	if _, err := c.open(0, 1).Put(t.Context(), numbered(t, 49), Extras{}); !errors.Is(err, ErrOvertaken) {
		t.Errorf("a writer that was frozen got %v", err)
	}
	expectNewest(t, c.open(0, 1), 50, 0)
}

func TestAnotherStreamsCheckpointsAreLeftAlone(t *testing.T) {
	c := newCluster(t)
	ours, theirs, state := c.open(0, 1), c.open(0, 1).(*Topic), numbered(t, 7)
	put(t, ours, 1)
	theirs.DiffTopic, state.DiffTopic = "other", "other"
	expectNewest(t, theirs, 0, 0)
	if _, err := theirs.Put(t.Context(), state, Extras{}); !errors.Is(err, ErrNotCleared) {
		t.Error(err)
	}
	expectNewest(t, ours, 1, 0)
	expectNewest(t, theirs, 7, 0)
	end := c.Ends(c.topic)[0]
	if _, err := ours.Put(t.Context(), numbered(t, 2), Extras{}); !errors.Is(err, ErrNotCleared) {
		t.Error(err)
	}
	c.Trim(c.topic, 0, end)
	if put(t, ours, 3); c.count() != 1 {
		t.Errorf("%d are left, though the other stream's are gone", c.count())
	}
}

func TestOnlyALaterCheckpointIsFetched(t *testing.T) {
	topic := newCluster(t).open(0, 2).(*Topic)
	put(t, topic, 5)
	for seq, later := range map[int64]bool{4: true, 5: false, 6: false} {
		if got, _, err := topic.Beyond(t.Context(), &numbered(t, seq).Header, nil); err != nil || (got != nil) != later {
			t.Errorf("beyond %d: %v, %v", seq, got, err)
		}
	}
}

// The file holds the records of a released checkpoint topic, and must open for good.
func TestTopicVersion1Opens(t *testing.T) {
	type record struct {
		Key   string `json:"key"`
		Value []byte `json:"value"`
	}
	const path = "testdata/topic-v1.json"
	var records []record
	if _, err := os.Stat(path); *create && err != nil {
		c := newCluster(t)
		_, err := c.open(0, 1).Put(context.Background(), stateOf(t, 42, goldenUpdates...), Extras{})
		must(t, err)
		for _, r := range c.Records(c.topic) {
			records = append(records, record{string(r.Key), r.Value})
		}
		text, _ := json.Marshal(records)
		must(t, os.WriteFile(path, append(bytes.ReplaceAll(text, []byte("},"), []byte("},\n")), '\n'), 0o644))
	}
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, json.Unmarshal(text, &records))
	c := newCluster(t)
	for _, r := range slices.Insert(records, 1, records[0], record{"rival/1", []byte("x")}) {
		c.Produce(&kgo.Record{Topic: c.topic, Key: []byte(r.Key), Value: r.Value})
	}
	got, _, err := c.open(0, 1).Newest(t.Context(), func(err error) { t.Error(err) })
	if must(t, err); got.Seq != 42 || !maps.Equal(brute.Collect(got.Graph.Edges()), brute.Of(goldenUpdates...)) {
		t.Errorf("got %+v", got)
	}
}
