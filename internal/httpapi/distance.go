package httpapi

import (
	"context"
	"errors"
	"math"
	"net/http"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/oracle"
	"github.com/spanstream/spanstream/wire"
)

// ask takes a turn for one pair only, so that long requests share the searches fairly.
func (s *server) ask(ctx context.Context, u, v string, method oracle.Method, withPath bool) (api.Path, error) {
	return answerInTurn(ctx, s, api.PathQuestion{U: u, V: v, Method: method}, s.pathFinder(withPath))
}

func (s *server) pathFinder(withPath bool) func(api.PathQuestion, query.Pause) (api.Path, error) {
	if withPath {
		return s.config.Model.Path
	}
	return s.config.Model.Distance
}

func (s *server) single(withPath bool) route {
	return func(q *request) (any, error) {
		question := api.PathQuestion{
			Method: oracle.Method(q.values.Get("method")), In: q.in(), Avoid: q.values["avoid"], MaxHops: q.number("max_hops", 0, math.MaxInt32),
		}
		q.refuse(query.CheckMethod(question.Method))
		question.U, question.V = q.ends()
		for _, key := range q.values["avoid_edge"] {
			u, v, err := wire.ParseEdgeKey(key)
			if err != nil {
				return nil, fail(http.StatusBadRequest, "avoid_edge: %w", err)
			}
			question.AvoidEdges = append(question.AvoidEdges, [2]string{u, v})
		}
		a, err := answer(s, q, question, s.pathFinder(withPath))
		a.Warnings = q.warnings(a.Warnings...)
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
	method := oracle.Method(q.values.Get("method"))
	if err := query.CheckMethod(method); err != nil {
		return nil, err
	}
	if err := s.admit(q, s.requests, nil); err != nil {
		return nil, err
	}
	results := make([]any, len(pairs))
	for i, p := range pairs {
		a, err := s.ask(q.ctx, p[0], p[1], method, false)
		if results[i] = a; errors.Is(err, oracle.ErrUnknownVertex) {
			results[i] = unanswered{U: a.U, V: a.V, Error: errors.Unwrap(err).Error(), Seq: a.Seq} // without its "as of seq"
		} else if err != nil {
			return nil, err
		}
	}
	return answers{results, q.warnings()}, nil
}
