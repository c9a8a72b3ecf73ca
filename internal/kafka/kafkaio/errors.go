package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
)

// classify reports whether an error is permanent, and gives a hint for the operator.
func (c *Client) classify(err error) (permanent bool, hint string) {
	// A broker that restarts in mid-handshake looks like one that refuses us, and a secret may be in the middle of its
	// rotation, so credentials that have worked once are tried again.
	first := c.cluster.answered.Load() == nil
	if _, ok := errors.AsType[*backoff.PermanentError](err); ok || errors.Is(err, errUnsupported) {
		return true, ""
	}
	if _, ok := errors.AsType[credentialsError](err); ok {
		return first && errors.Is(err, ErrBadCredentials), ""
	}
	if errors.Is(err, errHungUpOnLogin) {
		return first, c.loginHint()
	}
	if code, ok := errors.AsType[kafka.Error](err); ok {
		switch code {
		case kafka.SASLAuthenticationFailed:
			return first, c.loginHint()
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
	if errors.Is(err, errWantsTLS) {
		return first, "; turn TLS on"
	}
	if first && hungUp(err) {
		return false, "; the broker hung up: it is starting, or its listener wants other TLS or SASL settings"
	}
	return false, ""
}

func (c *Client) loginHint() string {
	if m := c.cluster.config.SASL; m != nil && m.Name() == "OAUTHBEARER" {
		return "; check that the broker accepts the token's issuer, audience and scope, or the IAM identity and region"
	}
	return "; check the SASL user name and password"
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}

func unsupported(err error) bool {
	return errors.Is(err, errUnsupported) || errors.Is(err, kafka.UnsupportedVersion)
}

// Refused reports whether the brokers' ACLs forbade a request.
func Refused(err error) bool {
	return errors.Is(err, kafka.TopicAuthorizationFailed) || errors.Is(err, kafka.GroupAuthorizationFailed) || errors.Is(err, kafka.ClusterAuthorizationFailed)
}

// SettingsRefused reports whether a topic could not be created because of its settings. Apache Kafka calls that a policy
// violation. Redpanda calls a max.message.bytes over its own limit an invalid configuration.
func SettingsRefused(err error) bool {
	return errors.Is(err, kafka.PolicyViolation) || errors.Is(err, kafka.InvalidConfiguration)
}

// permissions says what the ACLs must allow for each kind of request.
var permissions = map[string]string{
	"metadata": "Describe on the topic, which Read and Write imply", "list_offsets": "Read on the topic", "fetch": "Read on the topic",
	"produce": "Write on the topic", "init_producer": "Write on the topic", "create_topic": "Create on the topic, or create it yourself",
	"delete_records": "Delete on the topic",
}

type refusalTimeoutKey struct{}

// WithRefusalTimeout returns a context whose requests are retried for so long after the ACLs first refuse them, even past
// [Config.RetryTimeout].
func WithRefusalTimeout(ctx context.Context, timeout time.Duration) context.Context {
	return context.WithValue(ctx, refusalTimeoutKey{}, timeout)
}

// RefusalTimeout returns how long a client that is at work rides out a refusal: one minute, unless ctx says otherwise.
// Tools that manage ACLs often replace them by deleting and adding.
func RefusalTimeout(ctx context.Context) time.Duration {
	if timeout, ok := ctx.Value(refusalTimeoutKey{}).(time.Duration); ok {
		return timeout
	}
	return time.Minute
}

// ridesOutRefusal reports whether a refused request is worth retrying. At the start it is not: the ACLs are most likely
// wrong, and the operator is watching. Nor is it for a right that the stream may never have had, and can do without.
func (c *Client) ridesOutRefusal(request string) bool {
	const startUp = 10 * time.Second
	answered := c.cluster.answered.Load()
	atWork := c.cluster.flowing.Load() || answered != nil && time.Since(*answered) > startUp
	return atWork && request != "delete_records"
}

// codeError turns a response's error code into an error.
func codeError(code int16) error {
	if code == 0 {
		return nil
	}
	return kafka.Error(code)
}

// explained is codeError with the broker's own words.
func explained(code int16, message string) error {
	if code == 0 || message == "" {
		return codeError(code)
	}
	return fmt.Errorf("%w: %.500q", kafka.Error(code), message)
}
