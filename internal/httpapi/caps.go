package httpapi

import (
	"cmp"
	"sort"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
	"github.com/spanstream/spanstream/internal/query"
)

type overCapBody struct {
	Seq      int64            `json:"seq"`
	Seqs     []int64          `json:"seqs,omitempty"`
	Total    int              `json:"total"`
	Vertices []verify.OverCap `json:"vertices"`
	Next     string           `json:"next,omitempty"`
	Warnings []string         `json:"warnings,omitempty"`
}

// overCap pages by name, so a vertex that stays over its cap is listed once however the others change.
func (s *server) overCap(q *request) (any, error) {
	limit := cmp.Or(q.limit(), api.DefaultLimit)
	if err := s.admit(q, s.requests, nil); err != nil {
		return nil, err
	}
	var over []verify.OverCap
	var basis query.Basis
	err := s.inTurn(q.ctx, func(func() error) (err error) {
		over, basis, err = s.config.Model.OverCap(q.ctx)
		return err
	})
	if q.ctx.Err() != nil {
		return nil, s.late()
	}
	if basis.OwnCapsOnly {
		q.ignored = append(q.ignored, "ignored the writer's --max-degree, if it has one, since a read replica knows only the caps that set_vertex gives")
	}
	after := q.values.Get("after")
	body := overCapBody{Seq: basis.Seq, Seqs: basis.Seqs, Total: len(over), Warnings: q.warnings()}
	body.Vertices = over[sort.Search(len(over), func(i int) bool { return over[i].Name > after }):]
	if len(body.Vertices) > limit {
		body.Vertices, body.Next = body.Vertices[:limit], body.Vertices[limit-1].Name
	}
	return body, err
}
