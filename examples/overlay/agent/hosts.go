package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
)

const maxNumber = 999

// validName allows only names that need no escaping in an event's key.
var validName = regexp.MustCompile(`^[\w.-]{1,253}$`)

// host is a line of the hosts file.
type host struct {
	name      string
	number    int            // gives the interface and the port of every other host's tunnel to this one
	endpoint  netip.AddrPort // where it answers probes
	publicKey string
}

// portFor returns where h listens for its tunnel to a peer. Both ends work that out alone, so they negotiate nothing.
func (h host) portFor(peer host) uint16 { return h.endpoint.Port() + uint16(peer.number) }

// directory is the hosts file. Keys and addresses come only from there, so that a writer to Kafka cannot let a stranger in.
type directory struct {
	path, self string
	hosts      atomic.Pointer[map[string]host]
}

// all returns the hosts by name, for reading only.
func (d *directory) all() map[string]host { return *d.hosts.Load() }

// reload keeps the hosts as they were if the file is wrong.
func (d *directory) reload() error {
	text, err := os.ReadFile(d.path)
	if err != nil {
		return err
	}
	hosts, numbers := map[string]host{}, map[int]bool{}
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		h, err := parseHost(line)
		if _, taken := hosts[h.name]; err == nil && (taken || numbers[h.number]) {
			err = errors.New("an earlier host has this name or this number")
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", d.path, i+1, err)
		}
		hosts[h.name], numbers[h.number] = h, true
	}
	if _, listed := hosts[d.self]; !listed {
		return fmt.Errorf("%s has no host named %q; give this host's name with -name", d.path, d.self)
	}
	d.hosts.Store(&hosts)
	return nil
}

func parseHost(line string) (host, error) {
	fields := strings.Fields(line)
	if len(fields) != 4 {
		return host{}, errors.New("a line has four fields: name, number, address:port and public key")
	}
	number, badNumber := strconv.Atoi(fields[1])
	endpoint, badEndpoint := netip.ParseAddrPort(fields[2])
	key, badKey := base64.StdEncoding.DecodeString(fields[3])
	switch {
	case !validName.MatchString(fields[0]):
		return host{}, errors.New("a name has only letters, digits, dots, hyphens and underscores")
	case badNumber != nil || number < 1 || number > maxNumber:
		return host{}, fmt.Errorf("the number must be from 1 to %d", maxNumber)
	case badEndpoint != nil || endpoint.Port() == 0 || endpoint.Port() > math.MaxUint16-maxNumber:
		return host{}, fmt.Errorf("the third field must be an IP address and a port from 1 to %d", math.MaxUint16-maxNumber)
	case badKey != nil || len(key) != 32:
		return host{}, errors.New(`the public key must be as "wg pubkey" prints it`)
	}
	return host{fields[0], number, endpoint, fields[3]}, nil
}
