package signin

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/segmentio/kafka-go/sasl"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

var must = kafkatest.Must

func firstMessage(t *testing.T, m sasl.Mechanism) (string, error) {
	_, message, err := m.Start(t.Context())
	return string(message), err
}

func TestAFileIsFollowedAndMayBeBrokenForAWhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "password")
		must(t, os.WriteFile(path, []byte("one\r\n"), 0o600))
		secret, err := File(path)
		must(t, err)
		for _, step := range []struct{ text, want string }{{"one\n", "one"}, {"two", "two"}, {"", "two"}} {
			must(t, os.WriteFile(path, []byte(step.text), 0o600))
			if got, err := firstMessage(t, Plain("me", secret)); err != nil || got != "\x00me\x00"+step.want {
				t.Errorf("with %q: got %q, %v", step.text, got, err)
			}
		}
		time.Sleep(rotationTime + time.Second)
		if _, err := secret(t.Context()); err == nil || !strings.Contains(err.Error(), path+" is empty") {
			t.Errorf("got %v", err)
		}
	})
}

func TestTheBearerMessage(t *testing.T) {
	m, err := OAuthBearer(Fixed("t0ken"), map[string]string{"logicalCluster": "lkc-1", "identityPoolId": "pool-2"})
	must(t, err)
	if got, err := firstMessage(t, m); err != nil || got != "n,,\x01auth=Bearer t0ken\x01identityPoolId=pool-2\x01logicalCluster=lkc-1\x01\x01" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, extensions := range []map[string]string{{"auth": "x"}, {"a_b": "x"}, {"a": "x\x01"}, {"a": ""}} {
		if _, err := OAuthBearer(Fixed("t0ken"), extensions); err == nil {
			t.Errorf("%q was accepted", extensions)
		}
	}
	m, _ = OAuthBearer(Fixed("Bearer t0ken"), nil)
	if _, err := firstMessage(t, m); !errors.Is(err, kafkaio.ErrBadCredentials) || strings.Contains(err.Error(), "t0ken") {
		t.Errorf("got %v", err)
	}
}

func TestOneTokenIsSharedRenewedEarlyAndKeptThroughAnOutage(t *testing.T) {
	server := kafkatest.NewTokenServer(t, time.Hour)
	m, err := ClientCredentials(OAuthClient{TokenURL: server.URL, ID: server.ID, Secret: Fixed(server.Secret)})
	must(t, err)
	var logins sync.WaitGroup
	for range 10 {
		logins.Go(func() { _, _ = firstMessage(t, m) })
	}
	logins.Wait()
	first, err := firstMessage(t, m)
	if must(t, err); server.Granted.Load() != 1 {
		t.Fatalf("%d tokens were granted", server.Granted.Load())
	}
	source := m.(*bearer).source.(*tokenSource)
	age := func(by time.Duration) {
		kafkatest.Eventually(t, "the renewal to end", func() bool {
			source.mu.Lock()
			defer source.mu.Unlock()
			if source.renewed == nil {
				source.renewAt, source.expiry, source.asked = source.renewAt.Add(-by), source.expiry.Add(-by), source.asked.Add(-by)
			}
			return source.renewed == nil
		})
	}
	renews := func(why string) {
		t.Helper()
		old := first
		kafkatest.Eventually(t, "a new token "+why, func() bool {
			first, err = firstMessage(t, m)
			must(t, err)
			return first != old
		})
	}
	age(31 * time.Minute)
	renews("after half of the lifetime")
	if _, _, err := m.(*bearer).Next(t.Context(), []byte(`{"status":"invalid_token"}`)); err == nil || !strings.Contains(err.Error(), "invalid_token") {
		t.Errorf("got %v", err)
	}
	age(renewalInterval)
	renews("after a broker's refusal")

	server.Down.Store(true)
	age(59 * time.Minute)
	if got, err := firstMessage(t, m); err != nil || got != first {
		t.Errorf("the valid token was not used: %v", err)
	}
	age(2 * time.Minute)
	if _, err := firstMessage(t, m); err == nil || errors.Is(err, kafkaio.ErrBadCredentials) || !strings.Contains(err.Error(), "503") {
		t.Errorf("got %v", err)
	}
	server.Down.Store(false)
	age(renewalInterval)
	renews("after the outage")
}

func TestNoAnswerOfATokenServerPutsTheSecretInAnError(t *testing.T) {
	const secret = "hunter_two"
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{401, `{"error":"invalid_client","error_description":"hunter_two"}`, "401 Unauthorized, invalid_client"},
		{400, `{"error":"hunter_two"}`, "400 Bad Request; check"},
		{500, secret, "500"},
		{200, secret, "no readable access_token"},
		{200, `{"expires_in":"hunter_two"}`, "no readable access_token"},
		{307, "", "307"},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/token" || r.PostFormValue("scope") != "a b" || r.PostFormValue("audience") != "kafka" {
				t.Errorf("got %v to %s", r.PostForm, r.URL)
			}
			w.Header().Set("Content-Type", "application/json")
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		}))
		m, err := ClientCredentials(OAuthClient{TokenURL: server.URL + "/token?key=" + secret, ID: "me", Secret: Fixed(secret), Scopes: []string{"a", "b"}, Audience: "kafka"})
		must(t, err)
		_, err = firstMessage(t, m)
		if server.Close(); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%d %s: got %v", c.status, c.body, err)
		}
		if m, _ := ClientCredentials(OAuthClient{TokenURL: server.URL + "?key=" + secret, ID: "me", Secret: Fixed(secret)}); c.status == 500 {
			if _, err := firstMessage(t, m); err == nil || !strings.Contains(err.Error(), "connection refused") || strings.Contains(err.Error(), secret) {
				t.Errorf("with the server gone: got %v", err)
			}
		}
	}
}
