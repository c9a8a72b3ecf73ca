package kafkaio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
)

// ErrBadCredentials marks a failure of a SASL mechanism's Start that only an operator can mend, such as a client secret
// that the token server refuses. It ends a client that has never signed in. Any other failure of Start is retried.
var ErrBadCredentials = errors.New("the credentials cannot be used")

// errHungUpOnLogin is how some brokers refuse credentials.
var errHungUpOnLogin = errors.New("the broker hung up on the credentials")

// credentialsError says that the mechanism had no credentials to offer, so that no broker is at fault.
type credentialsError struct{ error }

func (e credentialsError) Unwrap() error { return e.error }

// login is one SASL exchange.
type login struct {
	mechanism string
	machine   sasl.StateMachine
	first     []byte
}

// startLogin gets the credentials. That may take a call to a token server, so it comes before the broker is dialled.
func startLogin(ctx context.Context, mechanism sasl.Mechanism, address string) (*login, error) {
	if mechanism == nil {
		return nil, nil
	}
	machine, first, err := mechanism.Start(withBroker(ctx, address))
	if err != nil {
		return nil, credentialsError{err}
	}
	return &login{mechanism: mechanism.Name(), machine: machine, first: first}, nil
}

func withBroker(ctx context.Context, address string) context.Context {
	host, port, _ := net.SplitHostPort(address)
	number, _ := strconv.Atoi(port)
	return sasl.WithMetadata(ctx, &sasl.Metadata{Host: host, Port: number})
}

// finish signs a connection in, and notes when to retire it.
//
// A broker closes a connection that is used after its session has ended (KIP-368). The session is renewed by signing in
// on a new connection. Unlike doing so on the old one, that also works if the principal or the certificate has changed.
func (l *login) finish(ctx context.Context, c *conn) error {
	var handshake saslhandshake.Response
	if _, err := c.ask(&saslhandshake.Request{Mechanism: l.mechanism}, &handshake); err != nil {
		return err
	} else if err := codeError(handshake.ErrorCode); err != nil {
		return fmt.Errorf("%w (it offers %q)", err, handshake.Mechanisms)
	}
	began := time.Now()
	for message, done := l.first, false; !done; {
		var answer saslauthenticate.Response
		_, err := c.ask(&saslauthenticate.Request{AuthBytes: message}, &answer)
		switch {
		case hungUp(err):
			return errHungUpOnLogin
		case err != nil:
			return err
		case answer.ErrorCode != 0:
			return explained(answer.ErrorCode, l.redact(answer.ErrorMessage))
		}
		if answer.SessionLifetimeMs > 0 { // at random, so that connections that were made together are not replaced together
			const longest = 24 * time.Hour
			lifetime := time.Duration(min(answer.SessionLifetimeMs, longest.Milliseconds())) * time.Millisecond
			c.retireAt = began.Add(lifetime*6/10 + rand.N(lifetime/10))
		}
		done, message, err = l.machine.Next(withBroker(ctx, c.address), answer.AuthBytes)
		if err != nil {
			return err
		}
	}
	return nil
}

// redact removes the password or the token from a broker's message, which might quote it.
func (l *login) redact(message string) string {
	secret := l.first[bytes.LastIndexByte(l.first, 0)+1:] // as PLAIN sends it
	if _, rest, ok := bytes.Cut(l.first, []byte("\x01auth=Bearer ")); ok {
		secret, _, _ = bytes.Cut(rest, []byte{1})
	}
	if len(secret) == 0 {
		return message
	}
	return strings.ReplaceAll(message, string(secret), "[secret]")
}
