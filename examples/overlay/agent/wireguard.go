package main

import (
	"context"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

const (
	devicePrefix = "overlay"
	// WireGuard renews a session that is in use every two minutes, and gives it up after three.
	sessionLife = 3 * time.Minute
)

// wireGuard gives each peer an interface of its own. Within one interface, WireGuard picks the peer by the packet's
// destination, from a fixed table, which would leave the routing daemon no say.
type wireGuard struct {
	self       host
	privateKey string
	userspace  bool
}

func device(number int) string { return devicePrefix + strconv.Itoa(number) }

func (wireGuard) list() (map[int]bool, error) {
	interfaces, err := net.Interfaces()
	numbers := map[int]bool{}
	for _, i := range interfaces {
		if number, _ := strconv.Atoi(strings.TrimPrefix(i.Name, devicePrefix)); number > 0 && i.Name == device(number) {
			numbers[number] = true
		}
	}
	return numbers, err
}

func (w wireGuard) set(peer host) error {
	name := device(peer.number)
	var commands [][]string
	if _, err := net.InterfaceByName(name); err != nil {
		create := []string{"ip", "link", "add", name, "type", "wireguard"}
		if w.userspace {
			create = []string{"wireguard-go", name}
		}
		commands = append(commands, create)
	}
	commands = append(commands,
		[]string{"wg", "syncconf", name, "/dev/stdin"}, // which keeps a session whose settings have not changed
		// Babel talks from a link-local address, and a WireGuard interface has none.
		[]string{"ip", "link", "set", name, "addrgenmode", "none"},
		[]string{"ip", "address", "replace", fmt.Sprintf("fe80::%d/64", w.self.number), "dev", name, "nodad"},
		[]string{"ip", "link", "set", name, "up"})
	config := fmt.Sprintf("[Interface]\nPrivateKey=%s\nListenPort=%d\n[Peer]\nPublicKey=%s\nEndpoint=%s\nAllowedIPs=0.0.0.0/0,::/0\n",
		w.privateKey, w.self.portFor(peer), peer.publicKey, netip.AddrPortFrom(peer.endpoint.Addr(), peer.portFor(w.self)))
	for _, argv := range commands {
		input := ""
		if argv[0] == "wg" {
			input = config
		}
		if _, err := execute(input, argv...); err != nil {
			return err
		}
	}
	return nil
}

// works relies on the routing daemon's hellos to keep the session in use.
func (wireGuard) works(number int) bool {
	out, err := execute("", "wg", "show", device(number), "latest-handshakes")
	if err != nil {
		return false
	}
	var key string
	var seconds int64
	_, err = fmt.Sscan(out, &key, &seconds)
	return err == nil && time.Since(time.Unix(seconds, 0)) < sessionLife
}

// remove also ends the interface's wireguard-go.
func (wireGuard) remove(number int) error {
	_, err := execute("", "ip", "link", "delete", device(number))
	return err
}

// execute is not cut short when the agent stops, which would leave a tunnel half made.
func execute(input string, argv ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Stdin, cmd.WaitDelay = strings.NewReader(input), 5*time.Second
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", strings.Join(argv, " "), err, strings.TrimSpace(string(out)))
	}
	return string(out), nil
}

// pretendTunnels are those of a dry run.
type pretendTunnels map[int]bool

func (p pretendTunnels) list() (map[int]bool, error) { return maps.Clone(p), nil }
func (p pretendTunnels) works(number int) bool       { return p[number] }

func (p pretendTunnels) set(peer host) error {
	p[peer.number] = true
	return nil
}

func (p pretendTunnels) remove(number int) error {
	delete(p, number)
	return nil
}
