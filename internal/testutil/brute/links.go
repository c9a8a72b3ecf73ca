package brute

import (
	"maps"
	"slices"
	"strings"

	"github.com/spanstream/spanstream/graph"
)

// Links is the twin of the link table, written from docs/reference/feeds.md. It holds every link, and looks at all of
// them for each event.
type Links struct {
	TTL, MaxJump int64 // in milliseconds; 0 for none
	Smoothing    int   // 0 or 1 for none

	links     map[linkName]link
	sent      map[string]int64 // the latest timestamp of each link or session
	watermark int64
	started   bool
}

// linkName is an id, or for a link without one its edge.
type linkName struct {
	id   string
	edge Pair
}

type link struct {
	edge    Pair
	weights []float64 // all that were inserted
	time    int64
}

// Tick takes the time of a record, and returns the time that it counts as having.
func (l *Links) Tick(time int64) int64 {
	if !l.started {
		for name, link := range l.links {
			link.time = time
			l.links[name] = link
		}
		l.watermark, l.started = time, true
	}
	if l.MaxJump > 0 && time > l.watermark+l.TTL+l.MaxJump {
		time = l.watermark
	}
	l.watermark = max(l.watermark, time)
	l.expire()
	return time
}

func (l *Links) expire() {
	maps.DeleteFunc(l.links, func(_ linkName, x link) bool { return l.TTL > 0 && l.watermark-x.time >= l.TTL })
}

// SetTTL changes the TTL, and starts the clock anew.
func (l *Links) SetTTL(ttl int64) { l.TTL, l.started = ttl, false }

// SetSmoothing changes the number of weights, and forgets all but the present one of each link.
func (l *Links) SetSmoothing(n int) {
	for name, x := range l.links {
		x.weights = []float64{l.weight(x)}
		l.links[name] = x
	}
	l.Smoothing = n
}

func (l *Links) weight(x link) float64 {
	last := slices.Clone(x.weights[max(0, len(x.weights)-max(1, l.Smoothing)):])
	slices.Sort(last)
	return last[(len(last)-1)/2]
}

// Apply carries out an update to the link with an id, which may be empty, at a time.
func (l *Links) Apply(u graph.Update, id string, time int64) {
	if l.links == nil {
		l.links = map[linkName]link{}
	}
	time = l.Tick(time)
	name, edge := linkName{id: id}, PairOf(u.U, u.V)
	if id == "" {
		name.edge = edge
	}
	switch {
	case u.Op == graph.Insert && u.U != u.V:
		var weights []float64
		if was := l.links[name]; was.edge == edge {
			weights = was.weights
		}
		l.links[name] = link{edge, append(weights, u.W), max(time, l.links[name].time)}
		l.expire()
	case u.Op == graph.Insert || id != "":
		delete(l.links, name)
	case u.Op == graph.Delete:
		maps.DeleteFunc(l.links, func(_ linkName, x link) bool { return x.edge == edge })
	default:
		maps.DeleteFunc(l.links, func(_ linkName, x link) bool { return x.edge[0] == u.U || x.edge[1] == u.U })
	}
}

// Overtaken takes the timestamp of a message about a link, or with an empty id about the end of its session. It
// reports whether a later one of either has come. Unlike the table, it never forgets.
func (l *Links) Overtaken(session, id string, sent int64) bool {
	if id != "" && sent < max(l.sent[session], l.sent[session+id]) {
		return true
	}
	if l.sent == nil {
		l.sent = map[string]int64{}
	}
	l.sent[session+id] = sent
	return false
}

// Truncate deletes the links whose ids have a prefix.
func (l *Links) Truncate(prefix string) {
	maps.DeleteFunc(l.links, func(name linkName, _ link) bool { return name.id != "" && strings.HasPrefix(name.id, prefix) })
}

// Graph returns each edge that has a link, at the smallest weight among them.
func (l *Links) Graph() Graph {
	g := Graph{}
	for _, x := range l.links {
		if w, ok := g[x.edge]; !ok || l.weight(x) < w {
			g[x.edge] = l.weight(x)
		}
	}
	return g
}
