package httpapi

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/neighbourhood"
	"github.com/spanstream/spanstream/internal/queries"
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
}

// view serves what the live page draws.
func (s *server) view(w http.ResponseWriter, r *http.Request) error {
	q, cancel, err := s.begin(r)
	if err != nil {
		return err
	}
	defer cancel()
	around, err := readAround(w, r, q.values["around"])
	if err != nil {
		return err
	}
	seen := int64(-1)
	if q.values.Has("seen") {
		if seen, err = strconv.ParseInt(q.values.Get("seen"), 10, 64); err != nil || seen < 0 {
			return fail(http.StatusBadRequest, "seen is %.40q; it must be a whole number", q.values.Get("seen"))
		}
	}
	// A seq below the one seen is news too: the server has begun another log.
	if s.Side.Seq() == seen {
		ctx, cancel := context.WithTimeout(q.ctx, min(viewWait, s.QueryTimeout/2))
		defer cancel()
		_ = s.Side.Await(ctx, seen+1) // running out of time is the 204 below
	}
	body, err := s.look(q.ctx, around, seen)
	switch {
	case err != nil:
		return err
	case body.Seq == seen:
		w.WriteHeader(http.StatusNoContent)
	default:
		reply(w, http.StatusOK, body)
	}
	return nil
}

// look takes a place among the searches. It gives only the seq if that has been seen.
func (s *server) look(ctx context.Context, around []string, seen int64) (body viewBody, err error) {
	select {
	case s.searches <- struct{}{}:
		defer func() { <-s.searches }()
	case <-ctx.Done():
		return body, fail(http.StatusServiceUnavailable, "no view within %v: the server is busy or stopping", s.QueryTimeout)
	}
	var piece neighbourhood.Piece
	var hasGraph bool
	err = s.Side.Read(func(v queries.View) {
		if body.Seq, hasGraph = v.Seq, v.Graph != nil; v.Seq != seen {
			piece = neighbourhood.Around(v.Graph, v.Spanner, around)
		}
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
func readAround(w http.ResponseWriter, r *http.Request, around []string) ([]string, error) {
	if r.Method == http.MethodPost {
		var body struct {
			Around []name `json:"around"`
		}
		err := json.UnmarshalRead(http.MaxBytesReader(w, r.Body, maxBodyBytes), &body, json.RejectUnknownMembers(true))
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return nil, fail(http.StatusRequestEntityTooLarge, "the body may have %d bytes", maxBodyBytes)
		} else if err != nil {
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
