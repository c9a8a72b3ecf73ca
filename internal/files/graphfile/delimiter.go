package graphfile

import (
	"math"
	"slices"
	"strings"
)

// chooseDialect returns a sample of the table, split in the way that fits it best.
func (r *reader) chooseDialect() (sample, error) {
	if err := r.takeSeparatorLine(); err != nil {
		return sample{}, err
	}
	switch {
	case r.Delimiter != "":
		return r.sampleWith(r.Delimiter[0]), nil
	case r.Format == tsv:
		return r.sampleWith('\t'), nil
	case r.ownEdgeList():
		return takeSample(r.preview, dialect{delimiter: blanks}), nil
	}
	var best, headed sample
	headerLine := math.MaxInt
	for _, d := range []byte("\t;,|") {
		if strings.IndexByte(r.preview.Text, d) < 0 {
			continue
		}
		s := r.sampleWith(d)
		if i := r.namedHeader(s); i >= 0 && (d != '\t' || s.rows[i:].regularity() >= 0.5) && s.rows[i].line < headerLine {
			headed, headerLine = s, s.rows[i].line
		}
		if fit(s) > fit(best) {
			best = s
		}
	}
	if headed.rows != nil {
		return headed, nil
	}
	if r.Format == CSV {
		if best.delimiter == 0 {
			best = r.sampleWith(',')
		}
		return best, nil
	}
	words := r.sampleWith(blanks)
	switch {
	case best.rows.regularity() < 0.5 || len(best.rows) == 0:
		return words, nil
	case best.delimiter == '\t' && tabsMatter(best.rows, words.rows):
		return best, nil
	case best.delimiter == '\t':
		return words, nil
	}
	return r.chooseBetween(best, words)
}

// fit scores a delimiter by how regular its rows are. Ties go to the one that makes the third column numeric.
func fit(s sample) float64 {
	f := s.rows.regularity()
	if f > 0 && s.rows.mostly(2, isNumber) {
		f += 0.5 / sampleRows
	}
	return f
}

func (r *reader) sampleWith(delimiter byte) sample {
	if delimiter != blanks {
		return takeSample(r.preview, dialect{delimiter: delimiter, hashNames: delimiter != '\t'})
	}
	s := takeSample(r.preview, dialect{delimiter: blanks})
	if len(s.rows) > 0 && strings.HasPrefix(strings.TrimSpace(s.rows[0].text), `"`) {
		return takeSample(r.preview, dialect{delimiter: blanks, quotes: true})
	}
	return s
}

// takeSeparatorLine consumes a first line such as Excel's "sep=;", and uses its delimiter.
func (r *reader) takeSeparatorLine() error {
	line, _ := r.preview.Lines().Next()
	line = strings.ReplaceAll(line, `"`, "")
	if len(line) < 5 || !strings.EqualFold(line[:4], "sep=") || line[4] >= 0x80 || strings.Trim(line[5:], " "+line[4:5]) != "" {
		return nil
	}
	if r.Delimiter == "" {
		r.Delimiter = line[4:5]
	}
	if _, err := r.file.Next(); err != nil {
		return r.file.At(r.file.Number(), err)
	}
	r.preview = r.file.Preview()
	return nil
}

// tabsMatter reports whether only tabs separate the columns, so that a name can hold spaces and a cell can be empty.
func tabsMatter(tabs, words table) bool {
	if len(words) == 0 || slices.EqualFunc(tabs, words, func(a, b row) bool { return slices.Equal(a.cells, b.cells) }) {
		return false
	}
	if title := tabs[0]; len(tabs) > 1 && title.filled() == 1 && !isNumber(words[0].cell(0)) && tabs[1:].all(func(r row) bool { return isDigits(r.cell(0)) }) {
		return true
	}
	if words.regularity() == 1 && (words.all(isPlain) || words.mostly(0, isDigits) && words.mostly(1, isDigits)) {
		return false // spaces in some places and tabs in others
	}
	return tabs.regularity() >= words.share(isPlain)
}

// chooseBetween decides whether the punctuation in regular rows separates their cells, or is part of the names.
func (r *reader) chooseBetween(cells, words sample) (sample, error) {
	d := string(cells.delimiter)
	padded := words.rows.share(func(r row) bool { return strings.HasSuffix(r.cell(0), d) || r.cell(1) == d })
	alike := words.rows.share(func(r row) bool {
		n := strings.Count(r.cell(0), d)
		return len(r.cells) >= 2 && n == strings.Count(r.cell(1), d) && (n > 0 || isNumber(r.cell(2)) || isDictionary(r.cell(2)))
	})
	plain, regular := words.rows.share(isPlain), cells.rows.regularity()
	byCells, byWords := cells.rows.connected(0, 1), words.rows.connected(0, 1)
	switch {
	case padded > 0.5:
		return cells, nil
	case plain >= regular && byWords, alike > 0.9 && !byCells:
		return words, nil
	case plain < regular, byCells && regular > 0.9:
		return cells, nil
	case plain > regular || d == "|" || r.Format == Edges:
		return words, nil
	case cells.rows.mostly(2, isNumber):
		return cells, nil
	case words.rows.all(func(r row) bool { return strings.Contains(r.text, "\t") }),
		// In "Router 1,Switch 2" the last number is no weight.
		words.rows.mostly(2, isNumber) && !words.rows.mostly(1, func(cell string) bool { return startsWithDigit(cell) && strings.Contains(cell, d) }):
		return words, nil
	}
	return cells, r.errorf(cells.rows[0].line, "%.60q can be split at spaces or at %q; say which with --delimiter space or --delimiter '%s'", cells.rows[0].text, d, d)
}
