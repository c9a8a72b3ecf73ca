package ballindex

import (
	"math"
	"slices"
)

// level is the structure of Lemma 10 for one level below the top.
type level struct {
	budget  int        // m_i: the most total degree that a ball may have
	radius  float64    // d_i
	balls   []*ball    // by centre
	holders [][]holder // by vertex: the balls that it is in, and some that it has left
	// classes holds W_ij by j: the disjoint trees whose overflow moved their centres up.
	classes map[int]map[int32]claim
	touched []int32 // scratch for insertAt
}

type holder struct {
	centre  int32
	version uint32
}

// claim places a vertex in the frozen tree of a centre that moved up.
type claim struct {
	parent   int32
	distance float64
}

// insertAt is Insert-Edge. A ball gains degree even if the edge shortens nothing in it.
func (x *Index) insertAt(level int, u, v int32, w float64) {
	l := x.levels[level]
	l.touched = l.touched[:0]
	for _, end := range [2]int32{u, v} {
		kept := l.holders[end][:0]
		for _, h := range l.holders[end] {
			if b := l.balls[h.centre]; b.version == h.version {
				b.degree++
				kept = append(kept, h)
				l.touched = append(l.touched, h.centre)
			}
		}
		x.bytes -= holderBytes * int64(len(l.holders[end])-len(kept))
		l.holders[end] = kept
	}
	for _, centre := range l.touched {
		if b := l.balls[centre]; b.degree > l.budget || !x.relaxBall(l, b, u, v, w) {
			x.regrow(level, b)
		}
	}
}

// relaxBall spreads what the new edge shortens, visiting only vertices that get nearer. It reports
// false if the ball overflows.
func (x *Index) relaxBall(l *level, b *ball, u, v int32, w float64) bool {
	f := &x.frontier
	offer := func(from *member, to int32, w float64) {
		if from == nil || from.distance+w > b.radius {
			return
		}
		if m := b.find(to); m == nil || from.distance+w < m.distance {
			f.offer(to, from.vertex, from.distance+w)
		}
	}
	f.reset()
	offer(b.find(u), v, w)
	offer(b.find(v), u, w)
	for m, ok := f.settle(); ok; m, ok = f.settle() {
		if known := b.find(m.vertex); known != nil {
			*known = m
		} else {
			if b.degree += len(x.arcs[m.vertex]); b.degree > l.budget {
				return false
			}
			b.add(m)
			x.hold(l, b, m.vertex)
		}
		for _, a := range x.arcs[m.vertex] {
			offer(&m, a.to, a.w)
		}
	}
	return true
}

func (x *Index) hold(l *level, b *ball, v int32) {
	l.holders[v] = append(l.holders[v], holder{centre: b.centre, version: b.version})
	x.bytes += memberBytes + holderBytes
}

// regrow is Insert-Vertex, and also deals with an overflow: it grows the ball anew, and shrinks the
// radius if the budget runs out first. A ball shrinks once per power of 1+ε at most.
func (x *Index) regrow(level int, b *ball) {
	l, f := x.levels[level], &x.frontier
	f.reset()
	f.offer(b.centre, -1, 0)
	found, degree := f.found[:0], 0
	for m, ok := f.settle(); ok; m, ok = f.settle() {
		found = append(found, m)
		if degree += len(x.arcs[m.vertex]); degree > l.budget {
			break
		}
		for _, a := range x.arcs[m.vertex] {
			if d := m.distance + a.w; d <= b.radius {
				f.offer(a.to, m.vertex, d)
			}
		}
	}
	f.found = found

	promote := false
	if degree > l.budget {
		var class int
		class, b.radius = radiusBelow(found[len(found)-1].distance, x.options.Epsilon)
		b.shrunk = true
		promote = x.claimOrLink(l, b, class, found)
		for len(found) > 0 && found[len(found)-1].distance > b.radius {
			degree -= len(x.arcs[found[len(found)-1].vertex])
			found = found[:len(found)-1]
		}
	}
	x.bytes -= memberBytes * int64(len(b.members))
	b.version++
	b.members, b.degree = slices.Clone(found), degree
	b.rehash()
	for _, m := range found {
		x.hold(l, b, m.vertex)
	}
	if promote {
		x.addCentre(level+1, b.centre)
	}
}

// claimOrLink handles a tree that overflowed, whose labels are still in the frontier. It reports
// whether the centre is to move up. A centre that is already up has no need of a link or a claim.
func (x *Index) claimOrLink(l *level, b *ball, class int, overflow []member) bool {
	if b.promoted {
		return false
	}
	claims := l.classes[class]
	x.bytes -= 4 * int64(len(b.link))
	b.link, b.linkLength = nil, math.Inf(1)
	meet := int32(-1)
	for _, m := range overflow { // the paper takes any common vertex; this takes the best
		if m.distance >= b.linkLength {
			break
		}
		if c, ok := claims[m.vertex]; ok && m.distance+c.distance < b.linkLength {
			meet, b.linkLength = m.vertex, m.distance+c.distance
		}
	}
	if meet >= 0 {
		for v := meet; v >= 0; v = x.frontier.labels[v].parent {
			b.link = append(b.link, v)
		}
		slices.Reverse(b.link)
		for v := claims[meet].parent; v >= 0; v = claims[v].parent {
			b.link = append(b.link, v)
		}
		x.bytes += 4 * int64(len(b.link))
		return false
	}

	if claims == nil {
		claims = map[int32]claim{}
		l.classes[class] = claims
	}
	for _, m := range overflow {
		claims[m.vertex] = claim{parent: m.parent, distance: m.distance}
	}
	x.bytes += claimBytes * int64(len(overflow))
	b.promoted = true
	return true
}

// radiusBelow returns the largest power of 1+ε that is below r, and its exponent.
func radiusBelow(r, epsilon float64) (class int, radius float64) {
	if r == 0 {
		return math.MinInt, -1
	}
	step := math.Log2(1 + epsilon)
	power := func(j int) float64 { return math.Exp2(float64(j) * step) }
	class = int(math.Log2(r)/step) + 2
	for power(class) >= r {
		class--
	}
	return class, power(class)
}
