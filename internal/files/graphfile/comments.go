package graphfile

import (
	"slices"
	"strings"
)

// keptComments is how far above its data a file may name its columns.
const keptComments = 8

// Comments remembers what the comment lines at the top of a file say about its format.
type Comments struct {
	first, banner comment
	last          []comment
	konect        []string // the words of a line such as "% bip unweighted"
}

type comment struct {
	text string
	line int
}

// Add takes the next line, which is a comment or blank.
func (c *Comments) Add(line string, number int) {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(line, "% \t")))
	if len(words) == 0 {
		return
	}
	this := comment{strings.Clone(strings.TrimSpace(line)), number}
	if c.first.line == 0 {
		c.first = this
	}
	// Network Repository writes the banner with one percent sign.
	if words[0] == "matrixmarket" && c.banner.line == 0 && (strings.HasPrefix(this.text, "%%") || len(words) > 1 && words[1] == "matrix") {
		c.banner = this
	}
	if c.konect == nil && len(words) > 1 && slices.Contains([]string{"sym", "asym", "bip"}, words[0]) && slices.Contains(konectWeights, words[1]) {
		c.konect = words[:2]
	}
	c.last = append(c.last[max(0, len(c.last)-keptComments+1):], this)
}

var konectWeights = []string{
	"unweighted", "positive", "posweighted", "signed", "multisigned", "weighted", "multiweighted", "dynamic", "multiposweighted",
}

// Banner reports whether a comment has declared the file to be Matrix Market.
func (c *Comments) Banner() bool { return c.banner.line > 0 }

func (c *Comments) bipartite() bool { return c.konect != nil && c.konect[0] == "bip" }

// dynamic is true if KONECT's third column says whether an edge comes or goes.
func (c *Comments) dynamic() bool { return c.konect != nil && c.konect[1] == "dynamic" }

// Both sides of a bipartite graph count from 1, so each gets a letter before its numbers.
const (
	leftSide, rightSide = "L", "R"
	sidesNote           = "two sides, named L1, L2 … and R1, R2 …"
)

// maxHeading is how many bytes of comments a Heading keeps.
const maxHeading = 64 << 10

// HeadingCut is the last line of a Heading that had no room for all the comments.
const HeadingCut = "whatever the comments claim after their first 64 KiB"

// Heading gathers the comments at the top of a file, where a spanner states its promise.
type Heading struct {
	text []byte
	cut  bool
}

// Add takes one or more lines. It drops blank ones, and the marks that make a line a comment.
func (h *Heading) Add(comments string) {
	for line := range strings.Lines(comments) {
		line = strings.TrimSpace(strings.TrimLeft(line, "#% \t"))
		if line == "" || h.cut {
			continue
		}
		if len(h.text)+len(line) > maxHeading {
			line, h.cut = HeadingCut, true
		}
		h.text = append(append(h.text, line...), '\n')
	}
}

func (h *Heading) String() string { return string(h.text) }
