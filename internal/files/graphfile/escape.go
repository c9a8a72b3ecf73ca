package graphfile

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file holds how names are written where a format cannot take them as they are, and how they are read back.

// needsGuard reports whether a spreadsheet would run a cell as a formula, or rewrite it as a number. Such a name is
// written with a leading apostrophe, its guard. A name that already looks guarded is guarded too, so that reading
// removes only the apostrophes that writing added.
func needsGuard(name string) bool {
	name = strings.TrimLeft(name, "'")
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(name))
	if strings.ContainsRune("=+-@＝＋－＠", first) || strings.IndexAny(name, "\t\r\n") == 0 {
		return true
	}
	const exactDigits = 15
	return isNumber(name) && (!isDigits(name) || len(name) > exactDigits || name[0] == '0' && name != "0")
}

func guard(name string) string {
	if needsGuard(name) {
		return "'" + name
	}
	return name
}

func unguard(cell string) string {
	if strings.HasPrefix(cell, "'") && needsGuard(cell) {
		return cell[1:]
	}
	return cell
}

// exactName is the attribute of a vertex whose id is not its name. It holds the name with percent escapes.
const exactName = "spanstream_name"

func unescapeName(text string) (string, error) {
	name, err := url.PathUnescape(strings.TrimSpace(text))
	if err == nil {
		err = checkName(name)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", exactName, err)
	}
	return name, nil
}

// standIns returns an unused id for each name that needs one. XML cannot hold most control characters, and DOT
// cannot end a string with a backslash.
func standIns(names []string, forbidden string) map[string]string {
	ids, taken := map[string]string{}, map[string]bool{}
	for _, name := range names {
		if strings.HasPrefix(name, "_") {
			taken[name] = true
		}
	}
	n := 0
	for _, name := range names {
		if !strings.ContainsAny(name, forbidden) && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
			continue
		}
		for n++; taken[fmt.Sprint("_", n)]; {
			n++
		}
		ids[name] = fmt.Sprint("_", n)
	}
	return ids
}
