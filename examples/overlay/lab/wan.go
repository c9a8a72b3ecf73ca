//go:build linux

package main

import (
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const queueLength = 1024

type packet struct {
	data []byte
	due  time.Time
}

// site is a host's attachment to the network.
type site struct {
	name    string
	address netip.Addr
	device  *os.File
}

// runWAN makes a TUN device for each line "name address" of one file, and carries IPv4 packets among them. A packet takes
// half of the round-trip time that a line "name name milliseconds" of the other file gives, or no time. That is netem's
// job, but not every kernel has netem. It returns only if it fails.
func runWAN(addressFile, delayFile string) error {
	oneWay := map[[2]string]time.Duration{}
	err := eachLine(delayFile, func(line string) error {
		var a, b string
		var rtt float64
		_, err := fmt.Sscan(line, &a, &b, &rtt)
		delay := time.Duration(rtt / 2 * float64(time.Millisecond))
		oneWay[[2]string{a, b}], oneWay[[2]string{b, a}] = delay, delay
		return err
	})
	if err != nil {
		return err
	}
	var sites []site
	err = eachLine(addressFile, func(line string) (err error) {
		name, address, _ := strings.Cut(line, " ")
		s := site{name: name}
		if s.address, err = netip.ParseAddr(address); err != nil {
			return err
		}
		s.device, err = openTUN(name)
		sites = append(sites, s)
		return err
	})
	if err != nil {
		return err
	}
	failed := make(chan error)
	for _, from := range sites {
		queues := map[netip.Addr]chan packet{}
		delays := map[netip.Addr]time.Duration{}
		for _, to := range sites {
			queues[to.address], delays[to.address] = make(chan packet, queueLength), oneWay[[2]string{from.name, to.name}]
			go deliver(queues[to.address], to.device)
		}
		go func() { failed <- collect(from.device, queues, delays) }()
	}
	return <-failed
}

// collect queues each packet that a site sends. Like a router, it drops what it has no route or no room for.
func collect(device *os.File, queues map[netip.Addr]chan packet, delays map[netip.Addr]time.Duration) error {
	buffer := make([]byte, 1<<16)
	for {
		n, err := device.Read(buffer)
		if err != nil {
			return err
		}
		if n < 20 || buffer[0]>>4 != 4 {
			continue
		}
		to := netip.AddrFrom4([4]byte(buffer[16:20]))
		select {
		case queues[to] <- packet{slices.Clone(buffer[:n]), time.Now().Add(delays[to])}:
		default:
		}
	}
}

func deliver(queue <-chan packet, device *os.File) {
	for p := range queue {
		time.Sleep(time.Until(p.due))
		_, _ = device.Write(p.data) // a site that is down loses its packets
	}
}

// openTUN returns a file that keeps working after its device has moved to another network namespace.
func openTUN(name string) (*os.File, error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return nil, fmt.Errorf("naming a device %q: %w", name, err)
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err == nil {
		err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
	}
	if err != nil {
		return nil, fmt.Errorf("making the TUN device %s: %w", name, err)
	}
	return os.NewFile(uintptr(fd), name), nil
}

// eachLine passes over comments and empty lines.
func eachLine(path string, take func(line string) error) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for i, line := range strings.Split(string(text), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		if err := take(line); err != nil {
			return fmt.Errorf("%s:%d: %w", path, i+1, err)
		}
	}
	return nil
}
