package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// request is what the routes under /v1 have in common.
type request struct {
	w         http.ResponseWriter
	r         *http.Request
	values    url.Values
	ignored   []string
	malformed error // the first parameter that could not be read

	// These are set by admit.
	ctx    context.Context
	cancel context.CancelFunc
	place  places
}

// route returns the body of a 200, or nil if it has replied itself.
type route func(*request) (any, error)

// handle serves a route that reads the named parameters. A name that ends in "..." may be repeated.
func (s *server) handle(answer route, parameters ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		q := &request{w: w, r: r}
		body, err := q.run(answer, parameters)
		if err != nil {
			replyError(w, err, q.warnings()...)
		} else if body != nil {
			s.replies.wait(func() { reply(w, http.StatusOK, body) }, func() {
				_ = http.NewResponseController(w).SetWriteDeadline(time.Now()) // fails only if the client has gone
			})
		}
	})
}

func (q *request) run(answer route, parameters []string) (any, error) {
	defer func() {
		if q.cancel != nil {
			q.cancel()
		}
		if q.place != nil {
			q.place.release()
		}
	}()
	var err error
	q.values, err = url.ParseQuery(q.r.URL.RawQuery)
	if err != nil && len(parameters) > 0 {
		return nil, fail(http.StatusBadRequest, "the query string is malformed: %.100s", err)
	} else if err != nil {
		q.ignored = append(q.ignored, "ignored the malformed query string")
	}
	for name, values := range q.values {
		switch {
		case slices.Contains(parameters, name+"..."):
		case !slices.Contains(parameters, name) || strings.HasSuffix(name, "..."):
			q.ignore("the parameter %.40q", name)
		case len(values) > 1:
			q.ignore("all but the first value of %.40q", name)
		}
	}
	return answer(q)
}

func (q *request) ignore(format, name string) {
	q.ignored = append(q.ignored, "ignored "+fmt.Sprintf(format, name))
}

// warnings names what the request holds that had no effect, and adds the answer's own.
func (q *request) warnings(ofAnswer ...string) []string {
	q.ignored = append(q.ignored, ofAnswer...)
	slices.Sort(q.ignored)
	all := slices.Compact(q.ignored)
	q.ignored = all
	if len(all) > maxWarnings {
		return append(all[:maxWarnings:maxWarnings], fmt.Sprintf("and %d more", len(all)-maxWarnings))
	}
	return all
}

// unknownFields collects the members of a JSON object that its struct lacks.
type unknownFields map[string]jsontext.Value

// ignoreFields notes the unknown fields of a body. One that belongs in the URL is an error, since the client
// plainly relies on it.
func (q *request) ignoreFields(fields unknownFields, ofURL ...string) error {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if slices.Contains(ofURL, name) {
			return fmt.Errorf("it has %s", name)
		}
		q.ignore("the field %.40q of the body", name)
	}
	return nil
}

// readBody holds no place among the queries, since the client sets its pace.
func (s *server) readBody(q *request) (data []byte, err error) {
	evicted := s.bodies.wait(func() {
		data, err = io.ReadAll(http.MaxBytesReader(q.w, q.r.Body, maxBodyBytes))
	}, func() {
		_ = http.NewResponseController(q.w).SetReadDeadline(time.Now()) // fails only if the client has gone
	})
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case evicted:
		q.w.Header().Set("Connection", "close")
		return nil, s.bodies.refusal()
	case tooLarge:
		return nil, fail(http.StatusRequestEntityTooLarge, "the body may have %d bytes", maxBodyBytes)
	case err != nil:
		return nil, fail(http.StatusBadRequest, "reading the body: %.200s", err)
	}
	return data, nil
}

// parseSeqs reads min_seq: the sum over the shards, or a list with one for each.
func (s *server) parseSeqs(text string) (seqs []int64, err error) {
	for word := range strings.SplitSeq(cmp.Or(text, "0"), ",") {
		seq, err := strconv.ParseInt(word, 10, 64)
		if seqs = append(seqs, seq); err != nil || seq < 0 {
			return nil, fail(http.StatusBadRequest, "min_seq is %.40q; it must be a whole number, or one for each shard", text)
		}
	}
	if shards := len(s.config.Model.Reached().Seqs); len(seqs) > 1 && shards > 0 && len(seqs) != shards {
		return nil, fail(http.StatusBadRequest, "min_seq lists %d seqs, and the number of shards is %d", len(seqs), shards)
	}
	return seqs, nil
}
