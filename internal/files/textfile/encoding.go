package textfile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// marks lists the byte-order marks. UTF-32 comes before UTF-16, whose mark begins the same way.
var marks = []struct {
	bytes, name string
}{
	{"\xef\xbb\xbf", "utf-8"}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
}

// otherNames maps Windows and Python names of encodings that the HTML and IANA indexes do not know.
var otherNames = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874", "latin-1": "latin1",
	"macroman": "macintosh", "mac-roman": "macintosh", "utf-8-sig": "utf-8", "utf16": "utf-16", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be",
}

func lookUp(name string) (encoding.Encoding, error) {
	key := strings.ToLower(name)
	key = cmp.Or(otherNames[key], key)
	switch key {
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	}
	if e, err := htmlindex.Get(key); err == nil && e != encoding.Replacement {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(key); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("the encoding %.40q is unknown; use a name such as utf-8, utf-16le, windows-1252 or shift_jis", name)
}

// CheckEncoding reports why [File.Decode] would refuse a name, or nil.
func CheckEncoding(name string) error {
	_, err := lookUp(name)
	return err
}

// Encoding returns the encoding that was declared or found, or "" if UTF-8 is merely assumed.
func (f *File) Encoding() string { return f.encoding }

func (f *File) followMark() {
	for _, m := range marks {
		if f.StartsWith(m.bytes) {
			_, _ = f.text.Discard(len(m.bytes))
			_ = f.Decode(m.name) // the name is known
			return
		}
	}
}

// GuessUTF16 detects UTF-16 without a byte-order mark, by the NUL byte in its first character. No other text has one
// there.
func (f *File) GuessUTF16() {
	head, _ := f.text.Peek(2)
	switch {
	case len(head) < 2 || (head[0] == 0) == (head[1] == 0):
	case head[1] == 0:
		_ = f.Decode("utf-16le")
	default:
		_ = f.Decode("utf-16be")
	}
}

// Decode reads the rest of the file in an encoding. It does nothing if an earlier call or a byte-order mark has already
// set one.
func (f *File) Decode(name string) error {
	if f.encoding != "" {
		return nil
	}
	e, err := lookUp(name)
	if err != nil {
		return err
	}
	f.encoding = strings.ToLower(name)
	if e == unicode.UTF8 {
		return nil
	}
	text := e.NewDecoder().Reader(f.Rest())
	if !strings.HasPrefix(f.encoding, "utf") {
		text = strictReader{text, f.encoding}
	}
	f.rest, f.err = "", nil
	f.readFrom(text)
	return nil
}

// strictReader fails on bytes that are invalid in a code page. The decoder would replace them all with U+FFFD, which
// could merge two different names.
type strictReader struct {
	io.Reader
	encoding string
}

func (s strictReader) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if i := bytes.Index(p[:n], []byte("\ufffd")); i >= 0 {
		return i, fmt.Errorf("the text is not valid %s; name its encoding with --encoding", s.encoding)
	}
	return n, err
}
