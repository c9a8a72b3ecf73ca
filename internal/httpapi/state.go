package httpapi

import (
	"bytes"
	"fmt"
	"math"
	"net/http"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/metrics"
)

func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	switch status := s.config.Status(); {
	case status.Ready:
		text(w, http.StatusOK, "ok")
	case !status.Kafka:
		text(w, http.StatusServiceUnavailable, "Kafka is not answering")
	case status.Waiting != "":
		text(w, http.StatusServiceUnavailable, status.State+": "+status.Waiting)
	case status.State == metrics.Running || status.State == metrics.Standby || status.State == metrics.Following:
		text(w, http.StatusServiceUnavailable, "loading the graph for queries")
	default:
		text(w, http.StatusServiceUnavailable, status.State)
	}
}

func (s *server) status(q *request) (any, error) {
	return struct {
		metrics.Status
		Description string   `json:"description,omitempty"`
		Warnings    []string `json:"warnings,omitempty"`
	}{s.config.Status(), s.config.Description, q.warnings()}, nil
}

// spanner writes one record, so that it can carry the seq that a subscriber goes on from. It keeps its place
// until the client has read it, since it holds a copy of the spanner.
func (s *server) spanner(q *request) (any, error) {
	if err := s.admit(q, s.downloads, nil); err != nil {
		return nil, err
	}
	batch, seq, err := s.config.Model.Spanner()
	if err != nil {
		return nil, err
	}
	end := []byte("}\n")
	if warnings := q.warnings(); warnings != nil {
		list, err := json.Marshal(warnings)
		if err != nil {
			return nil, err
		}
		end = fmt.Appendf(nil, `,"warnings":%s%s`, list, end) // readers of diffs skip fields that they do not know
	}
	encoder := diffenc.Encoder{MaxBytes: math.MaxInt, Seq: seq - 1}
	return nil, encoder.Encode(batch, nil, func(record []byte) error {
		q.w.Header().Set("Content-Type", "application/x-ndjson")
		_, _ = q.w.Write(append(bytes.TrimSuffix(record, []byte("}")), end...)) // fails only if the client has gone
		return nil
	})
}
