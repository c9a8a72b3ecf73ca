package landmarks

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// patchSize vertices have about a page of rows.
const patchSize = 64

// Order lists the vertices of g patch by patch, each grown breadth first from the rim of those before it. A search is
// quicker in a graph that is numbered so, since it finds neighbours near each other in memory.
func Order(g flat.Graph) []int32 {
	all, placed := g.Adjacency(), make([]bool, g.N)
	order := make([]int32, 0, g.N)
	var rim []int32
	for first := range int32(g.N) {
		for rim = append(rim, first); len(rim) > 0; rim = rim[1:] {
			if placed[rim[0]] {
				continue
			}
			start := len(order)
			order, placed[rim[0]] = append(order, rim[0]), true
			for i := start; i < len(order); i++ {
				for _, a := range all.Of(order[i]) {
					switch {
					case placed[a.To]:
					case len(order)-start < patchSize:
						order, placed[a.To] = append(order, a.To), true
					default:
						rim = append(rim, a.To)
					}
				}
			}
		}
	}
	return order
}
