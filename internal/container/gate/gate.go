// Package gate lets one goroutine switch the optional work of others off and on. The memory guard closes gates, and the
// runner and the read model work behind them.
package gate

import (
	"context"
	"sync"
)

// Gate is safe for concurrent use. The zero value is open.
type Gate struct {
	mu     sync.Mutex
	open   context.Context // ends when the gate closes; nil until it is first needed
	cancel context.CancelFunc
	reopen chan struct{} // nil while the gate is open
}

// Set opens or closes the gate. It does not wait for the work behind it to end.
func (g *Gate) Set(open bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case open && g.reopen != nil:
		close(g.reopen)
		g.open, g.cancel, g.reopen = nil, nil, nil
	case !open && g.reopen == nil:
		g.prepare()
		g.cancel()
		g.reopen = make(chan struct{})
	}
}

func (g *Gate) prepare() {
	if g.open == nil {
		g.open, g.cancel = context.WithCancel(context.Background())
	}
}

// Open reports whether the gate is open.
func (g *Gate) Open() bool { return g.reopened() == nil }

func (g *Gate) reopened() <-chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.reopen
}

// WhileOpen returns a context that also ends when the gate closes, or soon if it is closed already.
func (g *Gate) WhileOpen(ctx context.Context) (context.Context, context.CancelFunc) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.prepare()
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(g.open, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// Keep runs work whenever the gate is open, until ctx ends. work must go on until its own context ends. Each time that
// the gate stops it, Keep calls closed.
func (g *Gate) Keep(ctx context.Context, work func(context.Context), closed func()) {
	for {
		if reopened := g.reopened(); reopened != nil {
			select {
			case <-reopened:
			case <-ctx.Done():
				return
			}
		}
		open, cancel := g.WhileOpen(ctx)
		work(open)
		cancel()
		if ctx.Err() != nil {
			return
		}
		closed()
	}
}
