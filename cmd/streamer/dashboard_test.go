package main

import (
	"encoding/json"
	"image"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const dashboardFile = "../../deploy/grafana/dashboards/spanstream.json"

type dashboard struct {
	Templating struct {
		List []struct {
			Name, Type, Query string
			Current           struct{ Value string }
		}
	}
	Panels []struct {
		ID                       int
		Type, Title, Description string
		GridPos                  struct{ X, Y, W, H int }
		Datasource               struct{ UID string }
		FieldConfig              struct{ Defaults struct{ Unit string } }
		Targets                  []struct{ RefID, Expr, LegendFormat string }
	}
}

func readDashboard(t *testing.T, path string) (d dashboard) {
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, json.Unmarshal(text, &d))
	return d
}

// selector matches a series in a query, with its labels.
var selector = regexp.MustCompile(`\b(?:streamer_\w+|process_\w+|up|ALERTS)\b(?:\{[^}]*\})?`)

func TestDashboardLayout(t *testing.T) {
	var rows []string
	var places []image.Rectangle
	ids := map[int]bool{}
	for _, p := range readDashboard(t, dashboardFile).Panels {
		at := p.GridPos
		place := image.Rect(at.X, at.Y, at.X+at.W, at.Y+at.H)
		if place.Empty() || place.Max.X > 24 || slices.ContainsFunc(places, place.Overlaps) || ids[p.ID] ||
			len(places) > 0 && at.Y < places[len(places)-1].Min.Y {
			t.Errorf("%q has another panel's id or place, or is off the grid or out of order", p.Title)
		}
		places, ids[p.ID] = append(places, place), true
		if p.Type == "row" {
			rows = append(rows, p.Title)
			continue
		}
		if p.Description == "" || p.FieldConfig.Defaults.Unit == "" || p.Datasource.UID != "${datasource}" || len(p.Targets) == 0 {
			t.Errorf("%q lacks a description, a unit, the chosen data source or a query", p.Title)
		}
		for i, target := range p.Targets {
			if target.RefID != string(rune('A'+i)) {
				t.Errorf("query %d of %q is named %q", i+1, p.Title, target.RefID)
			}
			for _, series := range selector.FindAllString(target.Expr, -1) {
				if !strings.Contains(series, `job="$job"`) {
					t.Errorf("%q mixes streams in %s", p.Title, series)
				}
			}
		}
	}
	want := []string{
		"Is it keeping up?", "How much smaller is the spanner?", "How much does it churn?", "Are answers good?",
		"Does the graph hold together?", "Are checkpoints fresh?", "What is failing?",
	}
	if !slices.Equal(rows, want) {
		t.Errorf("the rows are %q", rows)
	}
}
