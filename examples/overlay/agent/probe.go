package main

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"
)

// deadAfter is how many probes in a row a host must miss before its edge is deleted.
const deadAfter = 3

// A packet is one of these bytes and a random nonce. A reply repeats the nonce, so only a host that saw the probe can answer.
const probeByte, replyByte = 'P', 'R'

type nonce [8]byte

// measurement is the time to a host, or the news that it is dead.
type measurement struct {
	host string
	rtt  time.Duration
	dead bool
}

type probe struct {
	host string
	sent time.Time
	rtt  time.Duration // 0 until it is answered
}

// prober measures outside the tunnels, since it must know the delay of pairs that have none.
type prober struct {
	socket *net.UDPConn
	hosts  *directory
	missed map[string]int // probes in a row, by host

	mu      sync.Mutex
	pending map[nonce]*probe
}

func newProber(socket *net.UDPConn, hosts *directory) *prober {
	return &prober{socket: socket, hosts: hosts, missed: map[string]int{}, pending: map[nonce]*probe{}}
}

// listen answers probes and notes replies, until the socket is closed.
func (p *prober) listen() {
	buffer := make([]byte, 64)
	for {
		n, from, err := p.socket.ReadFromUDPAddrPort(buffer)
		switch packet := buffer[:n]; {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil || n != 1+len(nonce{}):
		case packet[0] == probeByte && p.knows(from.Addr().Unmap()):
			packet[0] = replyByte
			_, _ = p.socket.WriteToUDPAddrPort(packet, from) // the other end counts a failure as a miss
		case packet[0] == replyByte:
			p.mu.Lock()
			if sent := p.pending[nonce(packet[1:])]; sent != nil && sent.rtt == 0 {
				sent.rtt = time.Since(sent.sent)
			}
			p.mu.Unlock()
		}
	}
}

func (p *prober) knows(address netip.Addr) bool {
	for _, h := range p.hosts.all() {
		if h.endpoint.Addr() == address {
			return true
		}
	}
	return false
}

// round probes every other host once, and waits for the replies. It says nothing of a host that has missed only a few.
func (p *prober) round(ctx context.Context, wait time.Duration) (results []measurement) {
	for _, h := range p.hosts.all() {
		if h.name == p.hosts.self {
			continue
		}
		var id nonce
		_, _ = rand.Read(id[:]) // it never fails
		p.mu.Lock()
		p.pending[id] = &probe{host: h.name, sent: time.Now()}
		p.mu.Unlock()
		_, _ = p.socket.WriteToUDPAddrPort(append([]byte{probeByte}, id[:]...), h.endpoint) // a failure counts as a miss
		time.Sleep(time.Millisecond)                                                        // a burst would measure its own queue
	}
	select {
	case <-time.After(wait):
	case <-ctx.Done():
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, sent := range p.pending {
		if sent.rtt > 0 {
			delete(p.missed, sent.host)
			results = append(results, measurement{host: sent.host, rtt: sent.rtt})
			continue
		}
		p.missed[sent.host]++
		if p.missed[sent.host] >= deadAfter {
			results = append(results, measurement{host: sent.host, dead: true})
		}
	}
	clear(p.pending)
	return results
}
