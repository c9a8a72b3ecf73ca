// Package group assigns shards to the members of a Kafka consumer group, for the processor. It does not guarantee
// exclusion: two members may both believe that a shard is theirs, and fencing in the diff log then keeps the log
// correct.
package group

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// MaxShards is the most shards that a stream may have.
const MaxShards = 1024

const (
	none = -1
	// A member learns of a rebalance at its next heartbeat, so this bounds the time that a clean handover takes.
	heartbeat    = 250 * time.Millisecond
	retryBackoff = 250 * time.Millisecond
	// answerTimeout is how long the coordinator may take, beyond any wait for other members.
	answerTimeout = 5 * time.Second
	leaveTimeout  = 2 * time.Second
)

// Config names a group and what it divides.
type Config struct {
	Client         *kafkaio.Client
	Name           string
	SessionTimeout time.Duration
	DiffTopic      string
	InputTopic     string // any one of the input topics
	Shards         int
	OnError        func(error) // called for each failure that will be retried
}

// Assignment is the shards that one member writes or follows.
type Assignment struct {
	Write  []int `json:"write"`
	Follow int   `json:"follow"` // the shard that it is a standby for; negative for none
}

// Member is one process's membership of the group. It is safe for concurrent use.
type Member struct {
	config Config
	claim  claim // only Run uses it

	mu      sync.Mutex
	current chan struct{} // closed while the coordinator confirms the last assignment
}

// New returns a member that has not joined yet.
func New(c Config) *Member {
	return &Member{config: c, claim: claim{Shards: c.Shards, Assignment: Assignment{Follow: none}}, current: make(chan struct{})}
}

// Run stays in the group until ctx ends, then leaves it and returns nil. It calls assigned with every new assignment.
// During a rebalance the previous one stays in force: fencing keeps the log safe, so stopping would gain nothing.
func (m *Member) Run(ctx context.Context, assigned func(Assignment)) error {
	c := m.config
	s := &session{config: c, coordinator: kafkaio.NewCoordinator(c.Client, c.Name)}
	defer s.leave(ctx)
	var refusedSince time.Time
	for everJoined := false; ; {
		err := m.step(ctx, s, assigned)
		pause := heartbeat
		switch {
		case ctx.Err() != nil:
			return nil
		case err == nil:
			everJoined, refusedSince = true, time.Time{}
		case s.rejoinsAfter(err):
			pause = 0
		default:
			err = fmt.Errorf("taking part in the group %s: %w", c.Name, err)
			ridingOut := false
			if everJoined && kafkaio.Refused(err) {
				refusedSince = cmp.Or(refusedSince, time.Now())
				ridingOut = time.Since(refusedSince) < kafkaio.RefusalTimeout(ctx)
			}
			if remedy := remedyFor(err); remedy != "" {
				err = fmt.Errorf("%w; %s", err, remedy)
				if !ridingOut {
					return err
				}
			}
			c.OnError(err)
			pause = retryBackoff
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil
		}
	}
}

// step joins the group, or sends a heartbeat. A heartbeat that does not get through is only repeated, so a lost
// connection causes no rebalance.
func (m *Member) step(ctx context.Context, s *session, assigned func(Assignment)) (err error) {
	defer func() { m.setCurrent(err == nil) }()
	if s.joined {
		return s.heartbeat(ctx)
	}
	a, err := s.join(ctx, m.claim)
	if err == nil {
		m.claim.Generation, m.claim.Assignment = s.generation, a
		assigned(a)
	}
	return err
}

// remedyFor returns advice for an error that retrying cannot fix, and "" for any other.
func remedyFor(err error) string {
	code, _ := errors.AsType[kafka.Error](err)
	switch code {
	case kafka.InvalidSessionTimeout:
		return "--session-timeout must lie between the brokers' group.min.session.timeout.ms and group.max.session.timeout.ms"
	case kafka.GroupAuthorizationFailed:
		return "allow Read on the group"
	case kafka.InconsistentGroupProtocol, kafka.InvalidGroupId:
		return "choose a --group that no other kind of consumer uses"
	default:
		return ""
	}
}

func (m *Member) setCurrent(current bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	select {
	case <-m.current:
		if !current {
			m.current = make(chan struct{})
		}
	default:
		if current {
			close(m.current)
		}
	}
}

// Settle waits until the last assignment is known to be current, or ctx ends. A writer that has been fenced calls it
// before it tries again, since its shard has most likely been reassigned.
func (m *Member) Settle(ctx context.Context) {
	select {
	case <-time.After(3 * heartbeat):
	case <-ctx.Done():
	}
	m.mu.Lock()
	current := m.current
	m.mu.Unlock()
	select {
	case <-current:
	case <-ctx.Done():
	}
}
