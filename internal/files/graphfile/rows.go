package graphfile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// blanks as a delimiter stands for any run of spaces and tabs.
const blanks = ' '

// dialect is how a table's lines split into cells.
type dialect struct {
	delimiter byte
	quotes    bool // between blanks; with any other delimiter, quotes always count
	hashNames bool // a line such as "#go,#rust" is a row, not a comment
}

// rows splits a table into rows and cells. encoding/csv is not enough: it knows neither bare CR nor runs of blanks,
// drops the CR of a quoted CRLF, does not tell padding from quoted spaces, and has no limit on a row.
type rows struct {
	dialect
	lines *textfile.Lines
	row
}

type row struct {
	cells  []string // with no empty ones at the end
	fields int      // the number of cells, counting those empty ones
	text   string   // of its first line
	line   int
}

// cell returns "" beyond the end of the row.
func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// rowError is an error in one row, after which reading can continue.
type rowError struct{ error }

// next reads up to a row that has something in it. The cells last until the next call.
func (s *rows) next() error {
	for {
		text, err := s.lines.Next()
		s.text, s.line = text, s.lines.Number()
		if err != nil {
			if errors.Is(err, textfile.ErrLongLine) {
				return rowError{err}
			}
			return err
		}
		if s.isComment(text) {
			continue
		}
		if s.delimiter == blanks {
			err = s.splitAtBlanks()
		} else {
			err = s.split()
		}
		for s.fields = len(s.cells); len(s.cells) > 0 && s.cells[len(s.cells)-1] == ""; {
			s.cells = s.cells[:len(s.cells)-1]
		}
		if err != nil || len(s.cells) > 0 {
			return err
		}
	}
}

func (d dialect) isComment(text string) bool {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && (d.delimiter != '\t' || !d.hashNames)) {
		text = text[1:]
	}
	if text == "" || text[0] != '#' && text[0] != '%' {
		return text == ""
	}
	return !d.hashNames || strings.IndexByte(text, d.delimiter) < 0 || strings.HasPrefix(text[1:], " ")
}

func appendWords(words []string, line string) []string {
	for i := 0; i < len(line); i++ {
		start := i
		for i < len(line) && line[i] != ' ' && line[i] != '\t' {
			i++
		}
		if i > start {
			words = append(words, line[start:i])
		}
	}
	return words
}

func (s *rows) splitAtBlanks() error {
	s.cells = appendWords(s.cells[:0], s.text)
	if n := len(s.cells); !s.quotes && (n < 3 || n == 3 && s.cells[2][0]-'0' <= 9 && s.cells[0][0] != '"') {
		return nil
	}
	// Quotes in an edge list are part of its names, unless a pair of them encloses a blank.
	quotes := s.quotes || holdsQuotedBlank(s.cells)
	s.cells = s.cells[:0]
	for rest := s.text; ; {
		rest = strings.TrimLeft(rest, " \t")
		if rest == "" || len(s.cells) >= 2 && rest[0] == '#' || s.takeDictionary(rest) {
			return nil
		}
		end := strings.IndexAny(rest, " \t")
		if end < 0 {
			end = len(rest)
		}
		cell, after := rest[:end], rest[end:]
		if quotes && rest[0] == '"' {
			var err error
			cell, after, err = s.unquote(rest)
			if err != nil {
				return err
			} else if after != "" && after[0] != ' ' && after[0] != '\t' {
				return textAfterQuote(after)
			}
		}
		s.cells, rest = append(s.cells, cell), after
	}
}

func holdsQuotedBlank(words []string) bool {
	open := false
	for _, w := range words {
		closes := w[len(w)-1] == '"'
		if open && closes {
			return true
		}
		open = open || w[0] == '"' && !strings.Contains(w[1:], `"`)
	}
	return false
}

func (s *rows) split() error {
	s.cells = s.cells[:0]
	padding := " \t"
	if s.delimiter == '\t' {
		padding = " "
	}
	for rest, more := s.text, true; more; {
		rest = strings.TrimLeft(rest, padding)
		if s.takeDictionary(rest) {
			break
		}
		if strings.HasPrefix(rest, `"`) {
			cell, after, err := s.unquote(rest)
			if err != nil {
				return err
			}
			after = strings.TrimLeft(after, padding)
			if after == "" || after[0] == s.delimiter {
				s.cells, rest, more = append(s.cells, cell), after[min(1, len(after)):], after != ""
				continue
			}
			// Most writers of tabs do not quote, so there a quote can be part of the text.
			if s.delimiter != '\t' || s.line != s.lines.Number() {
				return textAfterQuote(after)
			}
		}
		end := strings.IndexByte(rest, s.delimiter)
		more = end >= 0
		if !more {
			end = len(rest)
		}
		s.cells, rest = append(s.cells, strings.TrimSpace(rest[:end])), rest[min(end+1, len(rest)):]
	}
	return nil
}

func textAfterQuote(text string) error {
	return rowError{fmt.Errorf("%.20q follows a closing quote; write a quote within quotes twice, or give the --delimiter", text)}
}

// takeDictionary makes one cell of the attributes that NetworkX writes after the two ends.
func (s *rows) takeDictionary(rest string) bool {
	if len(s.cells) != 2 || !strings.HasPrefix(rest, "{") || !isDictionary(strings.TrimSpace(rest)) {
		return false
	}
	s.cells = append(s.cells, strings.TrimSpace(rest))
	return true
}

// unquote reads the quoted cell that text starts with, which may go on over more lines.
func (s *rows) unquote(text string) (cell, after string, err error) {
	var built strings.Builder
	for text = text[1:]; ; {
		end := strings.IndexByte(text, '"')
		switch {
		case end < 0:
			built.WriteString(text + s.lines.Break())
			text, err = s.lines.Next()
			if errors.Is(err, io.EOF) || errors.Is(err, textfile.ErrLongLine) || built.Len() > textfile.MaxLineBytes {
				return "", "", s.lines.At(s.line, fmt.Errorf("a quote opens here, and does not close within the file or %d bytes", textfile.MaxLineBytes))
			} else if err != nil {
				return "", "", err
			}
		case s.delimiter == blanks && end > 0 && text[end-1] == '\\' && strings.Contains(text[end+1:], `"`) && text[end+1] != ' ': // as R writes it
			built.WriteString(text[:end-1] + `"`)
			text = text[end+1:]
		case strings.HasPrefix(text[end+1:], `"`):
			built.WriteString(text[:end+1])
			text = text[end+2:]
		case built.Len() == 0:
			return text[:end], text[end+1:], nil
		default:
			return built.String() + text[:end], text[end+1:], nil
		}
	}
}
