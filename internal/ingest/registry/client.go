// Package registry fetches schemas from a schema registry with Confluent's API, and keeps them compiled. Package feed
// calls it, through [framing.Source]. The requests are made by franz-go's package sr.
//
// No failure to get a schema is put down to a record: a wrong URL, missing rights and a deleted schema all look alike,
// and any of them may be mended before recovery reads that record again. So the client waits, and says why.
package registry

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// The cache drops its oldest schemas beyond either limit.
const (
	maxCached      = 4096
	maxCachedBytes = 32 << 20 // of their text
)

const (
	slowAfter = 2 * time.Second // an attempt that takes longer is reported
	maxPause  = 10 * time.Second
)

// Config says how to reach a registry.
type Config struct {
	URLs []string // of the servers of one registry, which are tried in turn
	// These are called for each attempt, so that they can read rotated files. Either may be nil.
	TLS           func() (*tls.Config, error)
	Authorization func(context.Context) (string, error)
	// GiveUpAfter is for a command that ends. It retries an unavailable registry for so long, and no other failure.
	// With 0, every failure is retried for ever.
	GiveUpAfter time.Duration
}

// Observer is told what a client does. Its methods may be called from any goroutine.
type Observer interface {
	// Attempted follows each attempt to get a schema. The outcome is "fetched", or says what kind of failure err is.
	Attempted(id framing.ID, outcome string, err error)
	// Slow says that an attempt has had no answer for some time.
	Slow(id framing.ID)
}

// Client is a [framing.Source]. It runs a goroutine only while a call of Fetch waits.
type Client struct {
	config   Config
	servers  []*url.URL
	observer Observer // nil for none

	mu          sync.RWMutex
	cached      map[framing.ID]entry
	oldestFirst []framing.ID
	cachedBytes int
	loads       map[framing.ID]*load
}

type entry struct {
	schema framing.Schema
	bytes  int
}

// load is the work on one schema, which all who wait for it share.
type load struct {
	waiters int
	problem string // why it is not done; empty while the first attempt is young
	cancel  context.CancelFunc
	done    chan struct{}
	err     error // set before done is closed
}

// New checks the URLs, and does no I/O. Its errors quote none of them, since one may hold a password.
func New(config Config) (*Client, error) {
	c := &Client{config: config, cached: map[framing.ID]entry{}, loads: map[framing.ID]*load{}}
	for _, text := range config.URLs {
		u, err := url.Parse(text)
		switch {
		case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
			return nil, errors.New("--schema-registry must be URLs that start with http:// or https://, such as https://registry:8081")
		case u.User != nil || u.RawQuery != "" || u.Fragment != "" || slices.Contains([]byte(u.Path), '@'):
			return nil, errors.New("--schema-registry must hold no user, password or query; see --schema-registry-username")
		case u.Scheme == "http" && config.TLS != nil:
			return nil, errors.New("certificates are given for the schema registry, so --schema-registry must start with https://")
		}
		c.servers = append(c.servers, u)
	}
	if len(c.servers) == 0 {
		return nil, errors.New("--schema-registry names no URL")
	}
	return c, nil
}

// Observe must be called before the first Fetch.
func (c *Client) Observe(o Observer) { c.observer = o }

// Cached implements [framing.Source].
func (c *Client) Cached(id framing.ID) framing.Schema {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.cached[id].schema
}

// Waiting says why each schema is overdue, in a steady order.
func (c *Client) Waiting() (problems []string) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, l := range c.loads {
		if l.problem != "" {
			problems = append(problems, l.problem)
		}
	}
	slices.Sort(problems)
	return problems
}

// Fetch implements [framing.Source]. Without GiveUpAfter, it fails only when ctx ends.
func (c *Client) Fetch(ctx context.Context, id framing.ID) error {
	l := c.join(id)
	if l == nil {
		return nil
	}
	defer c.leave(id, l)
	select {
	case <-l.done:
		return l.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// join returns the load of a schema, which it starts if need be, or nil if the schema is cached.
func (c *Client) join(id framing.ID) *load {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cached[id].schema != nil {
		return nil
	}
	l := c.loads[id]
	if l == nil {
		ctx, cancel := context.WithCancel(context.Background())
		l = &load{cancel: cancel, done: make(chan struct{})}
		c.loads[id] = l
		go func() {
			defer close(l.done)
			l.err = c.retry(ctx, id, l)
		}()
	}
	l.waiters++
	return l
}

// leave ends a load that nobody waits for any more, as after a shard has moved to another member.
func (c *Client) leave(id framing.ID, l *load) {
	c.mu.Lock()
	defer c.mu.Unlock()
	l.waiters--
	if l.waiters == 0 {
		l.cancel()
		delete(c.loads, id)
	}
}

func (c *Client) retry(ctx context.Context, id framing.ID, l *load) error {
	if limit := c.config.GiveUpAfter; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	pauses := backoff.NewExponentialBackOff(backoff.WithInitialInterval(100*time.Millisecond),
		backoff.WithMaxInterval(maxPause), backoff.WithMaxElapsedTime(0))
	for attempt := 0; ; attempt++ {
		e, err := c.attempt(ctx, c.servers[attempt%len(c.servers)], id, l)
		if errors.Is(ctx.Err(), context.Canceled) {
			return ctx.Err()
		}
		outcome := outcomeOf(err)
		if err == nil {
			c.store(id, e)
		} else {
			err = explain(id, err)
			c.setProblem(l, err.Error(), true)
		}
		if c.observer != nil {
			c.observer.Attempted(id, outcome, err)
		}
		if err == nil || c.config.GiveUpAfter > 0 && outcome != unavailable {
			return err
		}
		select {
		case <-time.After(pauses.NextBackOff()):
		case <-ctx.Done():
			return err
		}
	}
}

func (c *Client) attempt(ctx context.Context, server *url.URL, id framing.ID, l *load) (entry, error) {
	slow := time.AfterFunc(slowAfter, func() {
		c.setProblem(l, fmt.Sprintf("schema %v: the schema registry has not answered for %v", id, slowAfter), false)
		if c.observer != nil {
			c.observer.Slow(id)
		}
	})
	defer slow.Stop()
	return download(ctx, c.config, server, id)
}

func (c *Client) setProblem(l *load, problem string, replace bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if replace || l.problem == "" {
		l.problem = problem
	}
}

func (c *Client) store(id framing.ID, e entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cached[id].schema != nil { // a load that was given up has just finished too
		return
	}
	c.cached[id], c.oldestFirst, c.cachedBytes = e, append(c.oldestFirst, id), c.cachedBytes+e.bytes
	for len(c.cached) > maxCached || c.cachedBytes > maxCachedBytes {
		oldest := c.oldestFirst[0]
		c.oldestFirst, c.cachedBytes = c.oldestFirst[1:], c.cachedBytes-c.cached[oldest].bytes
		delete(c.cached, oldest)
	}
}
