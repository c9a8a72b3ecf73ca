package graphfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/spanstream/spanstream/internal/files/textfile"
)

// scanner gives the bytes of a format that is not made of lines, and may have just one. It counts lines for
// errors, and bounds each token.
type scanner struct {
	file *textfile.File
	in   *bufio.Reader
	line int
	last byte
	// room is how many more bytes the current token may have, out of limit.
	room, limit int
	err         error
}

func (r *reader) newScanner(limit int) *scanner {
	return &scanner{file: r.file, in: bufio.NewReaderSize(r.file.Rest(), 64<<10), line: r.firstLine(), room: limit, limit: limit}
}

func (s *scanner) startToken() { s.room = s.limit }

// ReadByte is how encoding/xml reads, with no buffer of its own.
func (s *scanner) ReadByte() (c byte, err error) {
	s.room--
	if s.room < 0 && s.err == nil {
		s.err = fmt.Errorf("a tag, word or text is over %d bytes long", s.limit)
	}
	if s.err == nil {
		c, s.err = s.in.ReadByte()
	}
	if s.err != nil {
		return 0, s.err
	}
	if c == '\r' || c == '\n' && s.last != '\r' {
		s.line++
	}
	s.last = c
	return c, nil
}

// Read makes the scanner a reader, which encoding/xml asks for and does not use.
func (s *scanner) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	p[0], err = s.ReadByte()
	if err != nil {
		return 0, err
	}
	return 1, nil
}

// peek returns false at the end of the file, or after an error.
func (s *scanner) peek() (byte, bool) {
	if s.err != nil {
		return 0, false
	}
	next, err := s.in.Peek(1)
	s.err = err
	if err != nil {
		return 0, false
	}
	return next[0], true
}

// take reads the next byte if it is c.
func (s *scanner) take(c byte) bool {
	if next, ok := s.peek(); !ok || next != c {
		return false
	}
	_, err := s.ReadByte()
	return err == nil
}

func (s *scanner) appendWhile(text []byte, test func(byte) bool) []byte {
	for c, ok := s.peek(); ok && test(c) && s.take(c); c, ok = s.peek() {
		text = append(text, c)
	}
	return text
}

func (s *scanner) skipSpace() {
	for c, ok := s.peek(); ok && c <= ' ' && c != 0; c, ok = s.peek() {
		s.startToken()
		s.take(c)
	}
	s.startToken()
}

func (s *scanner) skipLine() {
	s.appendWhile(nil, func(c byte) bool { return c != '\n' && c != '\r' })
}

// errorf returns a syntax error, unless a read has failed, which is then the real cause.
func (s *scanner) errorf(line int, format string, args ...any) error {
	if err := s.failure(); err != nil {
		return err
	}
	return s.file.At(line, fmt.Errorf(format, args...))
}

func (s *scanner) failure() error {
	if s.err == nil || errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.file.At(s.line, s.err)
}

// token is a word, a quoted string or a sign of GML or DOT.
type token struct {
	kind byte // one of the constants below, or the sign itself
	text string
	line int
}

const (
	endToken    = 0
	wordToken   = 'w'
	stringToken = 's'
	brokenToken = '?' // its text says what is wrong
)

func (t token) String() string {
	switch t.kind {
	case endToken:
		return "the end of the file"
	case brokenToken:
		return t.text
	case wordToken, stringToken:
		return fmt.Sprintf("%.40q", t.text)
	}
	return fmt.Sprintf("%q", t.kind)
}

func (t token) isValue() bool { return t.kind == wordToken || t.kind == stringToken }
