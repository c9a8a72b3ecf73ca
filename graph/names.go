package graph

import (
	"errors"
	"fmt"
	"hash/maphash"
	"strings"
	"unicode/utf8"
)

// head packs the first 7 bytes of a name, or all of a shorter one, into the high bytes of a word. It uses overlapping
// loads, since a loop would be mispredicted whenever the length changes.
func head(name string) uint64 {
	n := min(len(name), 7)
	if n >= 4 {
		return uint64(fourBytes(name))<<32 | uint64(fourBytes(name[n-4:]))<<((64-8*n)&63)
	}
	if n == 0 {
		return 0
	}
	return uint64(name[0])<<56 | uint64(name[n/2])<<((56-8*(n/2))&63) | uint64(name[n-1])<<((64-8*n)&63)
}

func fourBytes(s string) uint32 {
	return uint32(s[3]) | uint32(s[2])<<8 | uint32(s[1])<<16 | uint32(s[0])<<24
}

func checkName(name string) error {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	if n := len(name); n > 0 && n < 8 {
		if x := head(name) | ones>>(8*n&63); (x|(x-ones))&highs == 0 { // no byte is 0 or above 127
			return nil
		}
	}
	switch {
	case name == "":
		return errors.New("is empty")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("is %d bytes long; the limit is %d", len(name), MaxNameBytes)
	case strings.IndexByte(name, 0) >= 0:
		return errors.New("holds a NUL character")
	case !utf8.ValidString(name):
		return errors.New("is not valid UTF-8")
	}
	return nil
}

// nameKey is what a name is looked up by.
type nameKey struct {
	// short holds the name's head, and then its length up to 8. It sorts in the same order as names. A name under 8
	// bytes fits in it whole, which saves two memory accesses on each comparison.
	short uint64
	hash  uint32
}

func (g *Graph) keyOf(name string) nameKey {
	short := head(name) | uint64(min(len(name), 8))
	if len(name) < 8 {
		return nameKey{short, uint32(mix(g.seed ^ short))}
	}
	return nameKey{short, uint32(maphash.String(g.nameSeed, name))}
}

func (g *Graph) lookUp(name string, k nameKey) (Vertex, bool) {
	for id, i := g.byName.Next(k.hash, k.hash); id >= 0; id, i = g.byName.Next(k.hash, i) {
		if g.vertices[id].short == k.short && (len(name) < 8 || g.names[id] == name) {
			return Vertex(id), true
		}
	}
	return -1, false
}
