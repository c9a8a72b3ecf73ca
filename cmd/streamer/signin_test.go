package main

import (
	"crypto/tls"
	"errors"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func oauthFlags(t *testing.T, s *kafkatest.TokenServer) []string {
	return []string{"--sasl-mechanism", "oauthbearer", "--oauth-token-url", s.URL, "--oauth-client-id", s.ID,
		"--oauth-client-secret-file", writeFile(t, "secret", s.Secret+"\n")}
}

func TestEveryCommandSignsInWithOAuth(t *testing.T) {
	t.Parallel()
	c, server := kafkatest.Embedded(t), kafkatest.NewTokenServer(t, time.Hour)
	var signIns atomic.Int64
	c.AcceptTokens(0, func(message string) error {
		signIns.Add(1)
		if !strings.Contains(message, "Bearer "+kafkatest.TokenPrefix) || !strings.HasSuffix(message, "\x01pool=p1\x01\x01") {
			return errors.New("cannot use " + message)
		}
		return nil
	})
	d, login := deploy(t, c, 1), append(oauthFlags(t, server), "--oauth-extensions", "pool=p1", "--brokers", c.Brokers[0])
	d.send("+ a b", login...)
	p := d.run(login...)
	d.settle(p)
	p.terminate()
	for _, command := range [][]string{
		{"follow", "--diff-topic", d.diffs, "--exit-at-end"}, {"export", "--diff-topic", d.diffs}, d.runArgs("--dry-run"),
	} {
		before := signIns.Load()
		if streamer(t, 0, "", slices.Concat(command, login)...); signIns.Load() == before {
			t.Errorf("%s did not sign in", command[0])
		}
	}

	const wrong = "hunter2"
	byFile := []string{"--brokers", c.Brokers[0], "--sasl-mechanism", "oauthbearer", "--oauth-token-file", writeFile(t, "token", wrong)}
	for _, refusal := range []struct {
		status int
		flags  []string
		want   string
	}{
		{1, slices.Concat(login, []string{"--oauth-client-secret-file", writeFile(t, "secret", wrong)}), "401 Unauthorized, invalid_client"},
		{1, byFile, "issuer, audience and scope"},
		{2, slices.Concat(login, byFile), "either --oauth-token-file"},
		{2, slices.Concat(login, []string{"--oauth-token-url", "http://me:" + wrong + "@127.0.0.1/"}), "no user name or password"},
		{2, slices.Concat(login, []string{"--oauth-client-id", ""}), "--oauth-client-id"},
		{2, slices.Concat(login, []string{"--sasl-mechanism", "none"}), "need --sasl-mechanism oauthbearer"},
		{2, slices.Concat(login, []string{"--oauth-extensions", "lonely"}), "lonely"},
	} {
		_, log := streamer(t, refusal.status, "", d.runArgs(refusal.flags...)...)
		if contains(t, log, refusal.want); strings.Contains(log, wrong) {
			t.Errorf("the secret is in the log: %s", log)
		}
	}
}

// The broker's certificate, the client's and the token all change, and the old ones are refused from then on.
func TestRotatedFilesNeedNoRestart(t *testing.T) {
	t.Parallel()
	old, next := newIdentity(t), newIdentity(t)
	var trusted atomic.Pointer[tls.Config]
	trusted.Store(old.config)
	c := kafkatest.Embedded(t, kfake.TLS(&tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return trusted.Load(), nil }}))
	var renewed atomic.Int64
	c.AcceptTokens(300*time.Millisecond, func(message string) error {
		if strings.Contains(message, "Bearer second\x01") && trusted.Load() == next.config {
			renewed.Add(1)
		}
		return nil
	})
	d := &deployment{Cluster: c, t: t, input: c.Name(), diffs: c.Name(), dead: c.Name(), state: t.TempDir()}
	token := writeFile(t, "token", "first")
	login := []string{"--tls-ca", old.cert, "--tls-cert", old.cert, "--tls-key", old.key, "--sasl-mechanism", "oauthbearer", "--oauth-token-file", token}
	d.send("+ a b", login...)
	p := d.run(login...)
	p.await("the edge", func() bool { return p.status().GraphEdges == 1 })
	must(t, errors.Join(os.Rename(next.cert, old.cert), os.Rename(next.key, old.key)))
	replaceFile(t, token, "second")
	trusted.Store(next.config)
	p.await("sign-ins with the new files", func() bool { return renewed.Load() >= 3 })
	d.send("+ b c", login...)
	p.await("the next edge", func() bool { return p.status().GraphEdges == 2 })
	p.terminate()
}
