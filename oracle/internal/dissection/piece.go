package dissection

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// piece is a part of the graph, without weights, with its own numbers for its vertices.
type piece struct {
	ids   []int32 // by vertex: its number in the whole graph
	start []int32 // by vertex: where its neighbours begin, and one more for the end
	to    []int32
}

func pieceOf(g flat.Graph) piece {
	p, all := newPiece(g.N, 2*len(g.Edges)), g.Adjacency()
	for v := range int32(g.N) {
		for _, a := range all.Of(v) {
			p.to = append(p.to, a.To)
		}
		p.add(v)
	}
	return p
}

func newPiece(vertices, arcs int) piece {
	room := make([]int32, 2*vertices+1+arcs)
	return piece{ids: room[:0:vertices], start: room[vertices : vertices+1 : 2*vertices+1], to: room[2*vertices+1 : 2*vertices+1]}
}

// add makes a vertex of the neighbours that were appended since the last one.
func (p *piece) add(id int32) {
	p.ids, p.start = append(p.ids, id), append(p.start, int32(len(p.to)))
}

func (p *piece) neighbours(v int32) []int32 { return p.to[p.start[v]:p.start[v+1]] }

// components returns what is left of p without the given vertices. Each component is numbered breadth first,
// which keeps neighbours near each other in memory.
func (p *piece) components(without []int32) (parts []piece) {
	const removed = -2
	number := flat.Nones(len(p.ids))
	for _, v := range without {
		number[v] = removed
	}
	queue := make([]int32, 0, len(p.ids))
	for first := range int32(len(p.ids)) {
		if number[first] != flat.None {
			continue
		}
		queue, number[first] = append(queue[:0], first), 0
		arcs := 0
		for i := 0; i < len(queue); i++ {
			arcs += len(p.neighbours(queue[i]))
			for _, w := range p.neighbours(queue[i]) {
				if number[w] == flat.None {
					number[w], queue = int32(len(queue)), append(queue, w)
				}
			}
		}
		part := newPiece(len(queue), arcs)
		for _, v := range queue {
			for _, w := range p.neighbours(v) {
				if number[w] != removed {
					part.to = append(part.to, number[w])
				}
			}
			part.add(p.ids[v])
		}
		parts = append(parts, part)
	}
	return parts
}

// hops fills distance with the number of edges from one vertex to each, and returns the farthest. The piece must
// be connected.
func (p *piece) hops(from int32, distance, queue []int32) (farthest int32) {
	for v := range distance {
		distance[v] = flat.None
	}
	queue, distance[from] = append(queue[:0], from), 0
	for i := 0; i < len(queue); i++ {
		d := distance[queue[i]] + 1
		for _, w := range p.neighbours(queue[i]) {
			if distance[w] == flat.None {
				distance[w], queue = d, append(queue, w)
			}
		}
	}
	return queue[len(queue)-1]
}

// peel eliminates vertices that have at most two neighbours, and joins those neighbours. It returns the rest, and
// appends the eliminated to order. No two of them are adjacent, so repeated calls halve a chain each time, and do not
// make a long branch of the elimination tree out of it.
func (p *piece) peel(order []int32) (rest piece, _ []int32) {
	number, kept := make([]int32, len(p.ids)), int32(0) // None for a vertex that is eliminated
	for v := range int32(len(p.ids)) {
		around := p.neighbours(v)
		if len(around) == 0 || len(around) <= 2 && number[around[0]] != flat.None && number[around[len(around)-1]] != flat.None {
			number[v], order = flat.None, append(order, p.ids[v])
		} else {
			number[v] = kept
			kept++
		}
	}
	rest = newPiece(int(kept), len(p.to))
	listedBy := flat.Nones(len(p.ids))
	for v := range int32(len(p.ids)) {
		if number[v] == flat.None {
			continue
		}
		listedBy[v] = v
		for _, w := range p.neighbours(v) {
			if number[w] == flat.None {
				beyond := p.neighbours(w)
				w = beyond[0] ^ beyond[len(beyond)-1] ^ v // its other neighbour, or v if it has only that one
			}
			if listedBy[w] != v {
				listedBy[w], rest.to = v, append(rest.to, number[w])
			}
		}
		rest.add(p.ids[v])
	}
	return rest, order
}
