package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
)

// layoutLifetime is how long a topic's leaders are trusted while no request fails.
const layoutLifetime = time.Minute

// cluster is what a client and its forks share: the connections, and the leaders of the topics that they have used.
type cluster struct {
	config   Config
	closed   context.Context
	cancel   context.CancelFunc
	answered atomic.Pointer[time.Time] // when a broker first answered
	flowing  atomic.Bool               // some records have been read or written
	lookup   chan struct{}             // held while leaders are looked up, so that many requests wait for one answer

	mu         sync.Mutex
	pools      map[string]*pool // by address
	brokers    map[int32]string // the addresses in the last metadata
	controller int32
	usual      string // the broker that takes the requests that any can answer; empty after a failure
	layouts    map[string]layout
}

// layout is what the brokers last said of a topic's partitions.
type layout struct {
	topic   Topic
	leaders map[int]leader
	at      time.Time
}

type leader struct {
	address string // empty if the partition has none
	epoch   int32
}

func newCluster(config Config) *cluster {
	c := &cluster{config: config, lookup: make(chan struct{}, 1), pools: map[string]*pool{}, layouts: map[string]layout{}}
	c.closed, c.cancel = context.WithCancel(context.Background())
	return c
}

func (c *cluster) close() {
	c.cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.pools {
		p.closeIdle()
	}
}

func (c *cluster) pool(address string) *pool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pools[address] == nil {
		c.pools[address] = newPool(c.closed, &c.config, address)
	}
	return c.pools[address]
}

func joinAddress(host string, port int32) string {
	return net.JoinHostPort(host, strconv.Itoa(int(port)))
}

// addresses returns the configured brokers and those learnt since, so that the client survives losing the former.
func (c *cluster) addresses() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	addresses := slices.Clone(c.config.Brokers)
	for _, address := range c.brokers {
		if !slices.Contains(addresses, address) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// anyBroker runs ask with one broker after another, until one can be dialled.
func (c *cluster) anyBroker(ask func(*pool) error) (err error) {
	addresses := c.addresses()
	rand.Shuffle(len(addresses), func(i, j int) { addresses[i], addresses[j] = addresses[j], addresses[i] })
	c.mu.Lock()
	if i := slices.Index(addresses, c.usual); i > 0 {
		addresses[0], addresses[i] = addresses[i], addresses[0]
	}
	c.mu.Unlock()
	for _, address := range addresses {
		err = ask(c.pool(address))
		if err == nil {
			c.answered.CompareAndSwap(nil, new(time.Now()))
			c.mu.Lock()
			c.usual = address
			c.mu.Unlock()
			return nil
		}
		_, noCredentials := errors.AsType[credentialsError](err)
		if op, ok := errors.AsType[*net.OpError](err); noCredentials || !ok || op.Op != "dial" {
			break
		}
	}
	return err
}

// forget makes the next requests look for their leaders again, and ask another broker, since this one may lag.
func (c *cluster) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.layouts)
	c.usual = ""
}

// describe asks a broker about one topic, and remembers its leaders. Nothing here asks about all topics.
func (c *cluster) describe(ctx context.Context, name string) (layout, error) {
	var d description
	if err := c.anyBroker(func(p *pool) error { return d.ask(ctx, p, name) }); err != nil {
		return layout{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.controller, c.brokers = d.response.ControllerID, map[int32]string{}
	for _, b := range d.response.Brokers {
		c.brokers[b.NodeID] = joinAddress(b.Host, b.Port)
	}
	topic := d.response.Topics[0]
	l := layout{topic: Topic{Partitions: len(topic.Partitions), ID: d.id}, leaders: map[int]leader{}, at: time.Now()}
	for _, p := range topic.Partitions {
		l.leaders[int(p.PartitionIndex)] = leader{address: c.brokers[p.LeaderID], epoch: p.LeaderEpoch}
	}
	c.layouts[name] = l
	return l, codeError(topic.ErrorCode)
}

// leader returns the connections to a partition's leader.
func (c *cluster) leader(ctx context.Context, p Partition) (*pool, error) {
	if l, ok := c.knownLeader(p); ok {
		return c.pool(l.address), nil
	}
	select {
	case c.lookup <- struct{}{}:
		defer func() { <-c.lookup }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if l, ok := c.knownLeader(p); ok {
		return c.pool(l.address), nil
	}
	topic, err := c.describe(ctx, p.Topic)
	l, exists := topic.leaders[p.Index]
	switch {
	case err != nil:
		return nil, err
	case !exists:
		return nil, fmt.Errorf("%s: %w", p, kafka.UnknownTopicOrPartition)
	case l.address == "":
		return nil, fmt.Errorf("%s: %w", p, kafka.LeaderNotAvailable)
	}
	return c.pool(l.address), nil
}

func (c *cluster) knownLeader(p Partition) (leader, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	topic := c.layouts[p.Topic]
	l := topic.leaders[p.Index]
	return l, l.address != "" && time.Since(topic.at) < layoutLifetime
}

// withController runs ask with the broker that creates topics, as of the last metadata.
func (c *cluster) withController(ask func(*pool) error) error {
	c.mu.Lock()
	address := c.brokers[c.controller]
	c.mu.Unlock()
	if address == "" {
		return c.anyBroker(ask)
	}
	return ask(c.pool(address))
}
