package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/cenkalti/backoff/v4"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
)

// watchedLogin records that our credentials have been sent. Some brokers refuse them just by closing the connection,
// and classify needs to tell that from an outage.
type watchedLogin struct {
	sasl.Mechanism
	offered *atomic.Bool
}

func (l watchedLogin) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	l.offered.Store(true)
	return l.Mechanism.Start(ctx)
}

const checkLogin = "; check the SASL user name and password"

// classify reports whether an error is permanent, and gives a hint for the operator.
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
			return first, checkLogin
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
		if c.offered.Load() {
			return true, checkLogin
		}
		if strings.Contains(err.Error(), "expecting TLS") { // kafka-go has no error value to compare with
			return true, "; turn TLS on"
		}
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
