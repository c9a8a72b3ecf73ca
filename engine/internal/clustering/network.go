package clustering

import "github.com/spanstream/spanstream/internal/graphalg/flat"

// Traffic is what a distributed build cost. A word holds one vertex's name, or a small number.
type Traffic struct {
	Rounds   int
	Messages int64
	Words    int64
	Longest  int // the longest message, in words
}

// network is a synchronous network with the shape of the graph. A vertex knows its edges only as
// ports, numbered from 0. What it sends on one in a round is at the other end in the next.
type network struct {
	first    []int32 // by vertex: the global number of its first port
	opposite []int32 // by global port: the port at the edge's other end
	// mail says, by global port, where its message lies in words. Index 0 is the round being read, and 1 the round
	// being written.
	mail  [2][]span
	words [2][]int32
	Traffic
}

type span struct{ from, to int }

func newNetwork(g flat.Graph) *network {
	n := &network{first: make([]int32, g.N+1), opposite: make([]int32, 2*len(g.Edges))}
	for _, e := range g.Edges {
		n.first[e.U+1]++
		n.first[e.V+1]++
	}
	for v := range g.N {
		n.first[v+1] += n.first[v]
	}
	next := append([]int32(nil), n.first...)
	for _, e := range g.Edges { // in the order of an Adjacency's arcs
		n.opposite[next[e.U]], n.opposite[next[e.V]] = next[e.V], next[e.U]
		next[e.U]++
		next[e.V]++
	}
	n.mail = [2][]span{make([]span, len(n.opposite)), make([]span, len(n.opposite))}
	return n
}

// link is one vertex's access to the network.
type link struct {
	network *network
	first   int32
}

func (n *network) link(v int) link { return link{n, n.first[v]} }

// send may be called once for each port in a round. An empty message is not sent.
func (l link) send(port int, words []int32) {
	if n := l.network; len(words) > 0 {
		n.mail[1][n.opposite[int(l.first)+port]] = span{len(n.words[1]), len(n.words[1]) + len(words)}
		n.words[1] = append(n.words[1], words...)
		n.Messages, n.Words, n.Longest = n.Messages+1, n.Words+int64(len(words)), max(n.Longest, len(words))
	}
}

// receive returns what the neighbour on a port sent in the last round.
func (l link) receive(port int) []int32 {
	s := l.network.mail[0][int(l.first)+port]
	return l.network.words[0][s.from:s.to]
}

// deliver ends a round.
func (n *network) deliver() {
	clear(n.mail[0])
	n.mail[0], n.mail[1], n.words[0], n.words[1] = n.mail[1], n.mail[0], n.words[1], n.words[0][:0]
	n.Rounds++
}
