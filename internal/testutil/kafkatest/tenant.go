package kafkatest

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// TokenServer grants unsigned tokens to one OAuth client, on loopback.
type TokenServer struct {
	URL, ID, Secret string
	Granted         atomic.Int64
	Down            atomic.Bool // it answers 503
}

// NewTokenServer starts a server whose client has a new name. Its refusals quote the secret that they were given.
func NewTokenServer(t testing.TB, lifetime time.Duration) *TokenServer {
	s := &TokenServer{ID: "user-" + strings.ToLower(rand.Text()[:12]), Secret: rand.Text()}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		id, secret, ok := r.BasicAuth()
		if !ok {
			id, secret = r.PostFormValue("client_id"), r.PostFormValue("client_secret")
		}
		switch {
		case s.Down.Load():
			w.WriteHeader(http.StatusServiceUnavailable)
		case id != s.ID || secret != s.Secret || r.PostFormValue("grant_type") != "client_credentials":
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error":"invalid_client","error_description":%q}`, secret+" is wrong")
		default:
			s.Granted.Add(1)
			fmt.Fprintf(w, `{"access_token":%q,"token_type":"Bearer","expires_in":%d}`, Token(id, lifetime), lifetime/time.Second)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL + "/token"
	return s
}

// TokenPrefix starts every [Token].
const TokenPrefix = "eyJhbGciOiJub25lIn0." // {"alg":"none"}

// Token returns an unsigned JWT, which the OAUTHBEARER listener of scripts/kafka.sh accepts.
func Token(user string, lifetime time.Duration) string {
	claims := fmt.Sprintf(`{"sub":%q,"jti":%q,"exp":%.3f}`, user, rand.Text(), float64(time.Now().Add(lifetime).UnixMilli())/1000)
	return TokenPrefix + base64.RawURLEncoding.EncodeToString([]byte(claims)) + "."
}

// OAuthBrokers returns the addresses of the managed cluster's OAUTHBEARER listeners, comma-separated.
func (c *Cluster) OAuthBrokers() string {
	var addresses []string
	for _, plain := range c.Brokers {
		host, text, _ := net.SplitHostPort(plain)
		port, _ := strconv.Atoi(text)
		addresses = append(addresses, net.JoinHostPort(host, strconv.Itoa(port+3)))
	}
	return strings.Join(addresses, ",")
}

// AcceptTokens makes the embedded broker offer OAUTHBEARER, in sessions of the given length. It passes each first message
// of a client to check, and refuses it with the text of check's error.
func (c *Cluster) AcceptTokens(session time.Duration, check func(message string) error) {
	c.Fake.ControlKey(int16(kmsg.SASLHandshake), func(r kmsg.Request) (kmsg.Response, error, bool) {
		c.Fake.KeepControl()
		response := r.ResponseKind().(*kmsg.SASLHandshakeResponse)
		response.SupportedMechanisms = []string{"OAUTHBEARER"}
		if r.(*kmsg.SASLHandshakeRequest).Mechanism != "OAUTHBEARER" {
			response.ErrorCode = kerr.UnsupportedSaslMechanism.Code
		}
		return response, nil, true
	})
	c.Fake.ControlKey(int16(kmsg.SASLAuthenticate), func(r kmsg.Request) (kmsg.Response, error, bool) {
		c.Fake.KeepControl()
		response := r.ResponseKind().(*kmsg.SASLAuthenticateResponse)
		response.SessionLifetimeMillis = session.Milliseconds()
		if err := check(string(r.(*kmsg.SASLAuthenticateRequest).SASLAuthBytes)); err != nil {
			response.ErrorCode, response.ErrorMessage = kerr.SaslAuthenticationFailed.Code, new(err.Error())
		}
		return response, nil, true
	})
}

// Allow adds ACLs for a user on the managed cluster. on names the resources.
func (c *Cluster) Allow(user string, on *kadm.ACLBuilder, operations ...kadm.ACLOperation) (revoke func()) {
	c.t.Helper()
	acls := on.ResourcePatternType(kadm.ACLPatternLiteral).Allow("User:" + user).AllowHosts("*").Operations(operations...)
	created, err := c.Admin().CreateACLs(Context(c.t), acls)
	Must(c.t, err)
	for _, result := range created {
		Must(c.t, result.Err)
	}
	c.onEveryBroker("the ACLs", func(broker kmsg.Requestor) bool {
		request := kmsg.NewPtrDescribeACLsRequest()
		last := created[len(created)-1]
		request.ResourceType, request.ResourceName, request.ResourcePatternType = last.Type, &last.Name, last.Pattern
		request.Principal, request.Operation, request.PermissionType = &last.Principal, last.Operation, last.Permission
		response, err := request.RequestWith(Context(c.t), broker)
		return err == nil && len(response.Resources) > 0
	})
	return func() {
		c.t.Helper()
		_, err := c.Admin().DeleteACLs(Context(c.t), acls)
		Must(c.t, err)
	}
}

// Quota sets one of a user's quotas on the managed cluster, such as producer_byte_rate.
func (c *Cluster) Quota(user, key string, value float64) {
	c.t.Helper()
	altered, err := c.Admin().AlterClientQuotas(Context(c.t), []kadm.AlterClientQuotaEntry{{
		Entity: kadm.ClientQuotaEntity{{Type: "user", Name: &user}}, Ops: []kadm.AlterClientQuotaOp{{Key: key, Value: value}},
	}})
	Must(c.t, err)
	Must(c.t, altered[0].Err)
}

func (c *Cluster) onEveryBroker(what string, knows func(kmsg.Requestor) bool) {
	c.t.Helper()
	for _, broker := range c.shared().SeedBrokers() {
		Eventually(c.t, "every broker to know "+what, func() bool { return knows(broker) })
	}
}
