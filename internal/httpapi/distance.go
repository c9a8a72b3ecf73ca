package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/oracle"
)

type answer struct {
	U         string        `json:"u"`
	V         string        `json:"v"`
	Distance  *float64      `json:"distance"`
	Stretch   float64       `json:"stretch"`
	Method    oracle.Method `json:"method"`
	Seq       int64         `json:"seq"`
	Seqs      []int64       `json:"seqs,omitempty"`
	Tolerance float64       `json:"weight_tolerance,omitzero"`
	Path      *[]string     `json:"path,omitzero"`
}

// request is what the query routes have in common.
type request struct {
	ctx    context.Context
	values url.Values
	method oracle.Method
}

// begin reads the common parameters, starts the request's clock, and waits for min_seq.
func (s *server) begin(r *http.Request) (request, context.CancelFunc, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return request{}, nil, fail(http.StatusBadRequest, "the query string is malformed: %.100s", err)
	}
	q := request{values: values, method: cmp.Or(oracle.Method(values.Get("method")), oracle.Auto)}
	if q.method != oracle.Auto && q.method != oracle.Exact && q.method != oracle.Indexed && q.method != oracle.OnSpanner {
		return q, nil, fail(http.StatusBadRequest, "method is %.40q; it must be auto, exact, oracle or spanner", q.method)
	}
	minSeqs, err := s.parseSeqs(cmp.Or(values.Get("min_seq"), "0"))
	if err = cmp.Or(err, s.Side.Partial()); err != nil {
		return q, nil, err
	}
	var cancel context.CancelFunc
	q.ctx, cancel = context.WithTimeout(r.Context(), s.QueryTimeout)
	if s.Side.Await(q.ctx, minSeqs...) != nil {
		cancel()
		return q, nil, fail(http.StatusGatewayTimeout, "waited in vain for seq %.200s; queries see seq %s", values.Get("min_seq"), s.seen(len(minSeqs) > 1))
	}
	return q, cancel, nil
}

// parseSeqs reads min_seq: the sum over the shards, or a list with one for each.
func (s *server) parseSeqs(text string) (seqs []int64, err error) {
	for word := range strings.SplitSeq(text, ",") {
		seq, err := strconv.ParseInt(word, 10, 64)
		if seqs = append(seqs, seq); err != nil || seq < 0 {
			return nil, fail(http.StatusBadRequest, "min_seq is %.40q; it must be a whole number, or one for each shard", text)
		}
	}
	if shards := len(s.Side.Reached().Seqs); len(seqs) > 1 && shards > 0 && len(seqs) != shards {
		return nil, fail(http.StatusBadRequest, "min_seq lists %d seqs, and the number of shards is %d", len(seqs), shards)
	}
	return seqs, nil
}

func (s *server) seen(byShard bool) string {
	r := s.Side.Reached()
	if !byShard {
		return fmt.Sprint(r.Seq)
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Seqs), "[]"), " ", ",")
}

// ask takes a place among the searches for one pair only, so that long requests share it fairly.
func (s *server) ask(q request, u, v string, withPath bool) (answer, error) {
	select {
	case s.searches <- struct{}{}:
		defer func() { <-s.searches }()
	case <-q.ctx.Done():
	}
	if q.ctx.Err() != nil {
		return answer{}, fail(http.StatusServiceUnavailable, "no answer within %v: the server is busy or stopping", s.QueryTimeout)
	}
	a, basis, err := s.Side.Query(u, v, q.method)
	result := answer{U: u, V: v, Stretch: a.Stretch, Method: a.Method, Seq: basis.Seq, Seqs: basis.Seqs, Tolerance: basis.Tolerance}
	if !math.IsInf(a.Distance, 1) {
		result.Distance = &a.Distance
	}
	if withPath && err == nil && a.Path == nil && result.Distance != nil {
		return result, fail(http.StatusBadRequest, "an emulator's edges are not real, so it gives no paths; ask /v1/distance, or with --oracle on use another method")
	} else if withPath {
		result.Path = &a.Path
	}
	return result, err
}

func (s *server) single(withPath bool) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		q, cancel, err := s.begin(r)
		if err != nil {
			return err
		}
		defer cancel()
		u, v := q.values["u"], q.values["v"]
		if len(u) != 1 || len(v) != 1 || u[0] == "" || v[0] == "" {
			return fail(http.StatusBadRequest, "give u and v, once each")
		}
		a, err := s.ask(q, u[0], v[0], withPath)
		if errors.Is(err, oracle.ErrUnknownVertex) {
			return fail(http.StatusNotFound, "%w as of seq %d", err, a.Seq)
		} else if err != nil {
			return err
		}
		reply(w, http.StatusOK, a)
		return nil
	}
}

type unanswered struct {
	U     string `json:"u"`
	V     string `json:"v"`
	Error string `json:"error"`
	Seq   int64  `json:"seq"`
}

func (s *server) many(w http.ResponseWriter, r *http.Request) error {
	pairs, err := readPairs(w, r)
	if err != nil {
		return err
	}
	q, cancel, err := s.begin(r)
	if err != nil {
		return err
	}
	defer cancel()
	results := make([]any, len(pairs))
	for i, p := range pairs {
		a, err := s.ask(q, string(p.U), string(p.V), false)
		if results[i] = a; errors.Is(err, oracle.ErrUnknownVertex) {
			results[i] = unanswered{U: a.U, V: a.V, Error: err.Error(), Seq: a.Seq}
		} else if err != nil {
			return err
		}
	}
	reply(w, http.StatusOK, map[string]any{"results": results})
	return nil
}
