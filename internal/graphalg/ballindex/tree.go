package ballindex

import "math"

// tree is the ball of a centre at the top level. It can span the graph, so it is kept in arrays by
// vertex. These may be shorter than the graph, when later vertices have not been reached.
type tree struct {
	distance []float64
	parent   []int32
}

const treeEntryBytes = 12

func (t *tree) distanceTo(v int32) float64 {
	if int(v) >= len(t.distance) {
		return math.Inf(1)
	}
	return t.distance[v]
}

// climb appends the path from a vertex of the tree up to the centre.
func (t *tree) climb(path []int32, v int32) []int32 {
	for ; v >= 0; v = t.parent[v] {
		path = append(path, v)
	}
	return path
}

func (x *Index) addTree(centre int32) {
	t := new(tree)
	x.top, x.treeOf[centre] = append(x.top, t), t
	x.spread(t, centre, -1, 0)
}

func (x *Index) relaxTree(t *tree, u, v int32, w float64) {
	if du, dv := t.distanceTo(u), t.distanceTo(v); du+w < dv {
		x.spread(t, v, u, du+w)
	} else if dv+w < du {
		x.spread(t, u, v, dv+w)
	}
}

// spread gives v a shorter distance, and passes the gain on.
func (x *Index) spread(t *tree, v, parent int32, distance float64) {
	if distance > x.topRadius {
		return
	}
	x.bytes += treeEntryBytes * int64(len(x.arcs)-len(t.distance))
	t.distance, t.parent = extend(t.distance, len(x.arcs), math.Inf(1)), extend(t.parent, len(x.arcs), -1)
	t.distance[v], t.parent[v] = distance, parent
	f := &x.frontier
	f.reset()
	for f.push(v, distance); !f.empty(); {
		item := f.pop()
		if item.Key > t.distance[item.ID] {
			continue
		}
		for _, a := range x.arcs[item.ID] {
			if d := item.Key + a.w; d < t.distance[a.to] && d <= x.topRadius {
				t.distance[a.to], t.parent[a.to] = d, item.ID
				f.push(a.to, d)
			}
		}
	}
}
