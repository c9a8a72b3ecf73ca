package signin

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
)

// TLSFiles names PEM files. Each may be left empty.
type TLSFiles struct {
	CA        string // the CAs to trust, in place of the system's
	Cert, Key string // the client's certificate, for mutual TLS
	_         struct{}
}

// TLS returns a client's settings, for TLS 1.2 or later. It fails if the files cannot be used now.
//
// The certificate follows its files wherever the settings are used. The CAs do so on spanstream's connections to Kafka and
// to a token server, as long as ClientSessionCache is left as it is.
func TLS(files TLSFiles) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if files.CA != "" {
		roots, err := newRotating(func() (*x509.CertPool, error) { return loadRoots(files.CA) })
		if err != nil {
			return nil, err
		}
		c.RootCAs, c.ClientSessionCache = roots.last, rotatingRoots{roots}
	}
	if files.Cert == "" && files.Key == "" {
		return c, nil
	} else if files.Cert == "" || files.Key == "" {
		return nil, errors.New("a certificate and its key go together")
	}
	pair, err := newRotating(func() (*tls.Certificate, error) { return loadPair(files.Cert, files.Key) })
	if err != nil {
		return nil, err
	}
	c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return pair.get() }
	return c, nil
}

func loadRoots(path string) (*x509.CertPool, error) {
	pem, err := readFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return roots, nil
}

func loadPair(certPath, keyPath string) (*tls.Certificate, error) {
	cert, err := readFile(certPath)
	if err != nil {
		return nil, err
	}
	key, err := readFile(keyPath)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", certPath, keyPath, err)
	}
	return &pair, nil
}

// rotatingRoots is a kafkaio.RotatingRoots. As a cache of sessions it keeps nothing.
type rotatingRoots struct{ roots *rotating[*x509.CertPool] }

func (r rotatingRoots) RootCAs() (*x509.CertPool, error)         { return r.roots.get() }
func (rotatingRoots) Get(string) (*tls.ClientSessionState, bool) { return nil, false }
func (rotatingRoots) Put(string, *tls.ClientSessionState)        {}
