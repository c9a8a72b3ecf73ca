package httpapi

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/query"
)

// failure is an error with its HTTP status.
type failure struct {
	status int
	error
}

func fail(status int, format string, args ...any) error {
	return failure{status, fmt.Errorf(format, args...)}
}

func statusOf(err error) int {
	f, stated := errors.AsType[failure](err)
	switch {
	case stated:
		return f.status
	case errors.Is(err, api.ErrInvalid), errors.Is(err, api.ErrUnanswerable):
		return http.StatusBadRequest
	case errors.Is(err, api.ErrUnknownVertex), errors.Is(err, api.ErrUnknownEdge):
		return http.StatusNotFound
	case errors.Is(err, query.ErrNotLoaded):
		return http.StatusServiceUnavailable
	case errors.Is(err, query.ErrPartial):
		return http.StatusMisdirectedRequest
	}
	return http.StatusInternalServerError
}

func replyError(w http.ResponseWriter, err error, warnings ...string) {
	status := statusOf(err)
	if status == http.StatusServiceUnavailable || status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "1")
	}
	reply(w, status, struct {
		Error    string   `json:"error"`
		Warnings []string `json:"warnings,omitempty"`
	}{err.Error(), warnings})
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	if json.MarshalWrite(w, body, jsontext.AllowInvalidUTF8(true)) == nil {
		_, _ = io.WriteString(w, "\n")
	}
}

func text(w http.ResponseWriter, status int, body string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body+"\n")
}
