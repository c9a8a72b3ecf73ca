// Package client asks the routes, of a server or of a handler in this process. "streamer query" calls it.
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-json-experiment/json"
)

// maxReplyBytes is more than the largest page of the longest names.
const maxReplyBytes = 256 << 20

// Client is safe for concurrent use.
type Client struct {
	base  *url.URL
	token string
	http  *http.Client
}

// Remote returns a client of the server at a URL, or at a host and port for plain HTTP. The token may be empty, and secure nil.
func Remote(address, token string, secure *tls.Config) (*Client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%.100q is not like http://HOST:PORT or https://HOST:PORT", address)
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure, DisableKeepAlives: true}
	return &Client{base: base, token: token, http: &http.Client{Transport: transport}}, nil
}

// Local returns a client that calls a handler, with no socket between them.
func Local(handler http.Handler) *Client {
	return &Client{base: &url.URL{Scheme: "http", Host: "localhost", Path: "/"}, http: &http.Client{Transport: inProcess{handler}}}
}

// Refusal is a reply other than a 200.
type Refusal struct {
	Status  int
	Message string // the server's, so it may hold any character
}

func (r *Refusal) Error() string { return r.Message }

// Ask returns the reply of a route, such as /v1/path. A body that is not nil is posted as JSON.
func (c *Client) Ask(ctx context.Context, route string, parameters url.Values, body any) ([]byte, error) {
	target, method := c.base.JoinPath(route), http.MethodGet
	target.RawQuery = parameters.Encode()
	var sent bytes.Buffer
	if body != nil {
		method = http.MethodPost
		if err := json.MarshalWrite(&sent, body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, target.String(), &sent)
	if err != nil {
		return nil, err
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("reading the reply of %s: %w", c.base.Redacted(), err)
	case len(reply) > maxReplyBytes:
		return nil, fmt.Errorf("the reply of %s is over %d bytes long", c.base.Redacted(), maxReplyBytes)
	case response.StatusCode == http.StatusOK:
		return reply, nil
	}
	var stated struct {
		Error string `json:"error"`
	}
	_ = json.Unmarshal(reply, &stated) // a proxy or an older release may answer in plain text
	return nil, &Refusal{response.StatusCode, cmp.Or(stated.Error, fmt.Sprintf("%s answers %s with %s", c.base.Redacted(), route, response.Status))}
}

type inProcess struct{ handler http.Handler }

func (t inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	w := &recorder{header: http.Header{}, status: http.StatusOK}
	t.handler.ServeHTTP(w, r)
	return &http.Response{StatusCode: w.status, Status: http.StatusText(w.status), Header: w.header, Body: io.NopCloser(&w.body), Request: r}, nil
}

// recorder is what net/http/httptest has, without that package's test server and flags.
type recorder struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (w *recorder) Header() http.Header            { return w.header }
func (w *recorder) WriteHeader(status int)         { w.status = status }
func (w *recorder) Write(data []byte) (int, error) { return w.body.Write(data) }
