// Package shard is the state machine of one shard. Recovery, a standby, a writer and "streamer replay" all drive it,
// through package runner.
//
// A [Machine] does no I/O, reads no clock and starts no goroutine of its own. Its driver gives it a checkpoint, the records of the
// diff log, input events and requests. After each call the driver takes a [Ready], which says what to read, publish and
// checkpoint next. One life of a machine is a writer session:
//
//	New, OpenLog        Replaying   Diff for each record of the log; Events and EndRead for the input that it names
//	StandBy             Standby     the same as the log grows, and Idle between fetches
//	Promote             CatchingUp  Keys or Events for the input that no writer has published, and EndRead
//	                    Leading     Stage, Events, Request and rebuilds; each Ready has a batch to publish
//	Stop, or an error   Stopped
//
// A machine never goes back. After a lost race the driver drops it, and recovers a new one from the logs.
package shard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

// State is a stage in a machine's life. The package's comment lists the calls that each one takes.
type State int

// The states, in the order that a machine passes through them.
const (
	Replaying  State = iota // rebuilding the state that the diff log describes
	Standby                 // following the log while another process writes it
	CatchingUp              // allowed to write, and reading the input for its first batch
	Leading                 // running the engine on new input
	Stopped
)

func (s State) String() string {
	return [...]string{"replaying", "standby", "catching up", "leading", "stopped"}[s]
}

// Why a machine stops. The runner adds each one's remedy.
var (
	ErrMismatch     = errors.New("the diff log does not match")
	ErrFeedChanged  = errors.New("the flags would read the input in another way")
	ErrTooManyEdges = errors.New("the graph is over its limit")
)

// Config holds the settings of this process. A checkpoint or the log may have been written under others.
type Config struct {
	Shard, Shards int
	Topics        []string // of the input
	DiffTopic     string
	StateDir      string // only to be named in errors

	Decoder  *feed.Decoder // for new input; old input is read by the settings that the log states
	Engine   engine.Config
	Rebuild  bool // the spanner may be rebuilt, as under --tidy auto
	MaxEdges int  // 0 for no limit

	AcceptLogMismatch bool
	AcceptFeedChange  bool

	ReportReplay bool // fill in [Ready.Replayed]
}

// Machine is one shard's graph and spanner, and its place in the logs. It is not safe for concurrent use.
type Machine struct {
	config   Config
	state    State
	graph    *graph.Graph // an engine takes it over, and from then on only the engine changes it
	resolver *ingest.Resolver
	topicID  string // of the diff topic

	// Exactly one of these is set: recovery until the machine leads, and leader from then on.
	recovery *recovery
	leader   *leader

	// needsReset means that the state no longer follows from the log, since a loss or a mismatch was accepted or the
	// feed settings changed. The next batch is then a reset, with a checkpoint: a replay would not get there again.
	needsReset  bool
	requests    []Request   // that no batch has served yet
	modelLayout modelLayout // of the last batch for the read model
	ready       Ready
}

// State returns the machine's state.
func (m *Machine) State() State { return m.state }

// Graph returns the live graph, for reading only, until the next call to the machine.
func (m *Machine) Graph() *graph.Graph { return m.graph }

// Links returns a copy of the links behind the graph's edges, as a checkpoint would hold them.
func (m *Machine) Links() []links.Link { return m.resolver.Freeze()().Links }

// Decoder returns the decoder that the next events must come from. It changes only when a [Ready] asks for a read.
func (m *Machine) Decoder() *feed.Decoder { return m.resolver.Decoder() }

// Input is a run of decoded events.
type Input struct {
	// Events become the machine's. A leader passes their updates on in its next batch; in any other state the caller may
	// use the memory again once the call returns.
	Events links.Batch
	// Ranges say where the events came from, with one for every partition. A replay needs none.
	Ranges []wire.Range
}

// Events resolves a run of events and applies it. Before the machine leads, they must be those that a [Read] asked for.
// A leader takes one run for each [Ready], after any from [Machine.Stage]. A long build of the spanner gives up when
// ctx ends.
func (m *Machine) Events(ctx context.Context, in Input) error {
	return m.step("Events", func() error {
		updates, err := m.resolve(in.Events)
		if err != nil {
			return err
		}
		switch m.state {
		case Leading:
			return m.applyNew(ctx, updates, in.Ranges)
		case CatchingUp:
			return m.applyUnpublished(updates, in.Ranges)
		default:
			return m.applyLogged(updates)
		}
	}, Replaying, Standby, CatchingUp, Leading)
}

func (m *Machine) resolve(events links.Batch) ([]graph.Update, error) {
	if events.Size() > 0 {
		if err := m.Decoder().CheckCustom(); err != nil {
			return nil, err
		}
	}
	return m.resolver.Resolve(m.graph, events), nil
}

// EndRead says that all the input which a [Read] asked for has been given. A long build of the spanner gives up when
// ctx ends.
func (m *Machine) EndRead(ctx context.Context) error {
	return m.step("EndRead", func() error {
		switch m.recovery.awaited {
		case ReadLogged:
			return m.endLoggedRead()
		case ReadKeys:
			m.askForFirstBatch()
			return nil
		default:
			return m.lead(ctx)
		}
	}, Replaying, Standby, CatchingUp)
}

// InputLost says that some input is gone, and that the driver goes on without it.
func (m *Machine) InputLost() { m.needsReset = true }

// Request asks for something of the next batch.
func (m *Machine) Request(requests ...Request) {
	for _, r := range requests {
		if !slices.Contains(m.requests, r) {
			m.requests = append(m.requests, r)
		}
	}
}

// CheckSize fails with [ErrTooManyEdges] if the graph is over its limit. The driver should then read no more input.
func (m *Machine) CheckSize() error {
	if edges := m.graph.NumEdges(); m.config.MaxEdges > 0 && edges > m.config.MaxEdges {
		return fmt.Errorf("%w: it has %d edges, and --max-edges is %d", ErrTooManyEdges, edges, m.config.MaxEdges)
	}
	return nil
}

// Ready returns what the calls since the last Ready have left for the driver to do. For a leader, it ends the batch.
func (m *Machine) Ready() Ready {
	if m.state == Leading {
		m.endBatch()
	}
	ready := m.ready
	m.ready = Ready{}
	return ready
}

// step runs a call that only some states take. Any error stops the machine, since its graph may be half way through a batch.
func (m *Machine) step(name string, call func() error, in ...State) (err error) {
	if slices.Contains(in, m.state) {
		err = call()
	} else {
		err = fmt.Errorf("a shard that is %v takes no call to %s", m.state, name)
	}
	if err != nil {
		m.state = Stopped
	}
	return err
}

// tolerate passes over an [ErrMismatch], if the settings accept that.
func (m *Machine) tolerate(err error) error {
	if !errors.Is(err, ErrMismatch) || !m.config.AcceptLogMismatch {
		return err
	}
	m.notify(slog.LevelError, "going on, as --accept-log-mismatch allows", "error", err)
	m.needsReset = true
	return nil
}

func (m *Machine) notify(level slog.Level, message string, args ...any) {
	m.ready.Notices = append(m.ready.Notices, Notice{Level: level, Message: message, Args: args})
}
