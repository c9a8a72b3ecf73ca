// Package group assigns shards to the members of a Kafka consumer group, for the processor. It does not guarantee
// exclusion: two members may both believe that a shard is theirs, and fencing in the diff log then keeps the log
// correct.
package group

import (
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
	heartbeat   = 250 * time.Millisecond
	joinBackoff = 250 * time.Millisecond
	// leaveTimeout bounds the wait for kafka-go, which cannot leave in the middle of a join.
	leaveTimeout = 2 * time.Second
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

	mu      sync.Mutex
	claim   claim
	live    context.Context // ends with the generation of the last assignment; nil before the first
	renewed chan struct{}
}

// New returns a member that has not joined yet.
func New(c Config) *Member {
	return &Member{config: c, claim: claim{Shards: c.Shards, Assignment: Assignment{Follow: none}}, renewed: make(chan struct{})}
}

// Run stays in the group until ctx ends, then leaves it and returns nil. It calls assigned with every new assignment.
// During a rebalance the previous one stays in force: fencing keeps the log safe, so stopping would gain nothing.
func (m *Member) Run(ctx context.Context, assigned func(Assignment)) error {
	c := m.config
	dialer, brokers := c.Client.Dialer()
	g, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: c.Name, Brokers: brokers, Dialer: dialer, Topics: []string{c.DiffTopic, c.InputTopic},
		GroupBalancers:    []kafka.GroupBalancer{balancer{m.claimed}},
		HeartbeatInterval: heartbeat, SessionTimeout: c.SessionTimeout, RebalanceTimeout: c.SessionTimeout, JoinGroupBackoff: joinBackoff,
	})
	if err != nil {
		return fmt.Errorf("joining the group %s: %w", c.Name, err)
	}
	defer leave(g)
	for {
		generation, err := g.Next(ctx)
		switch {
		case ctx.Err() != nil:
			return nil
		case err == nil:
			m.take(generation, assigned)
		case errors.Is(err, kafka.RebalanceInProgress):
		default:
			err = fmt.Errorf("joining the group %s: %w", c.Name, err)
			if remedy := remedyFor(err); remedy != "" {
				return fmt.Errorf("%w; %s", err, remedy)
			}
			c.OnError(err)
		}
	}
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

func leave(g *kafka.ConsumerGroup) {
	left := make(chan struct{})
	go func() {
		defer close(left)
		_ = g.Close() // always nil
	}()
	select {
	case <-left:
	case <-time.After(leaveTimeout):
	}
}

func (m *Member) claimed() claim {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.claim
}

func (m *Member) take(g *kafka.Generation, assigned func(Assignment)) {
	a := Assignment{Follow: none}
	for _, p := range g.Assignments[m.config.DiffTopic] {
		a.Write = append(a.Write, p.ID)
	}
	for _, p := range g.Assignments[m.config.InputTopic] {
		a.Follow = p.ID
	}
	m.mu.Lock()
	m.claim.Generation, m.claim.Assignment = g.ID, a
	m.mu.Unlock()
	assigned(a)

	live, end := context.WithCancel(context.Background())
	g.Start(func(generation context.Context) {
		<-generation.Done()
		end()
	})
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.renewed)
	m.live, m.renewed = live, make(chan struct{})
}

// Settle waits until the last assignment is known to be current, or ctx ends. A writer that has been fenced calls it
// before it tries again, since its shard has most likely been reassigned.
func (m *Member) Settle(ctx context.Context) {
	select {
	case <-time.After(3 * heartbeat):
	case <-ctx.Done():
	}
	for ctx.Err() == nil {
		m.mu.Lock()
		live, renewed := m.live, m.renewed
		m.mu.Unlock()
		if live != nil && live.Err() == nil {
			return
		}
		select {
		case <-renewed:
		case <-ctx.Done():
		}
	}
}
