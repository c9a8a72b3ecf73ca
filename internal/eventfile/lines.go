package eventfile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spanstream/spanstream/wire"
)

const bufferBytes = 64 << 10

var errLongLine = fmt.Errorf("the line is over %d bytes long", wire.MaxEventBytes)

// lines splits text at LF, CRLF or CR. Lines are slices of one string per read, so that names need
// no allocation of their own.
type lines struct {
	reader  io.Reader
	buffer  []byte
	rest    string
	afterCR bool
	err     error // of the reader
	number  int
}

// next returns errLongLine once for each such line, and can go on after it.
func (l *lines) next() (string, error) {
	long := false
	for searched := 0; ; {
		if l.afterCR && l.rest != "" {
			l.rest, l.afterCR = strings.TrimPrefix(l.rest, "\n"), false
		}
		end := searched
		for end < len(l.rest) && l.rest[end] != '\n' && l.rest[end] != '\r' {
			end++
		}
		// After a failed read, an unfinished line may be only part of what the file says.
		if end < len(l.rest) || errors.Is(l.err, io.EOF) && (end > 0 || long) {
			line := l.rest[:end]
			l.afterCR = end < len(l.rest) && l.rest[end] == '\r'
			l.rest = l.rest[min(end+1, len(l.rest)):]
			if l.number++; long || len(line) > wire.MaxEventBytes {
				return "", errLongLine
			}
			return line, nil
		}
		if l.err != nil {
			return "", l.err
		}
		if len(l.rest) > wire.MaxEventBytes {
			l.rest, long = "", true
		}
		searched = len(l.rest)
		if l.buffer == nil {
			l.buffer = make([]byte, bufferBytes)
		}
		var n int
		n, l.err = l.reader.Read(l.buffer)
		l.rest += string(l.buffer[:n])
	}
}

// buffered reports whether a line that is no comment could be had without reading.
func (l *lines) buffered() bool {
	for rest := l.rest; ; {
		end := strings.IndexAny(rest, "\r\n")
		if end < 0 {
			return false
		}
		var f fields
		if f.split(rest[:end]); !f.isComment() {
			return true
		}
		rest = rest[end+1:]
	}
}
