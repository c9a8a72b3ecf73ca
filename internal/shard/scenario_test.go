package shard_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/wire"
)

var rewrite = flag.Bool("rewrite", false, "replace the output in each scenario with what happens now")

// TestScenarios runs the files in testdata, whose README lists the commands.
func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no scenarios: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			want, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			got := play(t, string(want))
			if *rewrite {
				if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			} else if got != string(want) {
				t.Errorf("%s has other output now; if that is right, run with -rewrite:\n%s", path, got)
			}
		})
	}
}

// play returns the scenario with each command's output, indented, in place of what was there.
func play(t *testing.T, text string) string {
	s := &scenario{t: t, world: &world{topicID: "first"}, processes: map[string]*process{}, disks: map[string]*disk{}}
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, " ") {
			continue
		}
		s.out.WriteString(line)
		if command, rest, _ := strings.Cut(strings.TrimSpace(line), " "); command != "" && command != "#" {
			s.do(command, rest)
		}
	}
	return s.out.String()
}

type scenario struct {
	t         *testing.T
	world     *world
	processes map[string]*process
	disks     map[string]*disk
	out       strings.Builder

	// Faults of the next write.
	retried    bool
	crashAfter int // records; 0 for no crash
}

func (s *scenario) say(format string, args ...any) { fmt.Fprintf(&s.out, "    "+format+"\n", args...) }

func (s *scenario) must(err error) {
	if err != nil {
		s.t.Fatalf("%v\nafter:\n%s", err, &s.out)
	}
}

func (s *scenario) number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	s.must(err)
	return n
}

// do runs a command about the world.
func (s *scenario) do(command, rest string) {
	w := s.world
	switch command {
	case "send":
		for event := range strings.SplitSeq(rest, ";") {
			u, err := eventfile.ParseEvent(strings.TrimSpace(event))
			s.must(err)
			w.send(u)
		}
	case "trim-input":
		w.inputStart = s.number(rest)
	case "trim-log":
		w.logStart = s.number(rest)
	case "replace-log":
		w.log, w.logStart, w.shown, w.topicID = nil, 0, nil, "second"
	case "erase-disk":
		delete(s.disks, rest)
	case "audit":
		truth, err := w.audit(func(most int64) int64 { return most / 2 })
		s.must(err)
		spanner, edges := truth.batches[truth.seq].spanner, ""
		for _, ends := range spanner.Pairs() {
			edges += " " + edgeText(graph.Edge{U: ends[0], V: ends[1], W: spanner[ends]})
		}
		s.say("exact up to seq %d and event %d; the spanner is%s", truth.seq, truth.position, edges)
	default:
		words := strings.Fields(rest)
		if err := s.drive(command, words[0], words[1:]); err != nil {
			s.say("%s ends: %v", words[0], err)
			delete(s.processes, words[0])
		}
	}
}

// drive runs a command about one process. An error ends that process.
func (s *scenario) drive(command, name string, args []string) error {
	p := s.processes[name]
	if (p == nil) != (command == "start" || command == "run") {
		s.must(fmt.Errorf("%s needs %s to be running, or not to be", command, name))
	}
	switch command {
	case "start":
		return s.newProcess(name, args).start()
	case "run":
		p = s.newProcess(name, args)
		if err := p.start(); err != nil {
			return err
		} else if err := p.promote(); err != nil {
			return err
		}
		return s.drive("work", name, nil)
	case "follow":
		return p.follow(s.requests(args)...)
	case "lead":
		return p.promote()
	case "read":
		return s.read(p)
	case "request":
		p.machine.Request(s.requests(args)...)
		return p.handle(nil)
	case "rebuild":
		return p.rebuild()
	case "work":
		if err := s.read(p); err != nil {
			return err
		}
		return s.publish(p, nil)
	case "publish":
		return s.publish(p, args)
	case "stop":
		delete(s.processes, name)
		p.machine.Stop()
		s.must(p.handle(nil))
		return s.publish(p, nil)
	case "crash":
		delete(s.processes, name)
	default:
		s.must(fmt.Errorf("there is no command %q", command))
	}
	return nil
}

func (s *scenario) read(p *process) error { return p.read(int64(len(s.world.input))) }

func (s *scenario) publish(p *process, faults []string) error {
	for _, fault := range faults {
		if n, ok := strings.CutPrefix(fault, "crash-after="); ok {
			s.crashAfter = int(s.number(n))
		} else if fault == "retried" {
			s.retried = true
		} else {
			s.must(fmt.Errorf("there is no fault %q", fault))
		}
	}
	return p.publish()
}

