package kafkaio

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
)

const (
	dialTimeout      = 3 * time.Second
	maxResponseBytes = 256 << 20
)

var (
	errUnsupported = errors.New("the broker does not offer this request")
	errWantsTLS    = errors.New("the broker's listener expects TLS")
)

type versionRange struct{ min, max int16 }

// spoken holds the versions of each request that this package can send. Kafka 2.4 has one in every range. None is a
// flexible version, which kafka-go cannot decode from bytes, and each has a throttle time if the request ever has.
var spoken = map[protocol.ApiKey]versionRange{
	protocol.Produce:              {3, 8},
	protocol.Fetch:                {4, 10}, // from 11 on, a leader may send no records and point to a replica instead
	protocol.ListOffsets:          {2, 5},
	protocol.Metadata:             {4, 8},
	protocol.OffsetCommit:         {3, 7},
	protocol.FindCoordinator:      {1, 2},
	protocol.JoinGroup:            {2, 5},
	protocol.Heartbeat:            {1, 3},
	protocol.LeaveGroup:           {1, 2},
	protocol.SyncGroup:            {1, 3},
	protocol.SaslHandshake:        {1, 1},
	protocol.CreateTopics:         {2, 4},
	protocol.DeleteRecords:        {0, 1},
	protocol.InitProducerId:       {0, 1},
	protocol.OffsetForLeaderEpoch: {2, 3},
	protocol.DescribeConfigs:      {0, 3},
	protocol.SaslAuthenticate:     {0, 1},
}

// conn is a connection to one broker. It carries one request at a time.
type conn struct {
	address  string
	socket   net.Conn
	in       *bufio.Reader
	lastID   int32
	versions map[protocol.ApiKey]versionRange // the broker's

	retireAt   time.Time // shortly before its SASL session ends; zero if that never does
	mutedUntil time.Time // the broker reads nothing from a throttled connection
	idleTimer  *time.Timer
}

// RotatingRoots gives the CAs to trust now. A tls.Config has no hook for that on a client's side, so one whose CAs can
// change carries this interface on its ClientSessionCache, and each new connection asks it.
type RotatingRoots interface {
	tls.ClientSessionCache
	RootCAs() (*x509.CertPool, error)
}

// dial connects, learns the broker's versions and signs in.
func dial(ctx context.Context, config *Config, address string) (*conn, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	login, err := startLogin(ctx, config.SASL, address)
	if err != nil {
		return nil, err
	}
	secure, err := CurrentTLS(config.TLS)
	if err != nil {
		return nil, credentialsError{err}
	}
	socket, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	if secure != nil {
		if secure.ServerName == "" {
			secure.ServerName, _, _ = net.SplitHostPort(address)
		}
		socket = tls.Client(socket, secure)
	}
	c := &conn{address: address, socket: socket, in: bufio.NewReader(socket)}
	err = c.within(ctx, requestTimeout, func() error {
		if err := c.askVersions(); err != nil || login == nil {
			return err
		}
		return login.finish(ctx, c)
	})
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

// CurrentTLS returns a copy of the settings for one connection, with any [RotatingRoots] as they are now. It keeps nil.
func CurrentTLS(config *tls.Config) (current *tls.Config, err error) {
	if config == nil {
		return nil, nil
	}
	current = config.Clone()
	if roots, ok := config.ClientSessionCache.(RotatingRoots); ok {
		current.ClientSessionCache = nil
		current.RootCAs, err = roots.RootCAs()
	}
	return current, err
}

func (c *conn) close() {
	socket := c.socket
	if secure, ok := socket.(*tls.Conn); ok { // whose own Close writes to the broker, and so may block
		socket = secure.NetConn()
	}
	_ = socket.Close()
}

// within runs talk, and interrupts it after the timeout or when ctx ends. After an error the connection is of no use.
func (c *conn) within(ctx context.Context, timeout time.Duration, talk func() error) error {
	if err := c.socket.SetDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, c.close)
	err := talk()
	if !stop() {
		c.retireAt = time.Now()
		if err != nil {
			return ctx.Err()
		}
	}
	return err
}

func (c *conn) askVersions() error {
	var response apiversions.Response
	body, err := c.send(0, new(apiversions.Request))
	if err == nil {
		err = protocol.Unmarshal(body, 0, &response)
	}
	if err != nil {
		return err
	}
	c.versions = map[protocol.ApiKey]versionRange{}
	for _, k := range response.ApiKeys {
		c.versions[protocol.ApiKey(k.ApiKey)] = versionRange{k.MinVersion, k.MaxVersion}
	}
	return codeError(response.ErrorCode)
}

// version returns the highest version of a request that the broker has, within a range.
func (c *conn) version(key protocol.ApiKey, ours versionRange) (int16, error) {
	theirs, ok := c.versions[key]
	if !ok || theirs.max < ours.min || theirs.min > ours.max {
		return 0, fmt.Errorf("%w: %s, in a version from %d to %d", errUnsupported, key, ours.min, ours.max)
	}
	return min(theirs.max, ours.max), nil
}

// ask sends a request and decodes its answer. It returns the time for which the broker throttles the client.
func (c *conn) ask(request protocol.Message, response any) (time.Duration, error) {
	key := request.ApiKey()
	version, err := c.version(key, spoken[key])
	if err != nil {
		return 0, err
	}
	body, err := c.send(version, request)
	if err != nil {
		return 0, err
	}
	if err := protocol.Unmarshal(body, version, response); err != nil {
		return 0, fmt.Errorf("the broker's answer to %s is unreadable: %w", key, err)
	}
	switch key {
	case protocol.SaslHandshake, protocol.SaslAuthenticate:
		return 0, nil
	case protocol.Produce: // the only answer that has the throttle time last
		body = body[max(0, len(body)-4):]
	}
	return (&cursor{rest: body}).millis(), nil
}

// send returns the body of the answer.
func (c *conn) send(version int16, request protocol.Message) ([]byte, error) {
	if r, ok := request.(protocol.PreparedMessage); ok {
		r.Prepare(version)
	}
	c.lastID++
	if err := protocol.WriteRequest(c.socket, version, c.lastID, clientID, request); err != nil {
		return nil, err
	}
	return c.receive()
}

func (c *conn) receive() ([]byte, error) {
	var head [8]byte
	if _, err := io.ReadFull(c.in, head[:]); err != nil {
		const alert, tlsMajor = 0x15, 3 // how a TLS server's refusal starts
		if head[0] == alert && head[1] == tlsMajor {
			return nil, errWantsTLS
		}
		return nil, err
	}
	size, id := binary.BigEndian.Uint32(head[:]), int32(binary.BigEndian.Uint32(head[4:]))
	if size < 4 || size > maxResponseBytes || id != c.lastID {
		return nil, fmt.Errorf("the broker sent %d bytes as the answer to request %d; the limit is %d, and the request was %d", size, id, maxResponseBytes, c.lastID)
	}
	body := make([]byte, size-4)
	_, err := io.ReadFull(c.in, body)
	return body, err
}
