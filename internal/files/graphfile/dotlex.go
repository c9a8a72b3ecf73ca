package graphfile

import "strings"

const edgeToken = '-' // "--" or "->"

// scanDOT returns the next token of the Graphviz language.
func scanDOT(in *scanner) token {
	for {
		in.skipSpace()
		t := token{line: in.line}
		c, ok := in.peek()
		switch {
		case !ok:
		case in.take('#'):
			in.skipLine()
			continue
		case in.take('/'):
			if skipDOTComment(in) {
				continue
			}
			t.kind, t.text = brokenToken, "a slash, or a comment that does not close"
		case in.take('"'):
			t.kind, t.text = scanDOTString(in)
		case in.take('<'):
			t.kind, t.text = scanDOTMarkup(in)
		case in.take('-'):
			t.kind = edgeToken
			if !in.take('-') && !in.take('>') {
				t.kind, t.text = wordToken, string(in.appendWhile([]byte{'-'}, isDOTLetter))
			}
		case isDOTLetter(c):
			t.kind, t.text = wordToken, string(in.appendWhile(nil, isDOTLetter))
		case strings.IndexByte("{}[];,=:+", c) >= 0 && in.take(c):
			t.kind = c
		default:
			t.kind, t.text = brokenToken, "a sign that must be in quotes"
		}
		return t
	}
}

func isDOTLetter(c byte) bool {
	return c >= 0x80 || c == '_' || c == '.' || c-'0' <= 9 || c|0x20 >= 'a' && c|0x20 <= 'z'
}

// skipDOTComment starts after the first slash.
func skipDOTComment(in *scanner) bool {
	if in.take('/') {
		in.skipLine()
		return true
	}
	if !in.take('*') {
		return false
	}
	for {
		c, err := in.ReadByte()
		if err != nil {
			return false
		} else if c == '*' && in.take('/') {
			return true
		}
	}
}

// scanDOTString keeps every backslash but those before a quote or a line break, as Graphviz does.
func scanDOTString(in *scanner) (kind byte, text string) {
	var built []byte
	for {
		c, err := in.ReadByte()
		switch {
		case err != nil:
			return brokenToken, "a quote that does not close"
		case c == '"':
			return stringToken, string(built)
		case c != '\\':
			built = append(built, c)
		case in.take('"'):
			built = append(built, '"')
		case in.take('\\'):
			built = append(built, c, c)
		case in.take('\r'):
			in.take('\n')
		case !in.take('\n'):
			built = append(built, c)
		}
	}
}

func scanDOTMarkup(in *scanner) (kind byte, text string) {
	var built []byte
	for open := 1; ; {
		c, err := in.ReadByte()
		switch {
		case err != nil:
			return brokenToken, `a "<" that does not close`
		case c == '>' && open == 1:
			return stringToken, string(built)
		case c == '>':
			open, built = open-1, append(built, c)
		case c == '<':
			open, built = open+1, append(built, c)
		default:
			built = append(built, c)
		}
	}
}
