// Package apitest holds HTTP exchanges to api/openapi.yaml.
package apitest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/spanstream/spanstream/internal/testutil"
)

// Spec is the published description, except that a reply may have no field that it does not name.
type Spec struct {
	*openapi3.T
	router routers.Router
}

var load = sync.OnceValues(func() (s Spec, err error) {
	openapi3filter.RegisterBodyDecoder("application/x-ndjson", openapi3filter.JSONBodyDecoder) // it is one line
	loader := openapi3.NewLoader()
	loader.IsExternalRefsAllowed = true // the diff's schema is a file beside it
	if s.T, err = loader.LoadFromFile(testutil.Path("api/openapi.yaml")); err != nil {
		return s, err
	}
	if err = s.Validate(context.Background()); err != nil {
		return s, err
	}
	for _, schema := range s.Components.Schemas {
		if len(schema.Value.Properties) > 0 {
			schema.Value.WithoutAdditionalProperties()
		}
	}
	s.Servers = nil // tests listen on any port
	s.router, err = legacy.NewRouter(s.T)
	return s, err
})

// Load fails the test unless the file is sound OpenAPI.
func Load(t testing.TB) Spec {
	t.Helper()
	s, err := load()
	if err != nil {
		t.Fatalf("api/openapi.yaml: %v", err)
	}
	return s
}

// ErrNoOperation means that the description has no such method and path.
var ErrNoOperation = errors.New("no such operation is described")

// Check says why a response does not fit. If it is a success, the request must fit too.
func (s Spec) Check(sent string, response *http.Response, received []byte) error {
	r := response.Request.Clone(context.Background())
	r.Body, r.GetBody = io.NopCloser(strings.NewReader(sent)), nil
	r.Header.Set("Content-Type", "application/json") // the server does not look at it
	route, parameters, err := s.router.FindRoute(r)
	if err != nil {
		return ErrNoOperation
	}
	options := &openapi3filter.Options{IncludeResponseStatus: true, SkipSettingDefaults: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}
	request := &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route, Options: options}
	if response.StatusCode < http.StatusMultipleChoices {
		if err := openapi3filter.ValidateRequest(r.Context(), request); err != nil {
			return fmt.Errorf("the server took a request that the description forbids: %w", err)
		}
	}
	return openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: request, Status: response.StatusCode, Header: response.Header,
		Body: io.NopCloser(bytes.NewReader(received)), Options: options,
	})
}
