package feed

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spanstream/spanstream/wire"
)

// readKey returns the text that identifies a key's row, and its columns if it has any. A key need not be JSON, or text.
func readKey(key []byte) (id string, columns row, err error) {
	if len(key) > wire.MaxEventBytes {
		return "", columns, fmt.Errorf("the key is %d bytes long; the limit is %d", len(key), wire.MaxEventBytes)
	}
	if v, err := parse(key, "key"); err == nil {
		if v, columns = unwrap(v); v.nested() {
			id = identity(columns.object)
		} else {
			id = v.text()
		}
	} else {
		id = string(key)
	}
	if strings.IndexByte(id, 0) >= 0 || !utf8.ValidString(id) {
		return "0x" + hex.EncodeToString(key), row{}, nil // such as a Java Long
	}
	return id, columns, nil
}

// identity joins the values of a key's columns, in the order of their names.
func identity(columns object) string {
	columns = slices.SortedFunc(slices.Values(columns), func(a, b member) int { return slices.Compare(a.name, b.name) })
	parts := make([]string, len(columns))
	for i, m := range columns {
		parts[i] = m.value.text()
	}
	return join(parts, "|")
}

// join puts a separator between parts, and a backslash before any backslash or separator within them.
func join(parts []string, separator string) string {
	var joined []byte
	for i, part := range parts {
		if i > 0 {
			joined = append(joined, separator...)
		}
		for j := range len(part) {
			if part[j] == '\\' || part[j] == separator[0] && strings.HasPrefix(part[j:min(len(part), j+len(separator))]+separator, separator) {
				joined = append(joined, '\\')
			}
			joined = append(joined, part[j])
		}
	}
	return string(joined)
}

// split undoes join. A backslash before anything else is itself.
func split(joined, separator string) (parts []string) {
	var part []byte
	for i := 0; i < len(joined); i++ {
		if strings.HasPrefix(joined[i:], separator) {
			parts, part, i = append(parts, string(part)), part[:0], i+len(separator)-1
			continue
		}
		if joined[i] == '\\' && i+1 < len(joined) && (joined[i+1] == '\\' || joined[i+1] == separator[0]) {
			i++
		}
		part = append(part, joined[i])
	}
	return append(parts, string(part))
}
