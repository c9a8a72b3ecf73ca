package claims

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

// The two claims that are written as sentences. They must be matched exactly, so they cannot change.
const (
	EmulatorComment      = "This emulator is weighted, and is not a subgraph: each edge stands for a shortest path of its weight."
	IgnoreWeightsComment = "Weights were ignored: distances count hops."
)

// Comments returns the comments that state a promise at the top of a spanner's file, for [ParseHeading] to read. The
// additive term must have been filled in by [engine.Guarantee.For]. Only a mesh has a default cap, maxDegree.
func Comments(g engine.Guarantee, maxDegree int) []string {
	first := fmt.Sprintf("algorithm=%s stretch=%s additive=%s", g.Algorithm, graphfile.Decimal(g.Stretch), graphfile.Decimal(g.Additive))
	if g.Algorithm == engine.Mesh {
		first += fmt.Sprintf(" slack=%s hops=%d survive=%d max_degree=%d", graphfile.Decimal(g.Slack), g.Hops, g.Survive, maxDegree)
	}
	comments := []string{first}
	if g.Emulator {
		comments = append(comments, EmulatorComment)
	}
	if g.IgnoreWeights {
		comments = append(comments, IgnoreWeightsComment)
	}
	if g.Redundancy > 0 {
		comments = append(comments, fmt.Sprintf("redundancy=%d", g.Redundancy))
	}
	if g.Tolerance > 0 {
		comments = append(comments, "weight_tolerance="+graphfile.Decimal(g.Tolerance))
	}
	return comments
}

// Heading is what the comments at the top of a spanner's file say.
type Heading struct {
	claims Claims
	words  map[string]string // each known claim as it was written, name=value, by name
	other  []string          // the claims that are unknown or invalid
}

// ParseHeading reads what [Comments] wrote. A comment holds claims if its first word is name=value, or if it is one of
// the two known sentences. Other comments are ignored. The error names the first invalid claim; the heading can still
// be used, and counts that claim as unknown.
func ParseHeading(comments string) (h Heading, invalid error) {
	h = Heading{claims: Claims{Promise: verify.Promise{Stretch: 1}}, words: map[string]string{}}
	c, p := &h.claims, &h.claims.Promise
	for line := range strings.Lines(comments) {
		line = strings.TrimSpace(line)
		if line == graphfile.HeadingCut {
			h.other = append(h.other, line)
		}
		p.Tight = p.Tight || line == EmulatorComment
		c.IgnoreWeights = c.IgnoreWeights || line == IgnoreWeightsComment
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
	p.Emulator = algorithm == "emulator" || p.Tight
	p.Mesh = algorithm == engine.Mesh || p.Slack > 0 || p.Hops > 0 || p.Survive > 0 || c.MaxDegree > 0
	p.Pins = keepsPins(algorithm)
	return h, invalid
}

// States reports whether the heading gives a value for a name, such as stretch.
func (h *Heading) States(name string) bool { return h.words[name] != "" }

// add reads one claim of the form name=value.
func (h *Heading) add(word string) (err error) {
	p := &h.claims.Promise
	name, value, _ := strings.Cut(word, "=")
	reals := map[string]*float64{"stretch": &p.Stretch, "additive": &p.Additive, "slack": &p.Slack, "weight_tolerance": &p.Tolerance}
	counts := map[string]*int{"redundancy": &p.Redundancy, "hops": &p.Hops, "survive": &p.Survive, "max_degree": &h.claims.MaxDegree}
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
	if err := h.claims.CheckRanges(); err != nil {
		return err
	}
	h.words[name] = word
	return nil
}
