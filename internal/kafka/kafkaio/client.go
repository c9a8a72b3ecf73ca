// Package kafkaio holds the few Kafka requests that spanstream needs, on kafka-go's transport, with retries. Every
// package that reads or writes a topic calls it. It avoids kafka-go's Reader and Writer, which hide lost offsets,
// aborted records and the offset that a write landed at.
package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/sasl"
)

const (
	clientID       = "spanstream"
	requestTimeout = 15 * time.Second
)

// Config says how to reach a cluster.
type Config struct {
	Brokers []string
	TLS     *tls.Config
	SASL    sasl.Mechanism
	// RetryTimeout is how long a request is retried. Zero means for ever.
	RetryTimeout time.Duration
	// OnError, if set, is called for each failed attempt. It may be called from several goroutines.
	OnError func(request string, err error)
	// SmallFetches, if set, reports whether memory is so short that a fetch should ask for little.
	SmallFetches func() bool
}

// Validate checks the brokers' addresses.
func (c Config) Validate() error {
	if len(c.Brokers) == 0 {
		return errors.New("no Kafka broker is given")
	}
	for _, broker := range c.Brokers {
		_, port, _ := net.SplitHostPort(broker)
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return fmt.Errorf("the broker %q is not of the form host:port", broker)
		}
	}
	return nil
}

// Client is safe for concurrent use.
type Client struct {
	config    Config
	transport *kafka.Transport
	answered  atomic.Bool  // some request has succeeded
	offered   atomic.Bool  // credentials have been sent
	failing   atomic.Int32 // requests that are being retried
	failures  atomic.Int64

	// kafka-go asks only the brokers in this address for metadata. After a failure it is widened to every broker known
	// from the last metadata, so that the client survives losing the configured ones.
	address atomic.Pointer[net.Addr]
	cluster atomic.Pointer[metadata.Response]
}

// New returns a client. It connects at the first request.
func New(c Config) (*Client, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	// The cached metadata only routes requests, and any error refreshes it.
	t := &kafka.Transport{ClientID: clientID, TLS: c.TLS, MetadataTTL: requestTimeout}
	client := &Client{config: c, transport: t}
	if c.SASL != nil {
		t.SASL = watchedLogin{c.SASL, &client.offered}
	}
	client.reconnect()
	return client, nil
}

// Fork returns a client with its own connections and retry timeout. It starts with this one's knowledge of the cluster.
func (c *Client) Fork(retryTimeout time.Duration) *Client {
	config := c.config
	config.RetryTimeout = retryTimeout
	fork, _ := New(config) // it was valid
	fork.answered.Store(c.answered.Load())
	fork.cluster.Store(c.cluster.Load())
	fork.reconnect()
	return fork
}

// Close releases the connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Healthy reports whether the cluster has answered, and no request is failing now.
func (c *Client) Healthy() bool { return c.answered.Load() && c.failing.Load() == 0 }

// Failures counts the attempts that have failed.
func (c *Client) Failures() int64 { return c.failures.Load() }

// retry runs attempt until it succeeds, fails permanently, or ctx ends. request names the kind of request, in metrics
// and errors; subject says what it was about, in errors only.
func (c *Client) retry(ctx context.Context, request, subject string, attempt func(context.Context) error) error {
	policy := backoff.NewExponentialBackOff(backoff.WithInitialInterval(20*time.Millisecond),
		backoff.WithMaxInterval(2*time.Second), backoff.WithMaxElapsedTime(c.config.RetryTimeout))
	failed := false
	err := backoff.Retry(func() error {
		err := c.once(ctx, attempt)
		if err == nil || ctx.Err() != nil {
			return err
		}
		permanent, hint := c.classify(err)
		err = fmt.Errorf("%s %s on %s: %w%s", request, subject, strings.Join(c.config.Brokers, ","), err, hint)
		if permanent {
			return backoff.Permanent(err)
		}
		if !failed {
			failed = true
			c.failing.Add(1)
		}
		if c.config.OnError != nil {
			c.config.OnError(request, err)
		}
		c.failures.Add(1)
		c.reconnect()
		return err
	}, backoff.WithContext(policy, ctx))
	if failed {
		c.failing.Add(-1)
	}
	return err
}

func (c *Client) once(ctx context.Context, attempt func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	// This request is answered from kafka-go's cache. Without it, a failure to connect would surface as "topic not
	// found".
	cluster, err := c.roundTrip(ctx, &metadata.Request{TopicNames: []string{}})
	if err != nil {
		return err
	}
	c.cluster.Store(cluster.(*metadata.Response))
	c.answered.Store(true)
	return attempt(ctx)
}

func (c *Client) roundTrip(ctx context.Context, request kafka.Request) (kafka.Response, error) {
	return c.transport.RoundTrip(ctx, *c.address.Load(), request)
}

// api returns kafka-go's high-level client. It sets Timeout, half of which kafka-go passes to the broker. The default
// would give replication only 500 ms, and each retry of a slower write would append another copy.
func (c *Client) api() *kafka.Client {
	return &kafka.Client{Addr: *c.address.Load(), Transport: c.transport, Timeout: requestTimeout}
}

// reconnect drops the connections, which is the only way to make kafka-go look for new leaders now.
func (c *Client) reconnect() {
	c.address.Store(new(kafka.TCP(c.brokers()...)))
	c.transport.CloseIdleConnections()
}

// Dialer returns a dialer and all known brokers, for kafka-go's consumer group, which makes its own connections.
func (c *Client) Dialer() (dialer *kafka.Dialer, brokers []string) {
	return &kafka.Dialer{ClientID: clientID, Timeout: 3 * time.Second, TLS: c.config.TLS, SASLMechanism: c.config.SASL}, c.brokers()
}

func (c *Client) brokers() []string {
	brokers := slices.Clone(c.config.Brokers)
	if cluster := c.cluster.Load(); cluster != nil {
		for _, b := range cluster.Brokers {
			if address := net.JoinHostPort(b.Host, strconv.Itoa(int(b.Port))); !slices.Contains(brokers, address) {
				brokers = append(brokers, address)
			}
		}
	}
	return brokers
}
