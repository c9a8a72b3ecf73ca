package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

const (
	idleTimeout = 30 * time.Second
	// These bound the requests in flight to one broker, and so the connections.
	maxWrites  = 16
	maxLookups = 4
)

// Throttle says that a quota on a broker holds requests back. It is no failure, though it has an error's text.
type Throttle struct {
	Broker  string // host:port
	Request string // Kafka's name for it, such as Produce
	Wait    time.Duration
}

func (t Throttle) Error() string {
	return fmt.Sprintf("a quota on the broker %s holds %s requests back for %s", t.Broker, t.Request, t.Wait)
}

// Rarely returns an OnThrottle that passes a throttle to report at most every five seconds.
func Rarely(report func(error)) func(Throttle) {
	var mu sync.Mutex
	var last time.Time
	return func(t Throttle) {
		mu.Lock()
		defer mu.Unlock()
		if report != nil && time.Since(last) >= 5*time.Second {
			last = time.Now()
			report(t)
		}
	}
}

// pool holds the connections to one broker, and the waits that its quotas have imposed.
type pool struct {
	config          *Config
	address         string
	closed          context.Context // ends when the client is closed
	writes, lookups chan struct{}   // semaphores
	polls           poller

	mu        sync.Mutex
	idle      []*conn // the last used is last, and is used first, so that spare ones time out
	heldUntil map[protocol.ApiKey]time.Time
}

func newPool(closed context.Context, config *Config, address string) *pool {
	p := &pool{
		config: config, address: address, closed: closed, heldUntil: map[protocol.ApiKey]time.Time{},
		writes: make(chan struct{}, maxWrites), lookups: make(chan struct{}, maxLookups),
	}
	p.polls.pool, p.polls.lastNews = p, map[Partition][2]time.Time{}
	return p
}

// ask sends a request, and decodes its answer into response.
func (p *pool) ask(ctx context.Context, request protocol.Message, response any) error {
	return p.exchange(ctx, request.ApiKey(), requestTimeout, func(c *conn) (time.Duration, error) { return c.ask(request, response) })
}

// exchange runs talk on a connection. The timeout starts then: a write that waited for its turn until it was nearly out
// of time would be sent, given up, and sent again.
func (p *pool) exchange(ctx context.Context, key protocol.ApiKey, timeout time.Duration, talk func(*conn) (throttle time.Duration, err error)) error {
	release, err := p.awaitTurn(ctx, key)
	if err != nil {
		return err
	}
	defer release()
	c := p.takeIdle()
	if c == nil {
		c, err = dial(ctx, p.config, p.address)
		if err != nil {
			return err
		}
	}
	var throttle time.Duration
	err = c.within(ctx, timeout, func() (err error) {
		throttle, err = talk(c)
		return err
	})
	if err != nil && !errors.Is(err, errUnsupported) {
		c.close()
		if ctx.Err() == nil { // the broker may have restarted, and each of the others would then fail too
			p.closeIdle()
		}
		return err
	}
	if throttle > 0 {
		p.hold(c, key, throttle)
	}
	p.putIdle(c)
	return err
}

// awaitTurn waits until no quota holds this kind of request back, and few enough are in flight.
func (p *pool) awaitTurn(ctx context.Context, key protocol.ApiKey) (release func(), err error) {
	slots := p.lookups
	switch key {
	case protocol.Produce:
		slots = p.writes
	case protocol.Fetch, protocol.JoinGroup, protocol.SyncGroup, protocol.Heartbeat, protocol.LeaveGroup:
		slots = make(chan struct{}, 1) // these wait at the broker, or must not wait at all
	}
	for ctx.Err() == nil {
		if wait := p.held(key); wait > 0 {
			select {
			case <-time.After(wait):
			case <-ctx.Done():
			}
			continue
		}
		select {
		case slots <- struct{}{}:
			if p.held(key) <= 0 {
				return func() { <-slots }, nil
			}
			<-slots
		case <-time.After(requestTimeout):
			return nil, fmt.Errorf("the broker %s has yet to answer earlier requests", p.address)
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

// hold honours a throttle time (KIP-219). The broker has answered at once, and ignores that connection for so long. The
// quota counts all connections, so the others must not send that kind of request either.
func (p *pool) hold(c *conn, key protocol.ApiKey, wait time.Duration) {
	c.mutedUntil = time.Now().Add(wait)
	p.mu.Lock()
	if c.mutedUntil.After(p.heldUntil[key]) {
		p.heldUntil[key] = c.mutedUntil
	}
	p.mu.Unlock()
	if p.config.OnThrottle != nil {
		p.config.OnThrottle(Throttle{Broker: p.address, Request: key.String(), Wait: wait})
	}
}

// held returns how much longer a kind of request must wait. It is negative if it need not.
func (p *pool) held(key protocol.ApiKey) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.heldUntil[key])
}

func (p *pool) takeIdle() *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	for i := len(p.idle) - 1; i >= 0; i-- {
		c := p.idle[i]
		if now.Before(c.mutedUntil) {
			continue
		}
		p.idle = slices.Delete(p.idle, i, i+1)
		c.idleTimer.Stop()
		if c.retireAt.IsZero() || now.Before(c.retireAt) {
			return c
		}
		c.close()
	}
	return nil
}

func (p *pool) putIdle(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed.Err() != nil {
		c.close()
		return
	}
	p.idle = append(p.idle, c)
	if c.idleTimer != nil {
		c.idleTimer.Reset(idleTimeout)
		return
	}
	c.idleTimer = time.AfterFunc(idleTimeout, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if i := slices.Index(p.idle, c); i >= 0 {
			p.idle = slices.Delete(p.idle, i, i+1)
			c.close()
		}
	})
}

func (p *pool) closeIdle() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.idle {
		c.idleTimer.Stop()
		c.close()
	}
	p.idle = nil
}
