package kafkaio

import (
	"context"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
)

// Coordinator sends requests to the broker that coordinates a consumer group, without retries. It is not safe for
// concurrent use.
type Coordinator struct {
	cluster *cluster
	group   string
	broker  *pool // nil until it is found
}

// NewCoordinator returns the coordinator of a group, on the client's connections.
func NewCoordinator(c *Client, group string) *Coordinator {
	return &Coordinator{cluster: c.cluster, group: group}
}

// Ask sends a request and decodes its answer into response, whose error code it returns as an error. After an error
// that may mean that the coordinator has moved, the next call looks for it again. The timeout leaves out any wait for a quota.
func (c *Coordinator) Ask(ctx context.Context, timeout time.Duration, request protocol.Message, response any, code *int16) error {
	if err := c.find(ctx); err != nil {
		c.cluster.forget()
		return err
	}
	err := c.broker.exchange(ctx, request.ApiKey(), timeout, func(conn *conn) (time.Duration, error) { return conn.ask(request, response) })
	if err == nil {
		err = codeError(*code)
	}
	if err != nil && ctx.Err() == nil && (*code == 0 || kafka.Error(*code).Temporary()) {
		c.broker = nil
	}
	return err
}

func (c *Coordinator) find(ctx context.Context) error {
	if c.broker != nil {
		return nil
	}
	var found findcoordinator.Response
	err := c.cluster.anyBroker(func(p *pool) error { return p.ask(ctx, &findcoordinator.Request{Key: c.group}, &found) })
	if err == nil {
		err = codeError(found.ErrorCode)
	}
	if err == nil {
		c.broker = c.cluster.pool(joinAddress(found.Host, found.Port))
	}
	return err
}
