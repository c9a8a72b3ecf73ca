package graphfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// The formats of files.
const (
	Events  = "events"
	JSONL   = "jsonl"
	Edges   = "edges"
	CSV     = "csv"
	GraphML = "graphml"
	DOT     = "dot"

	tsv          = "tsv"
	matrix       = "matrix"
	matrixMarket = "matrix-market"
	dimacs       = "dimacs"
	metis        = "metis"
	gml          = "gml"
)

const (
	auto = "auto"
	yes  = "yes"
	no   = "no"
	none = "none"
)

var formats = []string{Events, Edges, CSV, tsv, matrix, matrixMarket, dimacs, metis, GraphML, gml, DOT}

// Formats lists what Options.Format can be.
func Formats() string { return strings.Join(formats, ", ") }

var (
	otherFormatNames = map[string]string{
		JSONL: Events, "edgelist": Edges, "edge-list": Edges, "snap": Edges, "konect": Edges, "mtx": matrixMarket, "gr": dimacs,
	}
	delimiterNames = map[string]string{"space": " ", "tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";"}
	headerAnswers  = map[string]string{yes: yes, "true": yes, no: no, "false": no}
	decimalMarks   = map[string]string{"point": ".", ".": ".", "comma": ",", ",": ","}
)

// Options override what a file's content suggests. Each holds the text of the flag with its name, and
// is left to detection if it is empty.
type Options struct {
	Format, Encoding, Delimiter, Header, Decimal string
	// Source, Target and Weight are a column's name or its number from 1. Weight can also be "none".
	Source, Target, Weight string
}

// Normal returns the options in the canonical spelling that [Read] takes, or an error that names the wrong flag.
func (o Options) Normal() (Options, error) {
	for _, word := range []*string{&o.Format, &o.Encoding, &o.Delimiter, &o.Header, &o.Decimal} {
		if word == &o.Delimiter && len(*word) == 1 { // the character itself, whose case matters
			continue
		}
		*word = strings.ToLower(*word)
		if *word == auto {
			*word = ""
		}
	}
	respell(&o.Format, otherFormatNames)
	respell(&o.Delimiter, delimiterNames)
	switch {
	case o.Format != "" && !slices.Contains(formats, o.Format):
		return o, fmt.Errorf("--file-format must be one of: %s", Formats())
	case len(o.Delimiter) > 1 || strings.ContainsAny(o.Delimiter, "\"\r\n"):
		return o, fmt.Errorf("--delimiter is %.20q; it must be space, tab or one ASCII character other than a quote", o.Delimiter)
	case o.Header != "" && !respell(&o.Header, headerAnswers):
		return o, fmt.Errorf("--header is %.20q; it must be auto, yes or no", o.Header)
	case o.Decimal != "" && !respell(&o.Decimal, decimalMarks):
		return o, fmt.Errorf("--decimal is %.20q; it must be auto, point or comma", o.Decimal)
	}
	if strings.EqualFold(o.Weight, none) {
		o.Weight = none
	}
	for _, c := range o.columns() {
		if n, err := strconv.Atoi(c.value); err == nil && n < 1 {
			return o, fmt.Errorf("%s is %d; columns count from 1", c.flag, n)
		}
	}
	if o.Encoding != "" {
		if err := textfile.CheckEncoding(o.Encoding); err != nil {
			return o, fmt.Errorf("--encoding: %w", err)
		}
	}
	return o, nil
}

func respell(word *string, spellings map[string]string) bool {
	normal, ok := spellings[*word]
	if ok {
		*word = normal
	}
	return ok
}

type setting struct{ flag, value string }

func (o Options) columns() [3]setting {
	return [3]setting{{"--source-column", o.Source}, {"--target-column", o.Target}, {"--weight-column", o.Weight}}
}

// Unused returns a note on the options that mean nothing in a format, or "".
func (o Options) Unused(format string) string {
	c := o.columns()
	layout := []setting{{"--delimiter", o.Delimiter}, {"--header", o.Header}, {"--decimal", o.Decimal}}
	var idle []setting
	switch format {
	case Edges, CSV, tsv:
	case matrix:
		idle = c[:2]
	case Events:
		idle = slices.Concat(layout, c[:])
	default:
		idle = slices.Concat(layout, c[:2])
	}
	var flags []string
	for _, s := range idle {
		if s.value != "" {
			flags = append(flags, s.flag)
		}
	}
	if flags == nil {
		return ""
	}
	return "no use for " + strings.Join(flags, ", ")
}
