// Package kafkaio holds the few Kafka requests that spanstream needs, on kafka-go's transport, with
// retries. It avoids kafka-go's Reader and Writer, which hide lost offsets, aborted records and the
// offset that a write landed at.
package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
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
	// Patience is how long a request is retried; zero is for ever.
	Patience time.Duration
	// OnError, if set, hears of each failed attempt. It may be called from several goroutines.
	OnError func(request string, err error)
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
	client    kafka.Client
	answered  atomic.Bool  // some request has succeeded
	failing   atomic.Int32 // requests that are being retried
}

// New returns a client. It connects at the first request.
func New(c Config) (*Client, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	// The cached metadata only routes requests, and any error refreshes it.
	t := &kafka.Transport{ClientID: clientID, TLS: c.TLS, SASL: c.SASL, MetadataTTL: requestTimeout}
	return &Client{config: c, transport: t, client: kafka.Client{Addr: kafka.TCP(c.Brokers...), Transport: t}}, nil
}

// Close releases the connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Healthy reports whether the cluster has answered, and no request is failing now.
func (c *Client) Healthy() bool { return c.answered.Load() && c.failing.Load() == 0 }

// retry runs attempt until it succeeds, fails for good, or ctx ends. The request is a word for
// metrics, and the subject completes it in errors.
func (c *Client) retry(ctx context.Context, request, subject string, attempt func(context.Context) error) error {
	policy := backoff.NewExponentialBackOff(backoff.WithInitialInterval(20*time.Millisecond),
		backoff.WithMaxInterval(2*time.Second), backoff.WithMaxElapsedTime(c.config.Patience))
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
		c.transport.CloseIdleConnections() // the only way to make kafka-go look for a new leader now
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
	// This comes from the cache. Without it, a failure to connect would surface as "topic not found".
	if _, err := c.roundTrip(ctx, &metadata.Request{TopicNames: []string{}}); err != nil {
		return err
	}
	c.answered.Store(true)
	return attempt(ctx)
}

func (c *Client) roundTrip(ctx context.Context, request kafka.Request) (kafka.Response, error) {
	return c.transport.RoundTrip(ctx, c.client.Addr, request)
}

// classify says whether trying again is pointless, and what the operator can do.
func (c *Client) classify(err error) (permanent bool, hint string) {
	// A broker that restarts in mid-handshake looks like one that refuses us, so credentials that
	// have worked once are tried again.
	first := !c.answered.Load()
	if _, ok := errors.AsType[*backoff.PermanentError](err); ok {
		return true, ""
	}
	if code, ok := errors.AsType[kafka.Error](err); ok {
		switch code {
		case kafka.SASLAuthenticationFailed:
			return first, "; check the SASL user name and password"
		case kafka.UnsupportedSASLMechanism, kafka.IllegalSASLState:
			return first, "; check which SASL mechanism the broker's listener takes, if any"
		case kafka.Unknown, kafka.BrokerNotAvailable, kafka.ReplicaNotAvailable:
			return false, ""
		default:
			return !code.Temporary(), ""
		}
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return first, "; the broker's certificate is not trusted: check the CA and the host name"
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return first, "; the broker's listener does not speak TLS"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return first, "; the broker refused the TLS handshake: check the client certificate"
	}
	if first && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)) {
		return false, "; the broker hung up: it is starting, or its listener wants other TLS or SASL settings"
	}
	return false, ""
}

// codeError turns a response's error code into an error.
func codeError(code int16) error {
	if code == 0 {
		return nil
	}
	return kafka.Error(code)
}
