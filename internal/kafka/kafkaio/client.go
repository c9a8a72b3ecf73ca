// Package kafkaio holds the few Kafka requests that spanstream needs, with retries. Every package that reads or writes a
// topic calls it.
//
// kafka-go encodes the requests, but the connections are this package's own: kafka-go's transport asks for the metadata
// of all topics, ignores quotas and the end of a SASL session, and takes a connection for each partition that is read.
// Its Reader and Writer also hide lost offsets, aborted records and the offset that a write landed at.
package kafkaio

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/sasl"
)

const (
	clientID       = "spanstream"
	requestTimeout = 15 * time.Second
	// brokerTimeoutMs is how long a broker may wait for its replicas. If it were short, each retry of a slower write would
	// append another copy.
	brokerTimeoutMs = int32(requestTimeout / time.Millisecond / 2)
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
	// OnThrottle, if set, is called each time that a quota makes requests wait. It may be called from several goroutines.
	OnThrottle func(Throttle)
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
	cluster      *cluster
	forked       bool
	retryTimeout time.Duration
	failing      failingRequests
	failures     atomic.Int64
}

// New returns a client. It connects at the first request.
func New(c Config) (*Client, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Client{cluster: newCluster(c), retryTimeout: c.RetryTimeout}, nil
}

// Fork returns a client with its own health, count of failures and retry timeout. It shares this one's connections.
func (c *Client) Fork(retryTimeout time.Duration) *Client {
	return &Client{cluster: c.cluster, forked: true, retryTimeout: retryTimeout}
}

// Close releases the connections, unless the client is a fork. Any later request takes a new one, and releases that.
func (c *Client) Close() {
	if !c.forked {
		c.cluster.close()
	}
}

// Failures counts the attempts that have failed.
func (c *Client) Failures() int64 { return c.failures.Load() }

// retry runs attempt until it succeeds, fails permanently, or ctx ends. request names the kind of request, in metrics
// and errors; subject says what it was about, in errors only.
func (c *Client) retry(ctx context.Context, request, subject string, attempt func(context.Context) error) error {
	config := &c.cluster.config
	var policy *backoff.ExponentialBackOff // made at the first failure, so that a wait for a quota uses up no retry time
	var refusedSince time.Time
	for {
		err := attempt(ctx)
		if err == nil {
			return nil
		} else if ctx.Err() != nil {
			return ctx.Err()
		}
		permanent, hint := c.classify(err)
		outlastsRetries, refusal := false, ""
		if Refused(err) {
			refusedSince = cmp.Or(refusedSince, time.Now())
			permanent = !c.ridesOutRefusal(request) || time.Since(refusedSince) >= RefusalTimeout(ctx)
			hint = "; allow this user " + cmp.Or(permissions[request], "that")
			outlastsRetries = ctx.Value(refusalTimeoutKey{}) != nil
			refusal = fmt.Sprintf("Kafka's ACLs refuse the request %s %s%s", request, subject, hint)
		} else {
			refusedSince = time.Time{}
		}
		err = fmt.Errorf("%s %s on %s: %w%s", request, subject, strings.Join(config.Brokers, ","), err, hint)
		if permanent {
			return err
		}
		if policy == nil {
			policy = backoff.NewExponentialBackOff(backoff.WithInitialInterval(20*time.Millisecond),
				backoff.WithMaxInterval(2*time.Second), backoff.WithMaxElapsedTime(0))
			defer c.failing.remove(policy)
		}
		c.failing.set(policy, refusal)
		if config.OnError != nil {
			config.OnError(request, err)
		}
		c.failures.Add(1)
		c.cluster.forget()
		pause := policy.NextBackOff()
		if c.retryTimeout > 0 && policy.GetElapsedTime() > c.retryTimeout-pause && !outlastsRetries {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// askLeader sends a request to a partition's leader, once.
func (c *Client) askLeader(ctx context.Context, p Partition, request protocol.Message, response any) error {
	leader, err := c.cluster.leader(ctx, p)
	if err != nil {
		return err
	}
	return leader.ask(ctx, request, response)
}

// Dialer returns a dialer and all known brokers, for a caller that makes its own connections with kafka-go. Nothing here
// calls it, but released packages expose it.
func (c *Client) Dialer() (dialer *kafka.Dialer, brokers []string) {
	config := &c.cluster.config
	return &kafka.Dialer{ClientID: clientID, Timeout: dialTimeout, TLS: config.TLS, SASLMechanism: config.SASL}, c.cluster.addresses()
}
