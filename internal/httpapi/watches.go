package httpapi

import (
	"cmp"
	"fmt"
	"math"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/internal/query"
)

type watchesBody struct {
	Seq      int64       `json:"seq"`
	Total    int         `json:"total"`
	Holding  int         `json:"holding"`
	Watches  []watchBody `json:"watches"`
	Warnings []string    `json:"warnings,omitempty"`
}

type watchBody struct {
	Name  string   `json:"name"`
	U     string   `json:"u"`
	V     string   `json:"v"`
	In    api.In   `json:"in"`
	Above *float64 `json:"above"` // nil if it asks only whether they are connected
	Holds *bool    `json:"holds"` // nil until it has been judged
}

// watches lists those that hold first, so that a short list has what matters.
func (s *server) watches(q *request) (any, error) {
	limit := cmp.Or(q.limit(), api.DefaultLimit)
	if err := s.admit(q, s.requests, nil); err != nil {
		return nil, err
	}
	// Until the first recovery has ended, this refuses as the questions do.
	if err := s.config.Model.Read(func(query.View) error { return nil }); err != nil {
		return nil, err
	}
	verdicts, seq, err := s.verdicts()
	if err != nil {
		return nil, err
	}
	var holding, others []watchBody
	for _, w := range s.config.Watches {
		item := watchBody{Name: w.Name, U: w.U, V: w.V, In: api.Graph}
		if w.InSpanner {
			item.In = api.Spanner
		}
		if !math.IsInf(w.Above, 1) {
			item.Above = &w.Above
		}
		holds, judged := verdicts[w.Name]
		if judged {
			item.Holds = &holds
		}
		if holds {
			holding = append(holding, item)
		} else {
			others = append(others, item)
		}
	}
	body := watchesBody{Seq: seq, Total: len(s.config.Watches), Holding: len(holding), Warnings: q.warnings()}
	body.Watches = append(holding, others...)[:min(limit, body.Total)]
	return body, nil
}

// verdicts reads the watches' gauges, so that the route and the alerts of Prometheus cannot disagree.
func (s *server) verdicts() (holds map[string]bool, seq int64, err error) {
	if len(s.config.Watches) == 0 {
		return nil, 0, nil
	}
	families, err := s.config.Gatherer.Gather()
	if err != nil {
		return nil, 0, fmt.Errorf("reading the gauges of the watches: %w", err)
	}
	holds = map[string]bool{}
	for _, family := range families {
		for _, series := range family.GetMetric() {
			switch family.GetName() {
			case "streamer_watch_holds":
				for _, label := range series.GetLabel() {
					if label.GetName() == "watch" {
						holds[label.GetValue()] = series.GetGauge().GetValue() == 1
					}
				}
			case "streamer_watch_seq":
				seq = int64(series.GetGauge().GetValue())
			}
		}
	}
	return holds, seq, nil
}
