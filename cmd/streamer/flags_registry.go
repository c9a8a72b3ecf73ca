package main

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/registry"
)

// registryRetryTimeout is how long send and replay retry a schema registry that is unavailable.
const registryRetryTimeout = 30 * time.Second

// registryFlags say how to reach a schema registry.
type registryFlags struct {
	urls                          string // not a slice, whose parser would quote a URL with a password in its error
	user, passwordFile, tokenFile string
	ca, cert, key                 string
}

func (r *registryFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.urls, "schema-registry", "", "`URL` of the schema registry, to read Avro, Protobuf and JSON Schema; several servers of one are comma-separated")
	flags.StringVar(&r.user, "schema-registry-username", "", "user `name` or API key, for basic authentication")
	flags.StringVar(&r.passwordFile, "schema-registry-password-file", "", "`file` that holds its password; or set STREAMER_SCHEMA_REGISTRY_PASSWORD")
	flags.StringVar(&r.tokenFile, "schema-registry-token-file", "", "`file` that holds a bearer token; or set STREAMER_SCHEMA_REGISTRY_TOKEN")
	flags.StringVar(&r.ca, "schema-registry-ca", "", "PEM `file` of the CAs to trust, in place of the system's")
	flags.StringVar(&r.cert, "schema-registry-cert", "", "PEM `file` of the client certificate, for mutual TLS")
	flags.StringVar(&r.key, "schema-registry-key", "", "PEM `file` of that certificate's key")
}

// config reads each file once, so that a wrong path is found at the start. The result reads them again for each attempt.
func (r *registryFlags) config(ctx context.Context) (c spanstream.SchemaRegistry, err error) {
	if r.urls == "" {
		if r.user+r.passwordFile+r.tokenFile+r.ca+r.cert+r.key != "" {
			return c, usagef("the other --schema-registry flags need --schema-registry")
		}
		return c, nil
	}
	c.URLs, c.Authorization = trimAll(strings.Split(r.urls, ",")), r.authorization
	if r.ca+r.cert+r.key != "" {
		c.TLS = r.tlsConfig
		if _, err := c.TLS(); err != nil {
			return c, err
		}
	}
	_, err = c.Authorization(ctx)
	return c, err
}

// source returns nil if no registry is named. It is for the commands that end, and so give up on one that stays unavailable.
func (r *registryFlags) source(ctx context.Context, giveUpAfter time.Duration) (framing.Source, error) {
	c, err := r.config(ctx)
	if err != nil || r.urls == "" {
		return nil, err
	}
	client, err := registry.New(registry.Config{URLs: c.URLs, TLS: c.TLS, Authorization: c.Authorization, GiveUpAfter: giveUpAfter})
	if err != nil {
		return nil, usageError{err}
	}
	return client, nil
}

func (r *registryFlags) tlsConfig() (*tls.Config, error) {
	c, err := trusting("--schema-registry-ca", r.ca)
	if err != nil {
		return nil, err
	}
	c.Certificates, err = loadKeyPair("--schema-registry-cert and --schema-registry-key", r.cert, r.key)
	return c, err
}

func (r *registryFlags) authorization(context.Context) (string, error) {
	password, passwordErr := readSecret("schema-registry-password", r.passwordFile)
	token, tokenErr := readSecret("schema-registry-token", r.tokenFile)
	switch err := errors.Join(passwordErr, tokenErr); {
	case err != nil:
		return "", err
	case (r.user == "") != (password == ""):
		return "", usagef("--schema-registry-username goes with STREAMER_SCHEMA_REGISTRY_PASSWORD or --schema-registry-password-file")
	case token != "" && r.user != "":
		return "", usagef("give the schema registry a user name and a password, or a token, not both")
	case token != "":
		return "Bearer " + token, nil
	case r.user != "":
		return "Basic " + base64.StdEncoding.EncodeToString([]byte(r.user+":"+password)), nil
	}
	return "", nil
}
