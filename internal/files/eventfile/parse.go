package eventfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/graphfile"
	"github.com/spanstream/spanstream/wire"
)

// fields holds the first words of a line. One more than any line may have shows that it has too many.
type fields struct {
	word [6]string
	n    int
}

func (f *fields) split(line string) {
	f.n, f.word[0], f.word[1] = 0, "", ""
	for i := 0; i < len(line) && f.n < len(f.word); i++ {
		start := i
		for i < len(line) && line[i] != ' ' && line[i] != '\t' {
			i++
		}
		if i > start {
			f.word[f.n] = line[start:i]
			f.n++
		}
	}
}

func (f *fields) isComment() bool { return f.n == 0 || f.word[0][0] == '#' || f.word[0][0] == '%' }

// isEvent takes "= a 3" for a line of an edge list, in which "=" is a name like any other.
func (f *fields) isEvent() bool {
	return f.word[0] == "+" || f.word[0] == "-" || f.word[0][0] == '{' || f.word[0] == "=" && f.n > 2 && strings.Contains(f.word[2], "=")
}

// ParseEvent reads one line of an event file.
func ParseEvent(line string) (graph.Update, error) {
	var f fields
	if f.split(line); f.n == 0 {
		return graph.Update{}, errors.New("the line is empty")
	}
	return parseEvent(line, &f)
}

func parseEvent(line string, f *fields) (graph.Update, error) {
	var u graph.Update
	switch op := f.word[0]; {
	case op[0] == '{':
		return wire.DecodeEvent([]byte(line))
	case op == "+" && (f.n == 3 || f.n == 4):
		return parseInsert(f.word[1:f.n])
	case op == "-" && f.n == 3:
		u = graph.Update{Op: graph.Delete, U: f.word[1], V: f.word[2]}
	case op == "-" && f.n == 2:
		u = graph.Update{Op: graph.DeleteVertex, U: f.word[1]}
	case op == "=" && f.n >= 2:
		return parseSettings(f.word[1], f.word[2:f.n])
	default:
		return u, fmt.Errorf(`%.60q is no event; use a JSON object, "+ u v [w]", "- u v", "- u" or "= u setting=value"`, line)
	}
	return u, u.Validate()
}

func parseInsert(words []string) (graph.Update, error) {
	u := graph.Update{Op: graph.Insert, U: words[0], V: words[1], W: 1}
	if len(words) == 3 {
		var err error
		if u.W, err = graphfile.ParseWeight(words[2]); err != nil {
			return u, err
		}
	}
	return u, u.Validate()
}

// parseSettings takes words such as relay=false, in any order.
func parseSettings(name string, words []string) (graph.Update, error) {
	keys, ordered := []string{"relay", "max_degree", "zone"}, make([]string, 3)
	for _, word := range words {
		key, value, hasValue := strings.Cut(word, "=")
		i := slices.Index(keys, key)
		switch {
		case i < 0 || !hasValue:
			return graph.Update{}, fmt.Errorf("%.40q is no setting; give relay=, max_degree= or zone=", word)
		case ordered[i] != "":
			return graph.Update{}, fmt.Errorf("%s is given twice", key)
		case IsQuoted(value): // or zone="" would put the vertex in a zone, named by two quotes
			return graph.Update{}, fmt.Errorf("%s takes no quotes; zone= alone means none, and a zone with spaces or quotes needs a JSON event", key)
		}
		ordered[i] = word
	}
	ordered = slices.DeleteFunc(ordered, func(word string) bool { return word == "" })
	u := graph.Update{Op: graph.SetVertex, U: name, V: strings.Join(ordered, " ")}
	return u, u.Validate()
}

// IsQuoted reports whether the value of a setting starts with a quote, which a line such as "= u zone=eu" refuses.
func IsQuoted(value string) bool { return strings.IndexAny(value, `"'`) == 0 }

// Plain reports whether a name is read back as it is from any line of an edge list.
func Plain(name string) bool {
	f := fields{word: [6]string{name}, n: 1}
	likeCSV := strings.HasPrefix(name, `"`) || strings.HasSuffix(name, ",") || strings.HasSuffix(name, ";")
	likeHeader := slices.ContainsFunc([]string{"source", "src", "from", "node1"}, func(word string) bool { return strings.EqualFold(word, name) })
	return !f.isComment() && !f.isEvent() && !likeCSV && !likeHeader && !NeedsJSON(name)
}

// NeedsJSON reports whether a name would break a line of words, or could steer a terminal.
func NeedsJSON(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
}
