package textfile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spanstream/spanstream/wire"
)

// MaxLineBytes is the length of the longest line.
const MaxLineBytes = wire.MaxEventBytes

// ErrLongLine is the one error after which reading can go on.
var ErrLongLine = fmt.Errorf("the line is over %d bytes long", MaxLineBytes)

// Lines splits text at LF, CRLF or CR. Lines are slices of one string per read, so that names need
// no allocation of their own.
type Lines struct {
	name     string
	reader   io.Reader
	buffer   []byte
	rest     string
	afterCR  bool
	skipping bool  // the rest of a long line
	err      error // of the reader
	number   int
}

// Name returns the file's name without its folder, or "stdin".
func (l *Lines) Name() string { return l.name }

// Number returns the number of the last line read, from 1.
func (l *Lines) Number() int { return l.number }

// At puts the file's name and a line number before an error.
func (l *Lines) At(line int, err error) error { return fmt.Errorf("%s:%d: %w", l.name, line, err) }

// Next returns the next line, or io.EOF. For an overlong line it returns the line's start and ErrLongLine, without
// waiting for the line's end. Any other error includes the file and line number.
func (l *Lines) Next() (string, error) {
	for searched := 0; ; {
		if l.afterCR && l.rest != "" {
			l.rest, l.afterCR = strings.TrimPrefix(l.rest, "\n"), false
		}
		rest, end := l.rest, searched
		for end < len(rest) && rest[end] != '\n' && rest[end] != '\r' {
			end++
		}
		// After a read error, an unterminated line may be truncated, so it is not returned.
		if end < len(rest) || end > 0 && errors.Is(l.err, io.EOF) {
			l.afterCR = end < len(rest) && rest[end] == '\r'
			l.rest = rest[min(end+1, len(rest)):]
			if l.skipping {
				l.skipping, searched = false, 0
				continue
			}
			l.number++
			if end > MaxLineBytes {
				return rest[:end], ErrLongLine
			}
			return rest[:end], nil
		}
		switch {
		case errors.Is(l.err, io.EOF):
			return "", io.EOF
		case l.err != nil:
			return "", l.At(l.number+1, l.err)
		case l.skipping:
			l.rest = ""
		case len(rest) > MaxLineBytes:
			l.rest, l.skipping = "", true
			l.number++
			return rest, ErrLongLine
		}
		searched = len(l.rest)
		l.rest += string(l.read())
	}
}

func (l *Lines) read() []byte {
	if l.buffer == nil {
		l.buffer = make([]byte, bufferBytes)
	}
	var n int
	n, l.err = l.reader.Read(l.buffer)
	return l.buffer[:n]
}

// Break returns the characters that ended the last line. It may have to read, to tell CR from CRLF.
func (l *Lines) Break() string {
	if !l.afterCR {
		return "\n"
	}
	for l.rest == "" && l.err == nil {
		l.rest = string(l.read())
	}
	if strings.HasPrefix(l.rest, "\n") {
		return "\r\n"
	}
	return "\r"
}

// Unread puts back the line that Next has just returned.
func (l *Lines) Unread(line string) {
	end := "\n"
	if l.skipping {
		end = ""
	} else if l.afterCR {
		end = "\r"
	}
	l.rest, l.afterCR, l.skipping = line+end+l.rest, false, false
	l.number--
}

// Buffered returns the text that can be had without reading.
func (l *Lines) Buffered() string { return l.rest }

// Rest returns a reader of all that Next has not yet returned. Next must not be used afterwards.
func (l *Lines) Rest() io.Reader {
	if l.err != nil {
		return io.MultiReader(strings.NewReader(l.rest), &stickyReader{err: l.err})
	}
	return io.MultiReader(strings.NewReader(l.rest), l.reader)
}
