package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// identity is a self-signed certificate for 127.0.0.1, which serves as its own CA.
type identity struct {
	cert, key string // paths
	config    *tls.Config
}

func newIdentity(t *testing.T) identity {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = rand.Text()
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	certPEM, keyPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	must(t, err)
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(certPEM)
	return identity{writeFile(t, "cert.pem", string(certPEM)), writeFile(t, "key.pem", string(keyPEM)),
		&tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}}
}

func TestMutualTLSAndSASLOnTheEmbeddedBroker(t *testing.T) {
	id := newIdentity(t)
	c := kafkatest.Embedded(t, kfake.TLS(id.config), kfake.EnableSASL(),
		kfake.Superuser("PLAIN", "test", "test"), kfake.Superuser("SCRAM-SHA-256", "test", "test"), kfake.Superuser("SCRAM-SHA-512", "test", "test"))
	testAccess(t, c, c.Brokers[0], id)
}

func TestMutualTLSAndSASLOnApacheKafka(t *testing.T) {
	c, dir := kafkatest.Managed(t)
	host, text, _ := net.SplitHostPort(c.Brokers[0])
	port, _ := strconv.Atoi(text)
	testAccess(t, c, net.JoinHostPort(host, fmt.Sprint(port+1)), identity{cert: filepath.Join(dir, "cert.pem"), key: filepath.Join(dir, "key.pem")})
}

func testAccess(t *testing.T, c *kafkatest.Cluster, address string, id identity) {
	d := &deployment{Cluster: c, t: t, input: c.Name(), diffs: c.Name(), dead: c.Name(), state: t.TempDir()}
	login := []string{"--brokers", address, "--tls-ca", id.cert, "--sasl-username", "test", "--sasl-mechanism", "plain"}
	good := append(slices.Clone(login), "--tls-cert", id.cert, "--tls-key", id.key)
	commands := [][]string{{"send", "--topic", d.input, "-"}, d.runArgs(), {"follow", "--diff-topic", d.diffs, "--exit-at-end"}}

	t.Setenv("STREAMER_SASL_PASSWORD", "test")
	for i, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		flags := append(slices.Clone(good), "--sasl-mechanism", mechanism)
		streamer(t, 0, "+ a "+mechanism, slices.Concat(commands[0], flags)...)
		p := spawn(t, slices.Concat(commands[1], flags)...)
		p.await("the edge", func() bool { return p.status().GraphEdges == i+1 })
		p.terminate()
		out, _ := streamer(t, 0, "", slices.Concat(commands[2], flags)...)
		contains(t, out, "+ a "+mechanism)
	}

	const wrong = "hunter2"
	for _, refusal := range []struct {
		flags []string
		want  string
	}{
		{append(slices.Clone(good), "--sasl-password-file", writeFile(t, "password", wrong+"\n")), "user name and password"},
		{append(slices.Clone(good), "--sasl-password-file", writeFile(t, "password", wrong), "--sasl-mechanism", "scram-sha-512"), "user name and password"},
		{append(slices.Clone(good), "--sasl-password-file", writeFile(t, "password", wrong+"\a"), "--sasl-mechanism", "scram-sha-512"), "SCRAM forbids"},
		{append(slices.Clone(good), "--tls-ca", newIdentity(t).cert), "certificate is not trusted"},
		{append(slices.Clone(good), "--tls-server-name", "other.example"), "certificate is not trusted"},
		{login, "check the client certificate"},
	} {
		for _, command := range commands {
			_, log := streamer(t, 1, "+ a b", slices.Concat(command, refusal.flags)...)
			if contains(t, log, refusal.want); strings.Contains(log, wrong) {
				t.Errorf("the password is in the log: %s", log)
			}
		}
	}
}

func TestAWrongTopicFailsAndIsNamed(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	for _, args := range [][]string{{"follow", "--diff-topic", "mistyped"}, {"send", "--topic", "mistyped", "--partitions", "0", "-"}} {
		_, log := streamer(t, 1, "", append(args, "--brokers", d.brokers())...)
		contains(t, log, "mistyped", "does not exist")
	}
}

func TestHTTPSWithAToken(t *testing.T) {
	const token = "t0ken-t0ken"
	t.Setenv("STREAMER_HTTP_TOKEN", token)
	id := newIdentity(t)
	p := deploy(t, kafkatest.New(t), 1).run("--http-tls-cert", id.cert, "--http-tls-key", id.key, "--log-level", "debug")
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: id.config}}
	for given, want := range map[string]int{token: http.StatusOK, "guess": http.StatusUnauthorized} {
		r, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://"+p.address()+"/v1/status", nil)
		r.Header.Set("Authorization", "Bearer "+given)
		response, err := client.Do(r)
		must(t, err)
		body, _ := io.ReadAll(response.Body)
		if must(t, response.Body.Close()); response.StatusCode != want || strings.Contains(string(body)+p.log.String(), token) {
			t.Errorf("with %q: got %d %s", given, response.StatusCode, body)
		}
	}
}
