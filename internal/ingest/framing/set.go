package framing

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Set is a set of schema ids. The zero value is empty.
type Set struct {
	ranges [][2]int32 // with both ends
	guids  []ID
}

// ParseSet reads ids such as 7, ranges such as 10-20 and 1000-, and GUIDs.
func ParseSet(words []string) (s Set, err error) {
	for _, word := range words {
		guid, err := hex.DecodeString(strings.ReplaceAll(word, "-", ""))
		if err == nil && len(guid) == guidBytes {
			s.guids = append(s.guids, ID{GUID: [guidBytes]byte(guid)})
			continue
		}
		first, last, isRange := strings.Cut(word, "-")
		if !isRange {
			last = first
		}
		from, fromErr := strconv.ParseInt(first, 10, 32)
		to, toErr := strconv.ParseInt(cmp.Or(last, strconv.Itoa(math.MaxInt32)), 10, 32)
		if fromErr != nil || toErr != nil || from < 1 || to < from {
			return Set{}, fmt.Errorf("%.40q is no schema id such as 7, range such as 10-20 or 1000-, or GUID", word)
		}
		s.ranges = append(s.ranges, [2]int32{int32(from), int32(to)})
	}
	return s, nil
}

// Has reports whether the set holds an id.
func (s Set) Has(id ID) bool {
	return slices.Contains(s.guids, id) || slices.ContainsFunc(s.ranges, func(r [2]int32) bool { return r[0] <= id.Number && id.Number <= r[1] })
}
