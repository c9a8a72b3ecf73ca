package main

import (
	"crypto/tls"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/signin"
)

// kafkaFlags say how to reach a cluster.
type kafkaFlags struct {
	brokers                   []string
	tls                       bool
	ca, cert, key, serverName string
	sasl                      saslFlags
}

func (k *kafkaFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&k.brokers, "brokers", spanstream.DefaultConfig().Brokers, "Kafka brokers as `host:port`, comma-separated")
	flags.BoolVar(&k.tls, "tls", false, "use TLS to Kafka; any other --tls flag implies it")
	flags.StringVar(&k.ca, "tls-ca", "", "PEM `file` of the CAs to trust, in place of the system's")
	flags.StringVar(&k.cert, "tls-cert", "", "PEM `file` of the client certificate, for mutual TLS")
	flags.StringVar(&k.key, "tls-key", "", "PEM `file` of that certificate's key")
	flags.StringVar(&k.serverName, "tls-server-name", "", "`name` to expect in the brokers' certificates, if not their host names")
	k.sasl.register(flags)
}

func (k *kafkaFlags) config() (c kafkaio.Config, err error) {
	c.Brokers = trimAll(k.brokers)
	if err := c.Validate(); err != nil {
		return c, usagef("--brokers: %w", err)
	}
	if c.TLS, err = k.tlsConfig(); err != nil {
		return c, err
	}
	c.SASL, err = k.sasl.config()
	return c, err
}

func (k *kafkaFlags) tlsConfig() (c *tls.Config, err error) {
	if !k.tls && k.ca+k.cert+k.key+k.serverName == "" && k.sasl.mechanism != mskIAM {
		return nil, nil
	}
	if (k.cert == "") != (k.key == "") {
		return nil, usagef("--tls-cert and --tls-key go together")
	}
	c, err = signin.TLS(signin.TLSFiles{CA: k.ca, Cert: k.cert, Key: k.key})
	if err != nil {
		return nil, fmt.Errorf("--tls-ca, --tls-cert or --tls-key: %w", err)
	}
	c.ServerName = k.serverName
	return c, nil
}

// trusting returns a client's TLS settings, with the CAs in the file that a flag names, or else the system's.
func trusting(flag, path string) (*tls.Config, error) {
	c, err := signin.TLS(signin.TLSFiles{CA: path})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return c, nil
}

// loadKeyPair returns nil if neither file is named.
func loadKeyPair(flags, cert, key string) ([]tls.Certificate, error) {
	if cert+key == "" {
		return nil, nil
	}
	if cert == "" || key == "" {
		return nil, usagef("%s go together", flags)
	}
	pair, err := tls.LoadX509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flags, err)
	}
	return []tls.Certificate{pair}, nil
}
