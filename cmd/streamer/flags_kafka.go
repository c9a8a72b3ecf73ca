package main

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// kafkaFlags say how to reach a cluster.
type kafkaFlags struct {
	brokers                       []string
	tls                           bool
	ca, cert, key, serverName     string
	mechanism, user, passwordFile string
}

func (k *kafkaFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&k.brokers, "brokers", spanstream.DefaultConfig().Brokers, "Kafka brokers as `host:port`, comma-separated")
	flags.BoolVar(&k.tls, "tls", false, "use TLS to Kafka; any other --tls flag implies it")
	flags.StringVar(&k.ca, "tls-ca", "", "PEM `file` of the CAs to trust, in place of the system's")
	flags.StringVar(&k.cert, "tls-cert", "", "PEM `file` of the client certificate, for mutual TLS")
	flags.StringVar(&k.key, "tls-key", "", "PEM `file` of that certificate's key")
	flags.StringVar(&k.serverName, "tls-server-name", "", "`name` to expect in the brokers' certificates, if not their host names")
	choiceFlag(flags, &k.mechanism, "sasl-mechanism", "SASL mechanism; plain without TLS shows the password on the network",
		"none", "plain", "scram-sha-256", "scram-sha-512")
	flags.StringVar(&k.user, "sasl-username", "", "SASL user `name`")
	flags.StringVar(&k.passwordFile, "sasl-password-file", "", "`file` that holds the SASL password; or set STREAMER_SASL_PASSWORD")
}

func (k *kafkaFlags) config() (c kafkaio.Config, err error) {
	c.Brokers = trimAll(k.brokers)
	if err := c.Validate(); err != nil {
		return c, usagef("--brokers: %w", err)
	}
	if c.TLS, err = k.tlsConfig(); err != nil {
		return c, err
	}
	c.SASL, err = k.sasl()
	return c, err
}

func (k *kafkaFlags) tlsConfig() (c *tls.Config, err error) {
	if !k.tls && k.ca+k.cert+k.key+k.serverName == "" {
		return nil, nil
	}
	c, err = trusting("--tls-ca", k.ca)
	if err != nil {
		return nil, err
	}
	c.ServerName = k.serverName
	c.Certificates, err = loadKeyPair("--tls-cert and --tls-key", k.cert, k.key)
	return c, err
}

// trusting returns a client's TLS settings, with the CAs in the file that a flag names, or else the system's.
func trusting(flag, path string) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if path == "" {
		return c, nil
	}
	pem, err := readSmallFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	c.RootCAs = x509.NewCertPool()
	if !c.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s: %s holds no PEM certificate", flag, path)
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

func (k *kafkaFlags) sasl() (sasl.Mechanism, error) {
	if k.mechanism == "none" {
		if k.user+k.passwordFile != "" {
			return nil, usagef("--sasl-username and --sasl-password-file need a --sasl-mechanism")
		}
		return nil, nil
	}
	password, err := readSecret("sasl-password", k.passwordFile)
	if err != nil {
		return nil, err
	}
	if k.user == "" || password == "" {
		return nil, usagef("--sasl-mechanism needs --sasl-username, and STREAMER_SASL_PASSWORD or --sasl-password-file")
	}
	if k.mechanism == "plain" {
		return plain.Mechanism{Username: k.user, Password: password}, nil
	}
	algorithm := scram.SHA256
	if k.mechanism == "scram-sha-512" {
		algorithm = scram.SHA512
	}
	mechanism, err := scram.Mechanism(algorithm, k.user, password)
	if err != nil { // which quotes the password
		return nil, errors.New("the SASL user name or password holds a character that SCRAM forbids")
	}
	return mechanism, nil
}
