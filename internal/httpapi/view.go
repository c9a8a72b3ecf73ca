package httpapi

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/graphalg/neighbourhood"
	"github.com/spanstream/spanstream/internal/query"
)

// viewWait is short, so that a page also hears soon of a changed status.
const viewWait = time.Second

type viewBody struct {
	Seq             int64         `json:"seq"`
	Vertices        []string      `json:"vertices"`
	Spanner         [][3]float64  `json:"spanner"`
	Rest            *[][3]float64 `json:"rest"` // null where no graph is kept
	OmittedVertices int           `json:"omitted_vertices"`
	OmittedEdges    int           `json:"omitted_edges"`
	Warnings        []string      `json:"warnings,omitempty"`
}

// view serves what the live page draws.
func (s *server) view(q *request) (any, error) {
	around, err := s.readAround(q)
	if err != nil {
		return nil, err
	}
	seen := int64(-1)
	var awaitNews func(context.Context)
	if q.values.Has("seen") {
		seen, err = strconv.ParseInt(q.values.Get("seen"), 10, 64)
		if err != nil || seen < 0 {
			return nil, fail(http.StatusBadRequest, "seen is %.40q; it must be a whole number", q.values.Get("seen"))
		}
		awaitNews = func(ctx context.Context) { s.awaitNews(ctx, seen) }
	}
	if err := s.admit(q, s.requests, awaitNews); err != nil {
		return nil, err
	}
	body, err := s.look(q.ctx, around, seen)
	if err == nil && body.Seq == seen {
		q.w.WriteHeader(http.StatusNoContent)
		return nil, nil
	}
	body.Warnings = q.warnings()
	return body, err
}

func (s *server) awaitNews(ctx context.Context, seen int64) {
	// A seq below the one seen is news too: the server has begun another log.
	if s.config.Model.Seq() == seen {
		ctx, cancel := context.WithTimeout(ctx, min(viewWait, s.config.QueryTimeout/2))
		defer cancel()
		_ = s.config.Model.Await(ctx, seen+1) // running out of time gives a 204
	}
}

// look takes one turn among the searches, since the size of a view bounds its work. It gives only the seq if
// that has been seen.
func (s *server) look(ctx context.Context, around []string, seen int64) (body viewBody, err error) {
	var piece neighbourhood.Piece
	var hasGraph bool
	err = s.inTurn(ctx, func(func() error) error {
		return s.config.Model.Read(func(v query.View) (err error) {
			body.Seq, hasGraph = v.Seq, v.Graph != nil
			if v.Seq != seen {
				piece, err = neighbourhood.Around(ctx, v.Graph, v.Spanner, around)
			}
			if err != nil {
				return s.late()
			}
			return nil
		})
	})
	piece.Trim()
	body.Vertices, body.Spanner = piece.Vertices, triples(piece.Spanner)
	body.OmittedVertices, body.OmittedEdges = piece.OmittedVertices, piece.OmittedEdges
	if hasGraph {
		body.Rest = new(triples(piece.Rest))
	}
	return body, err
}

func triples(edges []neighbourhood.Edge) [][3]float64 {
	out := make([][3]float64, len(edges))
	for i, e := range edges {
		out[i] = [3]float64{float64(e.U), float64(e.V), e.W}
	}
	return out
}

// readAround adds the names in the body of a POST, which has room for more than a URL has.
func (s *server) readAround(q *request) ([]string, error) {
	around := q.values["around"]
	if q.r.Method == http.MethodPost {
		data, err := s.readBody(q)
		if err != nil {
			return nil, err
		}
		var body struct {
			Around  []name        `json:"around"`
			Unknown unknownFields `json:",embed"` //nolint:staticcheck // it does not know this JSON package's options
		}
		err = json.Unmarshal(data, &body)
		if err == nil {
			err = q.ignoreFields(body.Unknown, "seen", "min_seq")
		}
		if err != nil {
			return nil, fail(http.StatusBadRequest, `the body must be like {"around":["ams","fra"]}, with seen and min_seq in the URL: %.200s`, err)
		}
		for _, vertex := range body.Around {
			around = append(around, string(vertex))
		}
	}
	if len(around) > neighbourhood.MaxVertices {
		return nil, fail(http.StatusRequestEntityTooLarge, "around may name %d vertices", neighbourhood.MaxVertices)
	}
	return around, nil
}
