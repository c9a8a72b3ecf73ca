// Package textfile turns a file into lines of UTF-8, whatever its compression, encoding and line ends. Packages
// graphfile and eventfile read through it.
package textfile

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
)

const bufferBytes = 64 << 10

// File is an open file. Call [File.Unwrap], and perhaps [File.Decode], before reading its lines.
type File struct {
	Lines

	text     *bufio.Reader
	raw      countingReader
	size     int64 // 0 if unknown
	closer   io.Closer
	encoding string
}

type countingReader struct {
	io.Reader
	read int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read += int64(n)
	return n, err
}

// Open opens a file, or stdin if the path is "-". It reads nothing.
func Open(path string, stdin io.Reader) (*File, error) {
	f := &File{Lines: Lines{name: "stdin"}, raw: countingReader{Reader: stdin}, closer: io.NopCloser(nil)}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			f.size = info.Size()
		}
		f.name, f.raw.Reader, f.closer = filepath.Base(path), file, file
	}
	f.readFrom(&f.raw)
	return f, nil
}

func (f *File) readFrom(r io.Reader) {
	f.text = bufio.NewReaderSize(&stickyReader{Reader: r}, bufferBytes)
	f.reader = f.text
}

// stickyReader repeats its first error, since a look ahead through bufio would swallow it.
type stickyReader struct {
	io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

// Close closes the file.
func (f *File) Close() { _ = f.closer.Close() }

// Progress returns how many bytes have been read, and the file's size, or 0 if that is unknown.
func (f *File) Progress() (read, size int64) { return f.raw.read, f.size }

// Unwrap detects gzip and a byte-order mark from the file's content, and decodes accordingly.
func (f *File) Unwrap() error {
	if f.StartsWith("\x1f\x8b") {
		plain, err := gzip.NewReader(f.text)
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		f.readFrom(plain)
	}
	f.followMark()
	return nil
}

// StartsWith reports whether the file starts with prefix. It looks ahead one byte at a time, so on a pipe it blocks
// only until the answer is known. Call it before the first line is read.
func (f *File) StartsWith(prefix string) bool {
	for i := range len(prefix) {
		if head, _ := f.text.Peek(i + 1); len(head) <= i || head[i] != prefix[i] {
			return false
		}
	}
	return true
}
