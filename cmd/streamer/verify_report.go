package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// verdict is the report of verify.
type verdict struct {
	Vertices       int     `json:"graph_vertices"`
	GraphEdges     int     `json:"graph_edges"`
	SpannerEdges   int     `json:"spanner_edges"`
	SpannerWeight  float64 `json:"spanner_weight"`
	Lightness      ratio   `json:"lightness"`
	WorstStretch   ratio   `json:"worst_stretch"`
	MaxDegree      int     `json:"max_degree"`
	MeanHops       ratio   `json:"mean_hops"`
	WorstHops      ratio   `json:"worst_hops"`
	HopsSample     int     `json:"hops_sample,omitzero"`
	NewCutVertices int     `json:"new_cut_vertices"`
	NewBridges     int     `json:"new_bridges"`

	Stretch    float64 `json:"stretch"`
	Additive   float64 `json:"additive"`
	Redundancy int     `json:"redundancy,omitzero"`
	Tolerance  float64 `json:"weight_tolerance,omitzero"`
	Pins       int     `json:"pins,omitzero"`
	*meshVerdict

	OK        bool              `json:"ok"`
	Unproved  []string          `json:"unproved,omitempty"`
	Violation *verify.Violation `json:"violation,omitzero"`
}

// meshVerdict is the part of the report that only a mesh has.
type meshVerdict struct {
	Slack           float64          `json:"slack"`
	Hops            int              `json:"hops"`
	Survive         int              `json:"survive"`
	OverCap         int              `json:"over_cap"`
	OverCapVertices []verify.OverCap `json:"over_cap_vertices"`
}

// ratio is null in JSON where it is infinite.
type ratio float64

func (r ratio) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(r), 1) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(r))
}

func (r verdict) printJSON(w io.Writer) error {
	text, err := json.Marshal(r, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	eventfile.WriteEscaped(out, string(text))
	fmt.Fprintln(out)
	return out.Flush()
}

// listed is how many items of a list the text shows. The JSON has them all.
const listed = 20

func (r verdict) printText(w io.Writer, c claims.Claims) error {
	out, sample := bufio.NewWriter(w), ""
	if r.HopsSample > 0 {
		sample = fmt.Sprintf(", in a sample of %d edges", r.HopsSample)
	}
	fmt.Fprintf(out, `graph          %d vertices, %d edges
spanner        %d edges (%s), weight %.7g
lightness      %.6g
worst stretch  %.6g
max degree     %d
hops           mean %.3g, worst %.0f%s
weak points    %d new cut vertices, %d new bridges
`, r.Vertices, r.GraphEdges, r.SpannerEdges, percent(float64(r.SpannerEdges), float64(r.GraphEdges)), r.SpannerWeight, r.Lightness, r.WorstStretch,
		r.MaxDegree, r.MeanHops, r.WorstHops, sample, r.NewCutVertices, r.NewBridges)
	if r.meshVerdict != nil {
		fmt.Fprintln(out, "over cap      ", overCapText(r.OverCapVertices))
	}
	if len(r.Unproved) > 0 {
		var items []string
		for _, claim := range r.Unproved {
			items = append(items, strings.Trim(strconv.Quote(fmt.Sprintf("%.100s", claim)), `"`))
		}
		fmt.Fprintln(out, "not proved    ", shortList(items))
	}
	outcome := "ok: every pair keeps"
	if r.Violation != nil && r.Violation.Undecided {
		outcome = "failed: it could not be decided whether it keeps"
	} else if !r.OK {
		outcome = "failed: it does not keep"
	}
	fmt.Fprintf(out, "%s %v%s\n", outcome, c, pinsText(r.Pins))
	return out.Flush()
}

func overCapText(over []verify.OverCap) string {
	if len(over) == 0 {
		return "0"
	}
	var items []string
	for _, v := range over {
		items = append(items, fmt.Sprintf("%.100q has %d of %d", v.Name, v.Degree, v.MaxDegree))
	}
	return fmt.Sprintf("%d: %s", len(over), shortList(items))
}

func shortList(items []string) string {
	if len(items) > listed {
		return fmt.Sprintf("%s, and %d more", strings.Join(items[:listed], ", "), len(items)-listed)
	}
	return strings.Join(items, ", ")
}

func pinsText(pins int) string {
	if pins == 0 {
		return ""
	}
	return fmt.Sprintf(", with every pinned edge (%d)", pins)
}
