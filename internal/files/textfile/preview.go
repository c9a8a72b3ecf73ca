package textfile

import (
	"errors"
	"io"
	"strings"
)

const (
	previewBytes = 64 << 10
	// previewLines are enough to see a matrix's header and the start of its diagonal, however long its rows.
	previewLines = 4
)

// Preview is the start of what is left of a file.
type Preview struct {
	Text  string // whole lines, unless the first is too long
	Whole bool   // nothing follows
	name  string
	after int
}

// Preview looks ahead. What it shows does not depend on how the text arrives, so a pipe is read as a file is.
func (l *Lines) Preview() Preview {
	if l.Break() == "\r\n" {
		l.rest, l.afterCR = l.rest[1:], false
	}
	p := Preview{name: l.name, after: l.number}
	for size := previewBytes; ; size *= 2 {
		l.fill(size + 1)
		if len(l.rest) <= size && errors.Is(l.err, io.EOF) {
			p.Text, p.Whole = l.rest, true
			return p
		}
		p.Text = l.rest[:min(size, len(l.rest))]
		if size >= previewLines*MaxLineBytes || max(strings.Count(p.Text, "\n"), strings.Count(p.Text, "\r")) >= previewLines {
			if end := strings.LastIndexAny(p.Text, "\r\n"); end >= 0 {
				p.Text = p.Text[:end+1]
			}
			return p
		}
	}
}

func (l *Lines) fill(size int) {
	if len(l.rest) >= size || l.err != nil {
		return
	}
	var text strings.Builder
	for text.WriteString(l.rest); text.Len() < size && l.err == nil; {
		text.Write(l.read())
	}
	l.rest = text.String()
}

// Lines reads the preview from its start, with the file's line numbers.
func (p Preview) Lines() *Lines {
	return &Lines{name: p.name, number: p.after, rest: p.Text, err: io.EOF}
}
