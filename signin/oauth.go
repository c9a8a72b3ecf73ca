package signin

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/sasl"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

const (
	tokenTimeout = 10 * time.Second
	// renewalWait is how long a sign-in waits for a new token while the old one is still valid.
	renewalWait = time.Second
	// renewalInterval spares a token server that is failing, or whose tokens the brokers refuse.
	renewalInterval = time.Second
	// assumedLifetime is that of a token that comes without expires_in.
	assumedLifetime = time.Minute
)

// OAuthClient describes a client of an OAuth 2.0 token server.
type OAuthClient struct {
	TokenURL   string // http or https
	ID         string
	Secret     Secret
	Scopes     []string
	Audience   string            // empty for none
	TLS        *tls.Config       // towards the token server; nil for the defaults
	Extensions map[string]string // for the brokers, as in [OAuthBearer]
	_          struct{}
}

// ClientCredentials returns the mechanism OAUTHBEARER, with tokens from the client credentials grant (RFC 6749). It does
// no I/O. All connections share one token, which the first sign-in past half of its lifetime replaces. While the token
// server fails, the old token is used until it expires.
func ClientCredentials(c OAuthClient) (sasl.Mechanism, error) {
	address, err := url.Parse(c.TokenURL)
	switch {
	case err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https":
		return nil, errors.New("the token URL must start with https:// or http://, and a host")
	case address.User != nil:
		return nil, errors.New("the token URL must hold no user name or password")
	case c.ID == "" || c.Secret == nil:
		return nil, errors.New("an OAuth client needs an id and a secret")
	}
	s := &tokenSource{
		server: address.Scheme + "://" + address.Host + address.EscapedPath(), secret: c.Secret, tls: c.TLS,
		grant: clientcredentials.Config{TokenURL: c.TokenURL, ClientID: c.ID, Scopes: slices.Clone(c.Scopes)},
	}
	if c.Audience != "" {
		s.grant.EndpointParams = url.Values{"audience": {c.Audience}}
	}
	return newBearer(s, c.Extensions)
}

// tokenSource caches a token. The cache of package oauth2 keeps one until just before it expires, and brokers end a
// session with its token.
type tokenSource struct {
	server string // the URL without its query, for errors
	secret Secret
	tls    *tls.Config
	grant  clientcredentials.Config // only the one renewal in flight uses it

	mu              sync.Mutex
	token           string
	renewAt, expiry time.Time
	renewed         chan struct{} // closed when the renewal in flight ends; nil if there is none
	asked           time.Time     // when the last renewal ended
	err             error         // of the last renewal
}

func (s *tokenSource) get(ctx context.Context) (string, error) {
	s.mu.Lock()
	now := time.Now()
	valid := now.Before(s.expiry)
	if s.renewed == nil && now.After(s.renewAt) && (now.Sub(s.asked) >= renewalInterval || !valid && s.err == nil) {
		s.renewed = make(chan struct{})
		go s.renew(context.WithoutCancel(ctx))
	}
	renewed, left := s.renewed, s.expiry.Sub(now)
	s.mu.Unlock()
	if renewed != nil {
		var impatient <-chan time.Time
		if valid {
			impatient = time.After(min(renewalWait, left/4))
		}
		select {
		case <-renewed:
		case <-impatient:
		case <-ctx.Done():
			return "", fmt.Errorf("waiting for a token from %s: %w", s.server, ctx.Err())
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil && time.Now().After(s.expiry) {
		return "", s.err
	}
	return s.token, nil
}

func (s *tokenSource) renewSoon() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.renewAt = time.Time{}
}

func (s *tokenSource) renew(ctx context.Context) {
	began := time.Now()
	token, err := s.ask(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		lifetime := assumedLifetime
		if !token.Expiry.IsZero() {
			lifetime = time.Until(token.Expiry)
		}
		s.token, s.renewAt, s.expiry = token.AccessToken, began.Add(lifetime/2), began.Add(lifetime)
	}
	close(s.renewed)
	s.renewed, s.asked, s.err = nil, time.Now(), err
}

func (s *tokenSource) ask(ctx context.Context) (token *oauth2.Token, err error) {
	ctx, cancel := context.WithTimeout(ctx, tokenTimeout)
	defer cancel()
	s.grant.ClientSecret, err = s.secret(ctx)
	if err != nil {
		return nil, err
	}
	secure, err := kafkaio.CurrentTLS(s.tls)
	if err != nil {
		return nil, err
	}
	client := &http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }, // the secret goes to no other address
	}
	token, err = s.grant.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if err != nil {
		return nil, s.explain(err)
	}
	return token, nil
}

// explain leaves out all that the server wrote but its status and error code.
func (s *tokenSource) explain(err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		status := refusal.Response.StatusCode
		answer := fmt.Sprintf("the token server %s answered %d %s", s.server, status, http.StatusText(status))
		if errorCode.MatchString(refusal.ErrorCode) && refusal.ErrorCode != s.grant.ClientSecret {
			answer += ", " + refusal.ErrorCode
		}
		if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
			return errors.New(answer)
		}
		return unusable("%s; check the URL, the client's id and secret, and the scopes", answer)
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return unusable("the certificate of the token server %s is not trusted: %w", s.server, untrusted)
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("asking the token server %s: %w", s.server, failed.Err)
	}
	return fmt.Errorf("the answer of the token server %s holds no readable access_token", s.server)
}
