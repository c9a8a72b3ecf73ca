package graphfile

import (
	"fmt"
	"strings"
)

// isDictionary is true of the attributes that NetworkX writes, as Python prints them: {'weight': 3}.
func isDictionary(text string) bool {
	return text == "{}" || len(text) > 2 && text[0] == '{' && text[len(text)-1] == '}' && strings.Contains(text, ":")
}

// parseDictionary visits the outermost keys and values.
func parseDictionary(text string, visit func(key, value string)) error {
	if !isDictionary(text) {
		return fmt.Errorf("%.40q is no dictionary such as {'weight': 3}, as the other lines have", text)
	}
	var quote byte
	depth, start, colon := 0, 1, 0
	for i := 1; i < len(text); i++ {
		c := text[i]
		switch {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '{' || c == '[' || c == '(':
			depth++
			if depth >= maxDepth {
				return fmt.Errorf("the attributes are nested over %d deep", maxDepth)
			}
		case depth == 0 && c == ':' && colon < start:
			colon = i
		case depth == 0 && (c == ',' || i == len(text)-1):
			if colon >= start {
				visit(pythonValue(text[start:colon]), pythonValue(text[colon+1:i]))
			}
			start = i + 1
			if start == len(text) {
				return nil
			}
		case c == '}' || c == ']' || c == ')':
			depth--
		}
	}
	return fmt.Errorf("the attributes %.40q have a quote or a bracket without its partner", text)
}

// pythonValue takes off quotes, and the type that NumPy prints around a number: np.float64(2.5).
func pythonValue(text string) string {
	text = strings.TrimSpace(text)
	if kind, inner, ok := strings.Cut(text, "("); ok && strings.HasSuffix(inner, ")") && (strings.HasPrefix(kind, "np.") || kind == "Decimal") {
		text = inner[:len(inner)-1]
	}
	return strings.Trim(text, `'"`)
}
