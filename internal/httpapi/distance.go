package httpapi

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"

	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/oracle"
)

type answer struct {
	U         string        `json:"u"`
	V         string        `json:"v"`
	Distance  *float64      `json:"distance"`
	Stretch   float64       `json:"stretch"`
	Additive  float64       `json:"additive,omitzero"`
	Method    oracle.Method `json:"method"`
	Seq       int64         `json:"seq"`
	Seqs      []int64       `json:"seqs,omitempty"`
	Tolerance float64       `json:"weight_tolerance,omitzero"`
	Path      *[]string     `json:"path,omitzero"`
	Warnings  []string      `json:"warnings,omitempty"`
}

func (q *request) method() (oracle.Method, error) {
	m := cmp.Or(oracle.Method(q.values.Get("method")), oracle.Auto)
	if m != oracle.Auto && m != oracle.Exact && m != oracle.Indexed && m != oracle.OnSpanner {
		return m, fail(http.StatusBadRequest, "method is %.40q; it must be auto, exact, oracle or spanner", m)
	}
	return m, nil
}

// ask takes a turn for one pair only, so that long requests share the searches fairly.
func (s *server) ask(ctx context.Context, u, v string, method oracle.Method, withPath bool) (answer, error) {
	var a oracle.Answer
	var basis query.Basis
	err := s.inTurn(ctx, func(pause func() error) (err error) {
		a, basis, err = s.Model.QueryPausing(u, v, method, pause)
		return err
	})
	result := answer{U: u, V: v, Stretch: a.Stretch, Additive: basis.Additive, Method: a.Method, Seq: basis.Seq, Seqs: basis.Seqs, Tolerance: basis.Tolerance}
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
	return func(q *request) (any, error) {
		method, err := q.method()
		if err != nil {
			return nil, err
		}
		u, v := q.values["u"], q.values["v"]
		if len(u) != 1 || len(v) != 1 || u[0] == "" || v[0] == "" {
			return nil, fail(http.StatusBadRequest, "give u and v, once each")
		}
		if err := s.admit(q, s.requests, nil); err != nil {
			return nil, err
		}
		a, err := s.ask(q.ctx, u[0], v[0], method, withPath)
		if errors.Is(err, oracle.ErrUnknownVertex) {
			return nil, fail(http.StatusNotFound, "%w as of seq %d", err, a.Seq)
		}
		a.Warnings = q.warnings()
		return a, err
	}
}

type unanswered struct {
	U     string `json:"u"`
	V     string `json:"v"`
	Error string `json:"error"`
	Seq   int64  `json:"seq"`
}

type answers struct {
	Results  []any    `json:"results"`
	Warnings []string `json:"warnings,omitempty"`
}

func (s *server) many(q *request) (any, error) {
	pairs, err := s.readPairs(q)
	if err != nil {
		return nil, err
	}
	method, err := q.method()
	if err != nil {
		return nil, err
	}
	if err := s.admit(q, s.requests, nil); err != nil {
		return nil, err
	}
	results := make([]any, len(pairs))
	for i, p := range pairs {
		a, err := s.ask(q.ctx, string(p.U), string(p.V), method, false)
		if results[i] = a; errors.Is(err, oracle.ErrUnknownVertex) {
			results[i] = unanswered{U: a.U, V: a.V, Error: err.Error(), Seq: a.Seq}
		} else if err != nil {
			return nil, err
		}
	}
	return answers{results, q.warnings()}, nil
}
