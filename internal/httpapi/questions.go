package httpapi

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/query"
)

// answer admits a request, and puts its question to the read model.
func answer[Q, A any](s *server, q *request, question Q, ask func(Q, query.Pause) (A, error)) (a A, err error) {
	if err := s.admit(q, s.requests, nil); err != nil {
		return a, err
	}
	return answerInTurn(q.ctx, s, question, ask)
}

func answerInTurn[Q, A any](ctx context.Context, s *server, question Q, ask func(Q, query.Pause) (A, error)) (a A, err error) {
	err = s.inTurn(ctx, func(pause func() error) (err error) {
		a, err = ask(question, pause)
		return err
	})
	return a, err
}

func (s *server) vertices(q *request) (any, error) {
	a, err := answer(s, q, api.VerticesQuestion{Text: q.values.Get("q"), In: q.in(), Limit: q.limit(), After: q.values.Get("after")}, s.config.Model.Vertices)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) vertex(q *request) (any, error) {
	a, err := answer(s, q, api.VertexQuestion{U: q.vertex(), In: q.in(), Limit: q.limit(), After: q.values.Get("after")}, s.config.Model.Vertex)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) edge(q *request) (any, error) {
	u, v := q.ends()
	a, err := answer(s, q, api.EdgeQuestion{U: u, V: v, In: q.in()}, s.config.Model.Edge)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) nearest(q *request) (any, error) {
	a, err := answer(s, q, api.NearestQuestion{
		U: q.vertex(), K: q.number("k", 1, math.MaxInt32), Within: q.distance("within"), In: q.in(), Limit: q.limit(), After: q.values.Get("after"),
	}, s.config.Model.Nearest)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) routes(q *request) (any, error) {
	if in := q.in(); in != "" && in != api.Spanner {
		return nil, fail(http.StatusBadRequest, "in is %.40q, but routes are always those of the spanner; /v1/nearest gives distances in the graph", in)
	}
	a, err := answer(s, q, api.RoutesQuestion{U: q.vertex(), Limit: q.limit(), After: q.values.Get("after")}, s.config.Model.Routes)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) shape(q *request) (any, error) {
	a, err := answer(s, q, api.ShapeQuestion{In: q.in(), Limit: q.limit()}, s.config.Model.Shape)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

func (s *server) impact(q *request) (any, error) {
	question, err := s.readImpact(q)
	if err != nil {
		return nil, err
	}
	a, err := answer(s, q, question, s.config.Model.Impact)
	a.Warnings = q.warnings(a.Warnings...)
	return a, err
}

var errImpactTooLarge = fail(http.StatusRequestEntityTooLarge, "a request may take out %d vertices, edges and zones, and ask about %d pairs",
	api.MaxFailures, api.MaxImpactPairs)

func (s *server) readImpact(q *request) (question api.ImpactQuestion, err error) {
	data, err := s.readBody(q)
	if err != nil {
		return question, err
	}
	var body struct {
		Vertices []name        `json:"vertices"`
		Edges    pairList      `json:"edges"`
		Zones    []string      `json:"zones"`
		Pairs    pairList      `json:"pairs"`
		In       api.In        `json:"in"`
		Unknown  unknownFields `json:",embed"` //nolint:staticcheck // it does not know this JSON package's options
	}
	err = json.Unmarshal(data, &body)
	if err == nil {
		err = q.ignoreFields(body.Unknown, "min_seq", "limit", "after")
	}
	switch {
	case errors.Is(err, errTooManyPairs), len(body.Vertices)+len(body.Edges)+len(body.Zones) > api.MaxFailures, len(body.Pairs) > api.MaxImpactPairs:
		return question, errImpactTooLarge
	case err != nil:
		return question, fail(http.StatusBadRequest,
			`the body must be like {"vertices":["ams"],"edges":[["fra","lon"]],"pairs":[["par","lon"]]}, with min_seq, limit and after in the URL: %.200s`, err)
	case body.In != "" && q.in() != "" && body.In != q.in():
		return question, fail(http.StatusBadRequest, "in is %.40q in the body, and %.40q in the URL", body.In, q.in())
	}
	question = api.ImpactQuestion{
		Edges: q.namesOf(body.Edges), Zones: body.Zones, Pairs: q.namesOf(body.Pairs),
		In: cmp.Or(body.In, q.in()), Limit: q.limit(), After: q.values.Get("after"),
	}
	for _, vertex := range body.Vertices {
		question.Vertices = append(question.Vertices, string(vertex))
	}
	return question, nil
}
