package wire

import (
	"fmt"
	"strings"
)

// ParseEdgeKey returns the two names in the [EventKey] of an edge. They may come in either order.
func ParseEdgeKey(key string) (u, v string, err error) {
	var names []string
	var name strings.Builder
	for i := 0; i < len(key); i++ {
		if key[i] == '|' {
			names = append(names, name.String())
			name.Reset()
			continue
		}
		if key[i] == '\\' && i+1 < len(key) && (key[i+1] == '\\' || key[i+1] == '|') {
			i++
		}
		name.WriteByte(key[i])
	}
	if len(names) != 1 || names[0] == "" || name.Len() == 0 {
		return "", "", fmt.Errorf("%.100q is not the key of an edge: give two names with a bar between them, and a backslash before any bar or backslash in a name", key)
	}
	return names[0], name.String(), nil
}