func (s *scenario) requests(names []string) (requests []shard.Request) {
	for _, name := range names {
		r, ok := map[string]shard.Request{"reset": shard.RequestReset, "checkpoint": shard.RequestCheckpoint, "reload": shard.RequestReload}[name]
		if !ok {
			s.must(fmt.Errorf("there is no request %q", name))
		}
		requests = append(requests, r)
	}
	return requests
}

func (s *scenario) newProcess(name string, settings []string) *process {
	if s.disks[name] == nil {
		s.disks[name] = new(disk)
	}
	p := &process{world: s.world, name: name, config: newConfig(), disk: s.disks[name], connection: s}
	p.observe = func(ready shard.Ready) { s.describe(p, ready) }
	c, flags := &p.config, flag.NewFlagSet(name, flag.ContinueOnError)
	flags.StringVar(&c.Engine.Algorithm, "algorithm", "", "")
	flags.Float64Var(&c.Engine.Stretch, "stretch", 0, "")
	flags.IntVar(&c.Engine.Hops, "hops", 0, "")
	flags.IntVar(&p.recordBytes, "record-bytes", 1<<20, "")
	flags.BoolVar(&p.acceptsLoss, "accept-input-loss", false, "")
	flags.BoolVar(&c.AcceptLogMismatch, "accept-log-mismatch", false, "")
	flags.BoolVar(&c.AcceptFeedChange, "accept-feed-change", false, "")
	flags.Func("smooth", "", func(n string) (err error) {
		c.Decoder, err = feed.New(feed.Settings{"smooth": n})
		return err
	})
	s.must(flags.Parse(settings))
	s.processes[name] = p
	return p
}

// describe prints a Ready. The records of the log are printed as they land.
func (s *scenario) describe(p *process, ready shard.Ready) {
	for _, n := range ready.Notices {
		s.say("%s logs: %s", p.name, n.Message)
	}
	if read := ready.Read; read != nil && read.Kind == shard.ReadLogged {
		for _, jump := range read.Jumps {
			s.say("%s jumps to event %d", p.name, jump.Range.From)
		}
		s.say("%s replays seq %d%s", p.name, read.Seq, rangesText(read.Ranges))
	} else if read != nil && read.Kind == shard.ReadBacklog {
		s.say("%s reads the whole backlog", p.name)
	}
	if ready.Takeover != nil {
		s.say("%s leads from seq %d", p.name, ready.Takeover.Encoder.Seq)
	}
	var parts []string
	if b := ready.Batch; b != nil {
		switch {
		case b.Diff.Reset != nil:
			parts = append(parts, "a reset to write")
		case b.Write:
			parts = append(parts, "a diff to write")
		case b.Diff.Change.Len()+len(b.Updates) > 0:
			parts = append(parts, "a committed diff for queries")
		}
		if b.Reload != nil {
			parts = append(parts, "a copy for queries")
		}
	}
	if ready.Checkpoint != nil {
		parts = append(parts, "a checkpoint")
	}
	if len(parts) > 0 {
		s.say("%s has ready: %s", p.name, strings.Join(parts, ", "))
	}
}

// Append makes a scenario the connection of its processes.
func (s *scenario) Append(_ context.Context, record []byte) (offset int64, err error) {
	if s.retried {
		s.retried = false
		s.land(record)
	}
	offset = s.land(record)
	if s.crashAfter > 0 {
		s.crashAfter--
		if s.crashAfter == 0 {
			return 0, errors.New("it crashed before the broker answered")
		}
	}
	return offset, nil
}

func (s *scenario) Scan(_ context.Context, from, to int64, visit func(*wire.Diff, int64, []byte) error) error {
	return s.world.scan(from, to, visit)
}

func (s *scenario) land(record []byte) int64 {
	offset := s.world.land(record)
	d := s.world.log[offset].record
	text := fmt.Sprintf("offset %d: seq %d by %s, stretch %v", offset, d.Seq, d.Writer, d.Stretch)
	if d.Anchors(offset) {
		text += ", reset"
	} else if d.Reset {
		text += ", reset off its place"
	}
	var edits []string
	for _, e := range d.Add {
		edits = append(edits, "+"+edgeText(graph.Edge{U: e.U, V: e.V, W: e.W}))
	}
	for _, e := range d.Remove {
		edits = append(edits, "-"+e.U+e.V)
	}
	slices.Sort(edits)
	text += rangesText(d.Input)
	if d.More {
		text += ", more to come"
	}
	s.say("%s", strings.TrimSuffix(text+": "+strings.Join(edits, " "), ": "))
	return offset
}

func rangesText(ranges []wire.Range) (text string) {
	for _, r := range ranges {
		text += fmt.Sprintf(", events %d..%d", r.From, r.To)
	}
	return text
}

func edgeText(e graph.Edge) string {
	if e.W == 1 {
		return e.U + e.V
	}
	return fmt.Sprintf("%s%s=%v", e.U, e.V, e.W)
}
