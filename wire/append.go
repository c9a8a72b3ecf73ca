package wire

import (
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/graph"
)

// AppendEvent appends the JSON event for an update, or fails if the update is invalid.
func AppendEvent(dst []byte, u graph.Update) ([]byte, error) {
	if err := u.Validate(); err != nil {
		return dst, err
	}
	dst = append(append(append(dst, `{"op":"`...), u.Op.String()...), `","u":`...)
	dst, _ = jsontext.AppendQuote(dst, u.U) // fails only on invalid UTF-8
	if u.Op == graph.SetVertex {
		dst = appendSettings(dst, u)
	} else if u.Op != graph.DeleteVertex {
		dst, _ = jsontext.AppendQuote(append(dst, `,"v":`...), u.V)
	}
	if u.Op == graph.Insert {
		dst = jsontext.AppendFloat(append(dst, `,"w":`...), u.W, 64)
		if u.Pin || u.Unpin {
			dst = strconv.AppendBool(append(dst, `,"pin":`...), u.Pin)
		}
	}
	return append(dst, '}'), nil
}

var keyEscaper = strings.NewReplacer(`\`, `\\`, `|`, `\|`)

// EventKey returns the Kafka key for an update: the two names, the bytewise smaller first, joined by a bar. A bar or
// backslash in a name gets a backslash before it. The key of a vertex delete is its one name. That of a set_vertex is
// the name, two bars, and the names of the settings that it changes, so that compaction drops it only for a later event
// that changes the same settings.
func EventKey(u graph.Update) []byte {
	switch u.Op {
	case graph.DeleteVertex:
		return []byte(keyEscaper.Replace(u.U))
	case graph.SetVertex:
		return []byte(keyEscaper.Replace(u.U) + "||" + settingNames(u))
	}
	return []byte(keyEscaper.Replace(min(u.U, u.V)) + "|" + keyEscaper.Replace(max(u.U, u.V)))
}
