package eventfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// source is a file's text, and how much of the file has been read.
type source struct {
	name   string
	text   *bufio.Reader
	size   int64 // 0 if unknown
	read   int64
	file   io.Reader
	closer io.Closer
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.file.Read(p)
	s.read += int64(n)
	return n, err
}

// openSource goes by content: it undoes gzip, and the encoding that a byte-order mark declares.
func openSource(path string, stdin io.Reader) (*source, error) {
	s := &source{name: "stdin", file: stdin, closer: io.NopCloser(nil)}
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			s.size = info.Size()
		}
		s.name, s.file, s.closer = filepath.Base(path), f, f
	}
	s.text = bufio.NewReaderSize(s, bufferBytes)
	if s.startsWith("\x1f\x8b") {
		plain, err := gzip.NewReader(s.text)
		if err != nil {
			_ = s.closer.Close()
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		s.text = bufio.NewReaderSize(plain, bufferBytes)
	}
	if s.startsWith("\xef\xbb\xbf") {
		_, _ = s.text.Discard(3)
	} else if s.startsWith("\xff\xfe") || s.startsWith("\xfe\xff") {
		s.text = bufio.NewReaderSize(transform.NewReader(s.text, unicode.BOMOverride(encoding.Nop.NewDecoder())), bufferBytes)
	}
	return s, nil
}

func (s *source) startsWith(prefix string) bool {
	head, _ := s.text.Peek(len(prefix))
	return bytes.Equal(head, []byte(prefix))
}
