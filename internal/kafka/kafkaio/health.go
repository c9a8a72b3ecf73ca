package kafkaio

import (
	"sync"

	"github.com/cenkalti/backoff/v4"
)

// Health says how a client's requests fare now.
type Health struct {
	// Answering is true if the cluster has answered, and no request is failing for another cause than the ACLs.
	Answering bool
	// Refusal names a request that the ACLs refuse and that is being retried, and the right that it needs. It leaves out
	// the brokers' addresses, since /readyz shows it without a token. The live page knows it by its first two words.
	Refusal string
}

// Health returns the client's health. A fork has its own.
func (c *Client) Health() Health {
	h := Health{Answering: c.cluster.answered.Load() != nil}
	c.failing.mu.Lock()
	defer c.failing.mu.Unlock()
	for _, refusal := range c.failing.refusals {
		if refusal == "" {
			h.Answering = false
		} else if h.Refusal == "" || refusal < h.Refusal { // the same one at each call
			h.Refusal = refusal
		}
	}
	return h
}

// Healthy reports whether the cluster has answered, and no request is failing now.
func (c *Client) Healthy() bool { return c.Health() == Health{Answering: true} }

// failingRequests holds the requests that are being retried. Each is known by its backoff.
type failingRequests struct {
	mu       sync.Mutex
	refusals map[backoff.BackOff]string // empty for a request whose last failure was no refusal
}

func (f *failingRequests) set(request backoff.BackOff, refusal string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.refusals == nil {
		f.refusals = map[backoff.BackOff]string{}
	}
	f.refusals[request] = refusal
}

func (f *failingRequests) remove(request backoff.BackOff) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.refusals, request)
}
