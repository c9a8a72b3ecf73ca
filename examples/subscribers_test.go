package examples_test

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// vector is one file of vectors/diffs, on its way into a topic that every language's subscriber follows.
type vector struct {
	name, topic string
	steps       []step // still to take
	subscribers []subscriber
}

type subscriber struct {
	language string
	process  *process
	lines    <-chan string
	spanner  spanner
}

func TestSubscribersShowWhatTheVectorsSay(t *testing.T) {
	c := kafkatest.New(t)
	paths, _ := filepath.Glob("vectors/diffs/*.txt")
	if len(paths) == 0 {
		t.Fatal("found no vectors")
	}
	var vectors []*vector
	for _, path := range paths {
		var shards int
		steps := readSteps(t, path)
		steps[0].scan(t, &shards)
		first := slices.IndexFunc(steps, func(s step) bool { return s.verb == "show" })
		v := &vector{name: strings.TrimSuffix(filepath.Base(path), ".txt"), topic: c.Topic(shards), steps: steps[first:]}
		for _, s := range steps[1:first] {
			v.take(t, c, s)
		}
		vectors = append(vectors, v)
	}
	for _, language := range available(t) {
		subscribe(t, language, strings.Join(c.Brokers, ","), vectors)
	}
	for _, v := range vectors {
		t.Run(v.name, func(t *testing.T) {
			for _, s := range v.steps {
				v.take(t, c, s)
			}
		})
	}
}

func subscribe(t *testing.T, language, brokers string, vectors []*vector) {
	if language != "Java" {
		for _, v := range vectors {
			p := start(t, program(t, language, "subscriber", brokers, v.topic)...)
			v.subscribers = append(v.subscribers, subscriber{language, p, p.lines, spanner{}})
		}
		return
	}
	byTopic := map[string]chan string{}
	for _, v := range vectors {
		byTopic[v.topic] = make(chan string, maxLines)
	}
	p := start(t, append(java(t, "Many", brokers), slices.Collect(maps.Keys(byTopic))...)...)
	for _, v := range vectors {
		v.subscribers = append(v.subscribers, subscriber{language, p, byTopic[v.topic], spanner{}})
	}
	go func() {
		for line := range p.lines {
			if topic, rest, _ := strings.Cut(line, " "); byTopic[topic] != nil {
				byTopic[topic] <- rest
			}
		}
		for _, lines := range byTopic {
			close(lines)
		}
	}()
}

func (v *vector) take(t *testing.T, c *kafkatest.Cluster, s step) {
	var shard int
	var offset int64
	switch s.verb {
	case "write":
		record := &kgo.Record{Topic: v.topic}
		if value := s.scan(t, &shard, &offset); value != "" {
			record.Value = []byte(value)
		}
		record.Partition = int32(shard)
		if c.Produce(record); record.Offset != offset {
			t.Fatalf("%s: the record landed at %d", s.place, record.Offset)
		}
	case "trim":
		s.scan(t, &shard, &offset)
		c.Trim(v.topic, shard, offset)
	case "pause":
		v.signal(t, syscall.SIGSTOP)
		t.Cleanup(func() { v.signal(t, syscall.SIGCONT) }) // other vectors share the JVM
	case "resume":
		v.signal(t, syscall.SIGCONT)
	case "show":
		want := s.shown(t)
		for _, sub := range v.subscribers {
			place := s.place + ", " + sub.language
			if err := sub.spanner.apply(next(t, place, sub.lines)); err != nil {
				t.Fatalf("%s: %v", place, err)
			}
			if !maps.Equal(sub.spanner, want) {
				t.Fatalf("%s: it shows %v, want %v", place, sub.spanner, want)
			}
		}
	case "stop":
		for _, sub := range v.subscribers {
			if line := next(t, s.place+", "+sub.language, sub.lines); !strings.HasPrefix(line, stopped) || !strings.Contains(line, s.rest) {
				t.Errorf("%s, %s: got %q, want it to stop with %q", s.place, sub.language, line, s.rest)
			}
		}
	default:
		t.Fatalf("%s: %q is no step", s.place, s.verb)
	}
}

func (v *vector) signal(t *testing.T, signal syscall.Signal) {
	for _, sub := range v.subscribers {
		must(t, sub.process.cmd.Process.Signal(signal))
	}
}
