package kafkatest

import (
	"io"
	"net/http"
	"testing"
)

// Get returns the body of a reply of any status, and the rest of the reply.
func Get(t testing.TB, url string) ([]byte, http.Response) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	Must(t, err)
	response, err := http.DefaultClient.Do(request)
	Must(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	Must(t, err)
	return body, *response
}
