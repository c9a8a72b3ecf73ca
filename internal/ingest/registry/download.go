package registry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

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

// session is one attempt to get a schema and its references from one server. It has connections of its own: attempts
// are rare, and so each takes up rotated certificates.
type session struct {
	client *sr.Client

	seen       map[string]bool // the names of references
	references []schema.Text   // each after those that it needs
	bytes      int
}

func download(ctx context.Context, config Config, server *url.URL, id framing.ID) (entry, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment}
	defer transport.CloseIdleConnections()
	client, err := connect(ctx, config, server, transport)
	if err != nil {
		return entry{}, err
	}
	s := session{client: client, seen: map[string]bool{}}
	var root sr.SubjectSchema
	if id.Number == 0 {
		root, err = client.SchemaByGUID(ctx, id.String())
	} else {
		root.Schema, err = client.SchemaByID(ctx, int(id.Number))
	}
	err = s.check(root.Schema, err)
	if err == nil && root.Type != sr.TypeJSON { // whose payloads are read without it
		err = s.follow(ctx, root.References, "", 1)
	}
	if err != nil {
		return entry{}, err
	}
	compiled, err := schema.Compile(root.Type.String(), root.Schema.Schema, s.references)
	if err != nil {
		return entry{}, fmt.Errorf("%w: %w", errUnusable, err)
	}
	return entry{schema: compiled, bytes: s.bytes}, nil
}

// connect reads the certificates and the credentials anew.
func connect(ctx context.Context, config Config, server *url.URL, transport *http.Transport) (_ *sr.Client, err error) {
	if config.TLS != nil {
		transport.TLSClientConfig, err = config.TLS()
	}
	var authorization string
	if err == nil && config.Authorization != nil {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		authorization, err = config.Authorization(ctx)
	}
	if err != nil {
		return nil, err
	}
	client := &http.Client{
		Transport: boundedTransport{transport}, Timeout: requestTimeout,
		// A redirect could take the credentials to a server that nobody named.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return sr.NewClient(sr.URLs(server.String()), sr.HTTPClient(client), sr.UserAgent("spanstream"), sr.PreReq(func(r *http.Request) error {
		r.Header.Set("Accept", "application/vnd.schemaregistry.v1+json, application/json")
		if authorization != "" {
			r.Header.Set("Authorization", authorization)
		}
		return nil
	}))
}

// boundedTransport limits the size of an answer, which package sr reads whole. It drops the body of a failure, which sr
// would put in its error, and in which a proxy may repeat the credentials.
type boundedTransport struct{ next http.RoundTripper }

func (t boundedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	stream := response.Body
	defer func() { _ = stream.Close() }()
	var body []byte
	if response.StatusCode == http.StatusOK {
		body, err = io.ReadAll(io.LimitReader(stream, maxAnswerBytes+1))
	}
	if err != nil {
		return nil, err
	} else if len(body) > maxAnswerBytes {
		return nil, fmt.Errorf("%w: the answer is over %d bytes long", errUnusable, maxAnswerBytes)
	}
	response.Body = io.NopCloser(bytes.NewReader(body))
	return response, nil
}

// follow gets the references of the schema whose subject is parent. As in Confluent's registry, the first reference of a
// name, depth first, stands for all others, even those to another version. So a cycle ends here, and is for the compiler
// to refuse.
func (s *session) follow(ctx context.Context, references []sr.SchemaReference, parent string, depth int) error {
	for _, r := range references {
		switch {
		case s.seen[r.Name]:
			continue
		case depth > maxReferenceDepth:
			return fmt.Errorf("%w: its references are over %d deep", errUnusable, maxReferenceDepth)
		case len(s.seen) == maxReferences:
			return fmt.Errorf("%w: it has over %d references", errUnusable, maxReferences)
		case r.Version < 1: // the latest version could be another by the time of a recovery
			return fmt.Errorf("%w: its reference %.100q has no fixed version", errUnusable, r.Name)
		}
		s.seen[r.Name] = true
		subject := inContextOf(parent, r.Subject)
		// A version that was deleted softly is still needed for old records.
		found, err := s.client.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), subject, r.Version)
		err = s.check(found.Schema, err)
		if err == nil {
			err = s.follow(ctx, found.References, subject, depth+1)
		}
		if err != nil {
			return err
		}
		s.references = append(s.references, schema.Text{Name: r.Name, Body: found.Schema.Schema})
	}
	return nil
}

// inContextOf puts a subject that names no schema context in that of its parent. A subject names one as :.CONTEXT:SUBJECT.
func inContextOf(parent, subject string) string {
	rest, qualified := strings.CutPrefix(parent, ":.")
	if !qualified || strings.HasPrefix(subject, ":.") {
		return subject
	}
	name, _, _ := strings.Cut(rest, ":")
	return ":." + name + ":" + subject
}

// check takes the result of a request. It says what kind of failure that was, or else counts the schema's text.
func (s *session) check(found sr.Schema, err error) error {
	if answer, ok := errors.AsType[*sr.ResponseError](err); ok {
		what := fmt.Sprintf("GET %.300s: %d", answer.URL, answer.StatusCode)
		switch answer.StatusCode {
		case http.StatusUnauthorized, http.StatusForbidden:
			return fmt.Errorf("%w (%s)", errRefused, what)
		case http.StatusNotFound:
			return fmt.Errorf("%w (%s)", errNotFound, what)
		}
		return fmt.Errorf("%s %s", what, http.StatusText(answer.StatusCode))
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("%.500w", failure)
	}
	if err != nil || found.Schema == "" { // err may quote the answer
		return errors.New("its answer holds no schema in Avro, Protobuf or JSON Schema; check --schema-registry")
	}
	s.bytes += len(found.Schema)
	if s.bytes > maxTextBytes {
		return fmt.Errorf("%w: with its references it is over %d bytes long", errUnusable, maxTextBytes)
	}
	return nil
}
