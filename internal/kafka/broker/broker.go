// Package broker is an in-memory Kafka broker on loopback, for the demo and for tests. It keeps
// nothing on disk, and is never for production.
package broker

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Broker is a running cluster, with kfake's hooks for faults.
type Broker struct{ *kfake.Cluster }

// Start starts one broker on a free port of 127.0.0.1, unless the options say otherwise.
func Start(options ...kfake.Opt) (*Broker, error) {
	cluster, err := kfake.NewCluster(append([]kfake.Opt{kfake.NumBrokers(1)}, options...)...)
	if err != nil {
		return nil, fmt.Errorf("starting the embedded broker: %w", err)
	}
	return &Broker{cluster}, nil
}
