package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// claims is what is said of a spanner, by its file or by flags.
type claims struct {
	verify.Promise
	ignoreWeights bool
	maxDegree     int
}

// heading is what the comments at the top of a spanner's file say.
type heading struct {
	claims
	words map[string]string // each claim of the form name=value that is known, by name
	other []string          // the rest of them
}

// parseHeading reads the comments that promiseComments wrote. A comment holds claims if its first word is
// name=value. Any other is a remark, apart from the two sentences that it knows. The error names the first claim
// that is invalid, which then counts as unknown.
func parseHeading(comments string) (h heading, invalid error) {
	h = heading{claims: claims{Promise: verify.Promise{Stretch: 1}}, words: map[string]string{}}
	for line := range strings.Lines(comments) {
		line = strings.TrimSpace(line)
		if line == graphfile.HeadingCut {
			h.other = append(h.other, line)
		}
		h.Tight = h.Tight || line == emulatorComment
		h.ignoreWeights = h.ignoreWeights || line == ignoreWeightsComment
		words := strings.Fields(line)
		if len(words) == 0 || strings.Index(words[0], "=") < 1 {
			continue
		}
		for _, word := range words {
			before := h.claims
			if err := h.add(word); err != nil {
				h.claims, h.other = before, append(h.other, word)
				invalid = cmp.Or(invalid, fmt.Errorf("%.100q states no valid promise: %w", line, err))
			}
		}
	}
	algorithm := strings.TrimPrefix(h.words["algorithm"], "algorithm=")
	h.Emulator = algorithm == "emulator" || h.Tight
	h.Mesh = algorithm == engine.Mesh || h.Slack > 0 || h.Hops > 0 || h.Survive > 0 || h.maxDegree > 0
	h.Pins = keepsPins(algorithm)
	return h, invalid
}

func keepsPins(algorithm string) bool { return algorithm == "greedy" || algorithm == engine.Mesh }

func (h *heading) add(word string) (err error) {
	name, value, _ := strings.Cut(word, "=")
	reals := map[string]*float64{"stretch": &h.Stretch, "additive": &h.Additive, "slack": &h.Slack, "weight_tolerance": &h.Tolerance}
	counts := map[string]*int{"redundancy": &h.Redundancy, "hops": &h.Hops, "survive": &h.Survive, "max_degree": &h.maxDegree}
	switch earlier, repeated := h.words[name]; {
	case repeated && earlier != word:
		return fmt.Errorf("%.40q is stated too", earlier)
	case reals[name] != nil:
		*reals[name], err = strconv.ParseFloat(value, 64)
	case counts[name] != nil:
		*counts[name], err = strconv.Atoi(value)
	case name != "algorithm":
		h.other = append(h.other, word)
		return nil
	}
	if err != nil {
		return fmt.Errorf("%s cannot be %.40q", name, value)
	}
	if err := h.checkRanges(); err != nil {
		return err
	}
	h.words[name] = word
	return nil
}

// checkRanges names each number as its flag does.
func (c claims) checkRanges() error {
	for _, r := range []struct {
		name               string
		value, least, most float64
	}{
		{"stretch", c.Stretch, 1, math.MaxFloat64},
		{"additive", c.Additive, 0, math.MaxFloat64},
		{"slack", c.Slack, 0, graph.MaxWeight},
		{"weight-tolerance", c.Tolerance, 0, math.MaxFloat64},
		{"redundancy", float64(c.Redundancy), 0, engine.MaxRedundancy},
		{"hops", float64(c.Hops), 0, engine.MaxHops},
		{"survive", float64(c.Survive), 0, engine.MaxSurvive},
		{"max-degree", float64(c.maxDegree), 0, graph.MaxDegreeCap},
	} {
		switch {
		case r.value >= r.least && r.value <= r.most:
		case r.most == math.MaxFloat64:
			return fmt.Errorf("%s must be a finite number from %v up", r.name, r.least)
		default:
			return fmt.Errorf("%s must be from %v to %v", r.name, r.least, r.most)
		}
	}
	return nil
}

