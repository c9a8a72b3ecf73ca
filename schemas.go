package spanstream

import (
	"context"
	"crypto/tls"
	"errors"

	"github.com/spanstream/spanstream/internal/ingest/registry"
)

// SchemaRegistry says how to reach a registry with Confluent's API, so that keys and values may be Avro, Protobuf or JSON
// Schema. The zero value is no registry. docs/reference/registry.md describes how records are read.
type SchemaRegistry struct {
	URLs []string // of the servers of one registry, without credentials
	// TLS, if set, returns the settings for https. It is called for each attempt to get a schema, so it may read rotated files.
	TLS func() (*tls.Config, error)
	// Authorization, if set, returns that header's value, such as "Bearer " and a token. It too is called for each attempt.
	// The errors of both are logged and retried, and so must hold no secret.
	Authorization func(context.Context) (string, error)

	_ struct{}
}

// newClient returns nil if there is no registry.
func (r SchemaRegistry) newClient() (*registry.Client, error) {
	if len(r.URLs) > 0 {
		return registry.New(registry.Config{URLs: r.URLs, TLS: r.TLS, Authorization: r.Authorization})
	} else if r.TLS != nil || r.Authorization != nil {
		return nil, errors.New("SchemaRegistry has credentials or TLS, and no URLs")
	}
	return nil, nil
}
