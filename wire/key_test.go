package wire_test

import (
	"testing"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

func TestAnEdgesKeyGivesItsNamesBack(t *testing.T) {
	names := []string{" ", `\`, `\\`, `\|`, `a`, `a\`, `a|b`, `|`, `||`, "é"}
	for i, u := range names {
		for _, v := range names[i:] {
			key := string(wire.EventKey(graph.Update{Op: graph.Delete, U: v, V: u}))
			if a, b, err := wire.ParseEdgeKey(key); a != u || b != v || err != nil {
				t.Errorf("%q gives %q and %q, %v", key, a, b, err)
			}
		}
	}
	for _, key := range []string{"", "a", "a|", "|b", "a|b|c", `a\|b`, "a||relay"} {
		if u, v, err := wire.ParseEdgeKey(key); err == nil {
			t.Errorf("%q gives %q and %q", key, u, v)
		}
	}
}