// takesRedundancy reports whether a redundancy can be proved together with the other claims.
func (c claims) takesRedundancy() bool { return c.Additive == 0 && !c.Emulator && !c.Mesh }

// adopt takes what the flags leave open from a heading. The file cannot weaken a stretch that is given, by an
// additive term, a slack or a count of hops in place of lengths. Its slack is safe to take beside a given additive
// term, which is proved for all pairs whatever the slack.
func (c claims) adopt(h heading, given func(flag string) bool, g *graph.Graph) claims {
	if !given("stretch") {
		if h.words["stretch"] != "" {
			c.Stretch = h.Stretch
		}
		takeUnless(given("additive") || given("slack"), &c.Additive, h.Additive)
	}
	takeUnless(given("slack") || given("stretch") && !given("additive"), &c.Slack, h.Slack)
	takeUnless(given("ignore-weights") || given("stretch") && !g.Unweighted(), &c.ignoreWeights, h.ignoreWeights)
	takeUnless(given("emulator"), &c.Emulator, h.Emulator)
	takeUnless(given("redundancy"), &c.Redundancy, h.Redundancy)
	takeUnless(given("hops"), &c.Hops, h.Hops)
	takeUnless(given("survive"), &c.Survive, h.Survive)
	takeUnless(given("max-degree"), &c.maxDegree, h.maxDegree)
	c.Mesh = h.Mesh || slices.ContainsFunc(meshFlags, given)
	c.Tight, c.Tolerance = c.Emulator && h.Tight, h.Tolerance
	c.Pins = h.Pins || c.Mesh && h.words["algorithm"] == ""
	if !given("additive") && (given("stretch") || given("slack") || h.words["additive"] == "") {
		c.Additive = engine.Guarantee{Slack: c.Slack}.For(g.NumVertices()).Additive
	}
	if !given("redundancy") && !c.takesRedundancy() {
		c.Redundancy = 0
	}
	return c
}

func takeUnless[T any](given bool, field *T, stated T) {
	if !given {
		*field = stated
	}
}

// unproved lists the heading's claims that do not follow from a proof of c on the graph g.
func (h heading) unproved(c claims, g *graph.Graph) (list []string) {
	statesExcess := h.words["additive"] != "" || h.words["slack"] != ""
	for _, claim := range []struct {
		text    string
		follows bool
	}{
		{h.words["stretch"], c.Stretch <= h.Stretch && (statesExcess || c.Additive == 0)},
		{h.words["additive"], c.Additive <= h.Additive},
		{h.words["slack"], c.Slack <= h.Slack},
		{h.words["redundancy"], c.Redundancy >= h.Redundancy},
		{h.words["hops"], h.Hops == 0 || c.Hops > 0 && c.Hops <= h.Hops},
		{h.words["survive"], c.Survive >= h.Survive},
		{h.words["max_degree"], c.maxDegree == h.maxDegree},
		{"that it is a subgraph", h.Emulator || !c.Emulator || h.words["algorithm"] == ""},
		{"that its promise holds with weights ignored", c.ignoreWeights || !h.ignoreWeights},
		{"that its promise holds with weights", !c.ignoreWeights || h.ignoreWeights || g.Unweighted() || h.words["stretch"] == ""},
	} {
		if claim.text != "" && !claim.follows {
			list = append(list, claim.text)
		}
	}
	return append(list, h.other...)
}

// String says in words all that the claims promise.
func (c claims) String() string {
	text := promiseText(c.Stretch, c.Additive, c.Emulator, c.ignoreWeights)
	if c.Redundancy > 0 {
		text += fmt.Sprintf(", with redundancy %d", c.Redundancy)
	}
	if c.Mesh {
		text += fmt.Sprintf(", as a mesh with slack %v, hops %d and survive %d", c.Slack, c.Hops, c.Survive)
	}
	if c.Tolerance > 0 {
		text += fmt.Sprintf(", at weight tolerance %v", c.Tolerance)
	}
	return text
}
