package graphfile

import (
	"slices"
	"strings"
	"unicode"
)

// This file holds what the names of columns and attributes are taken to mean.

// squash leaves the letters and digits of a name, in lower case, so that "Source ID" is "source_id".
func squash(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// wordsOf splits "edgeLength (km)" into edge, length and km.
func wordsOf(name string) []string {
	var spaced strings.Builder
	last := ' '
	for _, r := range name {
		if !unicode.IsLetter(r) || unicode.IsUpper(r) && unicode.IsLower(last) {
			spaced.WriteByte(' ')
		}
		last = r
		if unicode.IsLetter(r) {
			spaced.WriteRune(unicode.ToLower(r))
		}
	}
	return strings.Fields(spaced.String())
}

func hasWord(name string, list ...string) bool {
	return slices.ContainsFunc(wordsOf(name), func(w string) bool { return slices.Contains(list, w) })
}

func isOneOf(name string, list ...string) bool { return slices.Contains(list, squash(name)) }

// strength is how confident we are in a guess from a name.
type strength int

const (
	unknown strength = iota
	weak             // it could be something else, or a vertex's name
	likely
	sure
)

func weightStrength(name string) strength {
	switch {
	case isOneOf(name, "weight", "weights", "edgeweight", "eweight", "w", "wt"):
		return sure
	case isIdentifier(name) || hasWord(name, "unit", "units", "type"):
		return unknown
	case hasWord(name, "weight", "length", "len", "distance", "dist", "cost", "latency", "delay", "rtt", "metric", "km", "miles"), isOneOf(name, "value"):
		return likely
	}
	return unknown
}

// timeStrength is weak for "time", which is as often the time that an edge takes.
func timeStrength(name string) strength {
	switch {
	case hasWord(name, "timestamp", "ts", "unixts", "unixtime", "date", "datetime", "epoch", "year", "created", "updated") || isOneOf(name, "timestamp", "timeset"):
		return sure
	case hasWord(name, "time", "t", "day"):
		return weak
	}
	return unknown
}

// isIdentifier is true of the columns that number rows, such as the index of pandas and R.
func isIdentifier(name string) bool {
	return isOneOf(name, "", "unnamed0", "x", "no", "nr", "row", "edge", "edgeid", "key") || hasWord(name, "id", "index", "idx")
}

func isDescription(name string) bool {
	return isOneOf(name, "type", "label", "kind", "name", "interaction", "directed", "color", "colour", "remarks", "comment", "note", "notes", "description",
		"lat", "lon", "lng", "latitude", "longitude")
}

var endWords = []struct {
	sources, targets []string
	strength         strength
}{
	{[]string{"source", "src", "from", "origin", "orig"}, []string{"target", "destination", "dest", "dst", "tgt", "trg", "to"}, likely},
	{[]string{"start", "begin"}, []string{"end", "stop"}, weak},
	{[]string{"head"}, []string{"tail"}, weak},
	{[]string{"parent"}, []string{"child"}, weak},
	{[]string{"sender"}, []string{"receiver", "recipient"}, weak},
	{[]string{"u"}, []string{"v"}, weak},
	{[]string{"i"}, []string{"j"}, weak},
	{[]string{"a"}, []string{"b"}, weak},
	{[]string{"1"}, []string{"2"}, weak},
}

// ends is two columns whose names differ only as source does from target.
type ends struct {
	source, target int
	stem           string // what the names share
}

// maxNamedColumns bounds the search for pairs of names.
const maxNamedColumns = 256

// findEnds returns the pairs of columns that are the most likely to be the ends of an edge.
func findEnds(header []string) (best []ends, found strength) {
	names := make([]string, min(len(header), maxNamedColumns))
	for i := range names {
		names[i] = squash(header[i])
	}
	consider := func(source int, partner, stem string, s strength) {
		target := slices.Index(names, partner)
		if target < 0 || slices.Contains([]string{"time", "date", "port", "lat", "lon", "latitude", "longitude", "x", "y", "type"}, stem) {
			return
		}
		if s == likely && stem == "" {
			s = sure
		} else if isDigits(stem) { // src1 and dst1 are vertices
			return
		}
		if s > found {
			best, found = nil, s
		}
		if e := (ends{source, target, stem}); s == found && !slices.Contains(best, e) {
			best = append(best, e)
		}
	}
	for i, name := range names {
		for _, words := range endWords {
			for _, source := range words.sources {
				before, suffix := strings.CutSuffix(name, source)
				after, prefix := strings.CutPrefix(name, source)
				for _, target := range words.targets {
					if suffix && !isDigits(name) {
						consider(i, before+target, before, words.strength)
					} else if prefix && (len(source) > 1 || after == "id") {
						consider(i, target+after, after, words.strength)
					}
				}
			}
		}
	}
	// Ids are unique, where the names beside them need not be.
	if ids := slices.DeleteFunc(slices.Clone(best), func(e ends) bool { return !strings.HasSuffix(e.stem, "id") }); len(ids) == 1 {
		best = ids
	}
	// In "Source,Target,From" the last has no partner of its own.
	if len(best) == 2 && best[0].target == best[0].source+1 && (best[1].source == best[0].source || best[1].target == best[0].target) &&
		names[best[0].source] == "source" && names[best[0].target] == "target" {
		best = best[:1]
	}
	return best, found
}

// isVertexWord is true of the stems of headers such as "node1 node2".
func isVertexWord(stem string) bool {
	return isOneOf(stem, "node", "nodeid", "vertex", "id", "name", "gene", "protein", "person", "city", "endpoint")
}
