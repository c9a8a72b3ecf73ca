package graphfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// market reads the Matrix Market exchange format.
type market struct {
	*reader
	array    bool
	field    string
	symmetry string

	sized         bool
	rows, columns int
	entries, seen int
	row, column   int // of an array's next value, from 0
	weighted      bool
}

func (r *reader) readMatrixMarket() error {
	m := &market{reader: r, field: "real", symmetry: "general"}
	if err := r.refuseNamedWeight("Matrix Market"); err != nil {
		return err
	}
	if err := m.readBanner(); err != nil {
		return r.file.At(r.comments.banner.line, err)
	}
	err := eachLine(&r.file.Lines, func(text string, words []string) error {
		line := r.file.Number()
		switch {
		case len(words) == 0 || words[0][0] == '%':
			return nil
		case !m.sized:
			if err := m.readSizes(words); err != nil {
				return r.errorf(line, "%.60q is no Matrix Market size line: %w", text, err)
			}
			return nil
		case m.seen == m.entries:
			return r.errorf(line, "the size line declares %d entries, and this is one more", m.entries)
		case m.array:
			return m.readValue(line, text, words)
		default:
			return m.readEntry(line, text, words)
		}
	})
	switch {
	case err != nil:
		return err
	case !m.sized:
		return r.errorf(r.file.Number(), "the Matrix Market file ends before its size line")
	case m.seen < m.entries:
		return r.errorf(r.file.Number(), "the file ends after %d of the %d entries that its size line declares", m.seen, m.entries)
	}
	r.note("Matrix Market, %d by %d, %s", m.rows, m.columns, m.symmetry)
	r.noteWeights(m.weighted)
	if m.array {
		r.note("no edge where a value is 0")
	}
	if m.rows != m.columns {
		r.note(sidesNote)
	}
	return nil
}

func (m *market) readBanner() error {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(m.comments.banner.text, "% \t")))
	for _, word := range words[min(1, len(words)):] {
		switch word {
		case "matrix", "coordinate":
		case "array":
			m.array = true
		case "real", "double", "integer", "unsigned-integer", "pattern", "complex":
			m.field = word
		case "general", "symmetric", "skew-symmetric", "hermitian":
			m.symmetry = word
		default:
			return fmt.Errorf("the Matrix Market banner has the unknown word %.40q", word)
		}
	}
	if m.field == "complex" && m.Weight != none {
		return errors.New("complex numbers are no weights; " + weightHint)
	}
	return nil
}

func (m *market) readSizes(words []string) error {
	if want := map[bool]int{false: 3, true: 2}[m.array]; len(words) != want {
		return fmt.Errorf("it must have %d numbers", want)
	}
	sizes, err := parseSizes(words)
	if err != nil {
		return err
	}
	m.sized, m.rows, m.columns = true, sizes[0], sizes[1]
	if m.symmetry != "general" && m.rows != m.columns {
		return fmt.Errorf("a %s matrix is square", m.symmetry)
	}
	entries := int64(m.rows) * int64(m.columns)
	switch {
	case !m.array:
		entries = int64(sizes[2])
	case m.symmetry == "skew-symmetric":
		entries, m.row = (entries-int64(m.rows))/2, 1
	case m.symmetry != "general":
		entries = (entries + int64(m.rows)) / 2
	}
	m.entries = int(entries)
	if entries > maxCount {
		return fmt.Errorf("it declares over %d entries", maxCount)
	}
	return nil
}

func (m *market) readEntry(line int, text string, words []string) error {
	m.seen++
	// Some real files have values despite a pattern banner. Those are read, since a value must never be dropped
	// silently.
	n := len(words)
	switch {
	case n == 2 && m.field != "pattern" && m.comments.Banner() && m.Weight != none:
		return m.bad(line, fmt.Errorf("%.60q lacks the value of a %s matrix; %s", text, m.field, weightHint))
	case n != 2 && n != 3 && (n != 4 || m.field != "complex"):
		return m.bad(line, fmt.Errorf("%.60q is no entry of a %s matrix", text, m.field))
	}
	_, u, errU := parseVertex(words[0], m.rows)
	_, v, errV := parseVertex(words[1], m.columns)
	if errU != nil {
		return m.bad(line, errU)
	} else if errV != nil {
		return m.bad(line, errV)
	}
	return m.addEntry(line, u, v, row{cells: words}.cell(2))
}

// readValue follows an array down its columns. A symmetric one has only its lower triangle.
func (m *market) readValue(line int, text string, words []string) error {
	u, v := m.row+1, m.column+1
	m.seen++
	m.row++
	if m.row == m.rows {
		m.column++
		m.row = map[string]int{"symmetric": m.column, "hermitian": m.column, "skew-symmetric": m.column + 1}[m.symmetry]
	}
	if len(words) != 1 && (len(words) != 2 || m.field != "complex") {
		return m.bad(line, fmt.Errorf("%.60q is no value of a %s array", text, m.field))
	}
	if !slices.ContainsFunc(words, func(word string) bool { w, err := ParseWeight(word); return !isMissing(word) && (err != nil || w != 0) }) {
		return nil
	}
	return m.addEntry(line, strconv.Itoa(u), strconv.Itoa(v), words[0])
}

func (m *market) addEntry(line int, u, v, weight string) error {
	m.weighted = m.weighted || weight != ""
	if m.rows != m.columns {
		u, v = leftSide+u, rightSide+v
	}
	return m.addWeighted(line, u, v, weight)
}
