package registry

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/ingest/schema"
)

// The limits on one schema.
const (
	maxTextBytes      = 2 << 20 // with all its references
	maxAnswerBytes    = 2 * maxTextBytes
	maxReferences     = 256
	maxReferenceDepth = 32
	requestTimeout    = 15 * time.Second
)

// answer is what the registry says of a schema.
type answer struct {
	Schema     string      `json:"schema"`
	Type       string      `json:"schemaType"` // left out for Avro
	References []reference `json:"references"`
}

type reference struct {
	Name    string `json:"name"`
	Subject string `json:"subject"`
	Version int    `json:"version"`
}

// session is one attempt to get a schema and its references from one server. It has connections of its own: attempts
// are rare, and so each takes up rotated certificates.
type session struct {
	client        *http.Client
	server        string
	authorization string

	seen       map[reference]bool
	references []schema.Text // each after those that it needs
	bytes      int
}

func download(ctx context.Context, config Config, server *url.URL, id framing.ID) (entry, error) {
	s, err := newSession(ctx, config, server)
	if err != nil {
		return entry{}, err
	}
	defer s.client.CloseIdleConnections()
	path := "/schemas/ids/" + id.String()
	if id.Number == 0 {
		path = "/schemas/guids/" + id.String()
	}
	root, err := s.get(ctx, path)
	if err == nil && root.Type != schema.JSON { // whose payloads are read without it
		err = s.follow(ctx, root.References, 1)
	}
	if err != nil {
		return entry{}, err
	}
	compiled, err := schema.Compile(cmp.Or(root.Type, schema.Avro), root.Schema, s.references)
	if err != nil {
		return entry{}, fmt.Errorf("%w: %w", errUnusable, err)
	}
	return entry{schema: compiled, bytes: s.bytes}, nil
}

func newSession(ctx context.Context, config Config, server *url.URL) (s *session, err error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment}
	s = &session{server: strings.TrimRight(server.String(), "/"), seen: map[reference]bool{}}
	s.client = &http.Client{
		Transport: transport, Timeout: requestTimeout,
		// A redirect could take the credentials to a server that nobody named.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	if config.TLS != nil {
		transport.TLSClientConfig, err = config.TLS()
	}
	if err == nil && config.Authorization != nil {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		s.authorization, err = config.Authorization(ctx)
	}
	return s, err
}

// follow gets references, each once. So a cycle ends here, and is for the compiler to refuse.
func (s *session) follow(ctx context.Context, references []reference, depth int) error {
	for _, r := range references {
		switch {
		case s.seen[r]:
			continue
		case depth > maxReferenceDepth:
			return fmt.Errorf("%w: its references are over %d deep", errUnusable, maxReferenceDepth)
		case len(s.seen) == maxReferences:
			return fmt.Errorf("%w: it has over %d references", errUnusable, maxReferences)
		case r.Version < 1: // the latest version could be another by the time of a recovery
			return fmt.Errorf("%w: its reference %.100q has no fixed version", errUnusable, r.Name)
		}
		s.seen[r] = true
		// A version that was deleted softly is still needed for old records.
		a, err := s.get(ctx, fmt.Sprintf("/subjects/%s/versions/%d?deleted=true", url.PathEscape(r.Subject), r.Version))
		if err == nil {
			err = s.follow(ctx, a.References, depth+1)
		}
		if err != nil {
			return err
		}
		s.references = append(s.references, schema.Text{Name: r.Name, Body: a.Schema})
	}
	return nil
}

// get quotes no answer in its errors, since a proxy may repeat the credentials there.
func (s *session) get(ctx context.Context, path string) (a answer, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.server+path, nil)
	if err != nil {
		return a, err
	}
	request.Header.Set("Accept", "application/vnd.schemaregistry.v1+json, application/json")
	request.Header.Set("User-Agent", "spanstream")
	if s.authorization != "" {
		request.Header.Set("Authorization", s.authorization)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return a, fmt.Errorf("%.500w", err)
	}
	defer func() { _ = response.Body.Close() }()
	what := fmt.Sprintf("GET %.300s", s.server+path)
	switch status := response.StatusCode; status {
	case http.StatusOK:
	case http.StatusUnauthorized, http.StatusForbidden:
		return a, fmt.Errorf("%w (%s: %d)", errRefused, what, status)
	case http.StatusNotFound:
		return a, fmt.Errorf("%w (%s: %d)", errNotFound, what, status)
	default:
		return a, fmt.Errorf("%s: %d %s", what, status, http.StatusText(status))
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes+1))
	switch {
	case err != nil:
		return a, fmt.Errorf("%s: %w", what, err)
	case len(body) > maxAnswerBytes:
		return a, fmt.Errorf("%w: the answer to %s is over %d bytes long", errUnusable, what, maxAnswerBytes)
	case json.Unmarshal(body, &a) != nil || a.Schema == "":
		return a, fmt.Errorf("the answer to %s holds no schema; check --schema-registry", what)
	}
	s.bytes += len(a.Schema)
	if s.bytes > maxTextBytes {
		return a, fmt.Errorf("%w: with its references it is over %d bytes long", errUnusable, maxTextBytes)
	}
	return a, nil
}
