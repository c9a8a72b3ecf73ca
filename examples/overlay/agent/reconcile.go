package main

import (
	"errors"
	"fmt"
	"log/slog"
	"time"
)

// tunnels are this host's ends of its tunnels, each known by its peer's number.
type tunnels interface {
	list() (map[int]bool, error)
	// set creates the tunnel to a peer, or brings its key and its endpoint up to date.
	set(peer host) error
	// works reports whether the other end has answered lately.
	works(number int) bool
	remove(number int) error
}

// reconciler makes the tunnels equal to the list of peers, adding before removing.
type reconciler struct {
	tunnels tunnels
	linger  time.Duration
	log     *slog.Logger

	configured map[int]host      // as each tunnel was last set
	spareSince map[int]time.Time // of the tunnels that could go
}

func newReconciler(t tunnels, linger time.Duration, log *slog.Logger) *reconciler {
	return &reconciler{tunnels: t, linger: linger, log: log, configured: map[int]host{}, spareSince: map[int]time.Time{}}
}

// reconcile starts from the tunnels that exist, so it takes over those of an earlier run, and retries what failed.
func (r *reconciler) reconcile(hosts map[string]host, peers []string, now time.Time) error {
	existing, err := r.tunnels.list()
	if err != nil {
		return err
	}
	listed, err := r.add(hosts, peers, existing)
	byNumber := map[int]host{}
	for _, h := range hosts {
		byNumber[h.number] = h
	}
	// With no peers, spanstream has not been heard from or knows nothing of this host. The old tunnels are the best there is.
	replaced := err == nil && len(peers) > 0
	if replaced && len(existing) > len(listed) {
		replaced = r.allWork(listed)
	}
	spareSince := map[int]time.Time{}
	for number := range existing {
		peer, trusted := byNumber[number]
		// A tunnel that is not listed may stay for long, and must not keep a key that the hosts file has replaced.
		if trusted && !listed[number] {
			err = errors.Join(err, r.set(peer, existing))
		}
		if trusted && (listed[number] || !replaced) {
			continue
		}
		since, seen := r.spareSince[number]
		if !seen {
			since = now
		}
		spareSince[number] = since
		// The wait lets other hosts add their part of the new routes, and lets the routing daemon learn those.
		if !trusted || now.Sub(since) >= r.linger {
			err = errors.Join(err, r.remove(number, peer.name))
		}
	}
	r.spareSince = spareSince
	return err
}

// add sets up the tunnel to each peer, and returns the peers' numbers.
func (r *reconciler) add(hosts map[string]host, peers []string, existing map[int]bool) (listed map[int]bool, err error) {
	listed = map[int]bool{}
	for _, name := range peers {
		peer, known := hosts[name]
		if !known {
			err = errors.Join(err, fmt.Errorf("the peer %q is not in the hosts file", name))
			continue
		}
		listed[peer.number] = true
		err = errors.Join(err, r.set(peer, existing))
	}
	return listed, err
}

// set makes the tunnel to a peer agree with the hosts file, unless it does already, and notes it in existing.
func (r *reconciler) set(peer host, existing map[int]bool) error {
	if existing[peer.number] && r.configured[peer.number] == peer {
		return nil
	}
	delete(r.configured, peer.number)
	if err := r.tunnels.set(peer); err != nil {
		return err
	}
	r.configured[peer.number], existing[peer.number] = peer, true
	r.log.Info("set up a tunnel", "peer", peer.name)
	return nil
}

func (r *reconciler) allWork(numbers map[int]bool) bool {
	for number := range numbers {
		if !r.tunnels.works(number) {
			return false
		}
	}
	return true
}

func (r *reconciler) remove(number int, name string) error {
	if err := r.tunnels.remove(number); err != nil {
		return err
	}
	delete(r.configured, number)
	r.log.Info("removed a tunnel", "peer", name, "number", number)
	return nil
}
