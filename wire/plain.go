package wire

import (
	"strconv"

	"github.com/spanstream/spanstream/graph"
)

// decodePlain is the fast path for the events that nearly all producers send: a flat object of op, u, v and w, with
// names in plain ASCII or digits. It is several times as fast as the full decoder. It returns false for anything else,
// valid or not, and leaves errors to the full decoder. It fills in u, which must be zero, because returning a copy is a
// tenth slower.
func decodePlain(data []byte, u *graph.Update) bool {
	if len(data) > MaxEventBytes {
		return false
	}
	var f eventFields
	rest := skipSpace(data)
	for lead := byte('{'); len(rest) > 0 && rest[0] == lead; lead = ',' {
		var field *[]byte
		rest = skipSpace(rest[1:])
		switch {
		case len(rest) < 5 || rest[0] != '"':
			return false
		case string(rest[1:4]) == `op"`:
			field, rest = &f.op, rest[4:]
		case rest[1] == 'u' && rest[2] == '"':
			field, rest = &f.u, rest[3:]
		case rest[1] == 'v' && rest[2] == '"':
			field, rest = &f.v, rest[3:]
		case rest[1] == 'w' && rest[2] == '"':
			field, rest = &f.w, rest[3:]
		default:
			return false
		}
		rest = skipSpace(rest)
		if *field != nil || len(rest) == 0 || rest[0] != ':' {
			return false
		}
		rest = skipSpace(rest[1:])
		n := plainValue(rest, field == &f.w)
		if n == 0 {
			return false
		}
		*field, rest = rest[:n], skipSpace(rest[n:])
	}
	if f.u == nil || f.v == nil || len(rest) == 0 || rest[0] != '}' || len(skipSpace(rest[1:])) > 0 {
		return false
	}
	switch string(f.op) {
	case `"insert"`:
		u.Op, u.W = graph.Insert, 1
		if f.w != nil && string(f.w) != "1" {
			var err error
			u.W, err = strconv.ParseFloat(string(f.w), 64)
			if err != nil || u.W > graph.MaxWeight {
				return false
			}
		}
	case `"delete"`:
		u.Op = graph.Delete
	default:
		return false
	}
	a, b := unquoted(f.u), unquoted(f.v)
	both := string(a) + string(b) // one allocation
	u.U, u.V = both[:len(a)], both[len(a):]
	return len(a) > 0 && len(b) > 0 && max(len(a), len(b)) <= graph.MaxNameBytes
}

func skipSpace(text []byte) []byte {
	for len(text) > 0 && text[0] <= ' ' && (text[0] == ' ' || text[0] == '\n' || text[0] == '\t' || text[0] == '\r') {
		text = text[1:]
	}
	return text
}

// plainValue returns the length of the value at the start of text, or 0 if the fast path cannot read it. A weight must
// be a whole or decimal number. Any other value must be a whole number or a string without escapes.
func plainValue(text []byte, weight bool) int {
	if len(text) > 0 && text[0] == '"' && !weight {
		for i := 1; i < len(text) && text[i] >= ' ' && text[i] < 0x7f && text[i] != '\\'; i++ {
			if text[i] == '"' {
				return i + 1
			}
		}
		return 0
	}
	n := digits(text)
	if n > 1 && text[0] == '0' {
		return 0
	}
	if weight && n > 0 && n < len(text) && text[n] == '.' && digits(text[n+1:]) > 0 {
		n += 1 + digits(text[n+1:])
	}
	return n
}

func digits(text []byte) (n int) {
	for n < len(text) && text[n]-'0' < 10 {
		n++
	}
	return n
}

func unquoted(value []byte) []byte {
	if value[0] == '"' {
		return value[1 : len(value)-1]
	}
	return value
}
