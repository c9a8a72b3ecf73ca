package main

import (
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

// script is a reconciler with a linger of 10 s, over tunnels that record their changes. Host a has the number 1, and so on.
type script struct {
	t              *testing.T
	hosts          map[string]host
	up             map[int]bool
	silent, broken int // the tunnel whose other end does not answer, and the one that cannot be set up
	changes        []string
	reconciler     *reconciler
}

func newScript(t *testing.T) *script {
	s := &script{t: t, hosts: map[string]host{}, up: map[int]bool{}}
	for i, name := range strings.Fields("a b c") {
		s.hosts[name] = host{name: name, number: i + 1}
	}
	s.restart()
	return s
}

func (s *script) restart() {
	s.reconciler = newReconciler(s, 10*time.Second, slog.New(slog.DiscardHandler))
}

func (s *script) list() (map[int]bool, error) { return maps.Clone(s.up), nil }
func (s *script) works(number int) bool       { return s.up[number] && number != s.silent }

func (s *script) set(peer host) error {
	if peer.number == s.broken {
		return errors.New("broken")
	}
	s.up[peer.number], s.changes = true, append(s.changes, "+"+peer.name)
	return nil
}

func (s *script) remove(number int) error {
	delete(s.up, number)
	s.changes = append(s.changes, fmt.Sprintf("-%c", 'a'+number-1))
	return nil
}

// at reconciles at a given second. A "!" among the wanted changes stands for an error.
func (s *script) at(second int64, peers, want string) {
	s.t.Helper()
	s.changes = nil
	if err := s.reconciler.reconcile(s.hosts, strings.Fields(peers), time.Unix(second, 0)); err != nil {
		s.changes = append(s.changes, "!")
	}
	if !slices.Equal(s.changes, strings.Fields(want)) {
		s.t.Fatalf("at %d s, with the peers %q, the changes are %q; want %q", second, peers, s.changes, want)
	}
}

func TestAnOldTunnelStaysUntilTheNewOneHasWorkedForAWhile(t *testing.T) {
	s := newScript(t)
	s.at(0, "a b", "+a +b")
	s.broken, s.silent = 3, 3
	s.at(1, "a c", "!")
	s.at(100, "a c", "!")
	s.broken = 0
	s.at(101, "a c", "+c")
	s.at(200, "a c", "")
	s.silent = 0
	s.at(201, "a c", "")
	s.at(210, "a c", "")
	s.at(211, "a c", "-b")
}

func TestATunnelThatIsListedAgainLingersAnew(t *testing.T) {
	s := newScript(t)
	s.at(0, "a b", "+a +b")
	s.at(1, "a", "")
	s.at(9, "a b", "")
	s.at(12, "a", "")
	s.at(21, "a", "")
	s.at(22, "a", "-b")
}

func TestTunnelsStayWithNoRecordOrAnUnknownPeer(t *testing.T) {
	s := newScript(t)
	s.at(0, "b", "+b")
	s.restart()
	s.at(1, "", "+b") // the hosts file may have changed meanwhile
	s.at(100, "", "")
	s.at(101, "a stranger", "+a !")
	s.at(200, "a stranger", "!")
	s.at(201, "a", "")
	s.at(211, "a", "-b")
}

func TestTheHostsFileChangesKeysAndRevokesThemAtOnce(t *testing.T) {
	s := newScript(t)
	s.at(0, "a b", "+a +b")
	s.hosts["a"] = host{name: "a", number: 1, publicKey: "new"}
	s.at(1, "a b", "+a")
	delete(s.hosts, "b")
	s.at(2, "a b", "-b !")
	delete(s.up, 1) // someone deleted the interface
	s.at(3, "a", "+a")
}

func TestATunnelThatIsNotListedGetsANewKeyToo(t *testing.T) {
	s := newScript(t)
	s.at(0, "a b", "+a +b")
	s.at(1, "a", "")
	s.hosts["b"] = host{name: "b", number: 2, publicKey: "new"}
	s.at(2, "a", "+b")
	s.at(11, "a", "-b")
	delete(s.hosts, "a")
	s.hosts["heir"] = host{name: "heir", number: 1}
	s.at(12, "", "+heir")
}
