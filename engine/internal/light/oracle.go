package light

import (
	"math"

	"github.com/spanstream/spanstream/engine/internal/static"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/graphalg/ballindex"
	"github.com/spanstream/spanstream/internal/graphalg/flat"
)

// radiusStep is the ε of the oracle, which is the query side's default too.
const radiusStep = 0.25

// OracleStretch is the paper's c1, for an oracle of the given number of levels: 6 for two.
func OracleStretch(levels int) float64 {
	return ballindex.Options{Epsilon: radiusStep}.StretchAt(levels - 1)
}

// ByOracle is Theorem 4: stretch c1(1+ε)(2k-1), with O_ε(n^(1+1/k)) edges and a lightness of O_ε(n^(1/k)).
// With s edges kept, the oracle's part of the time is about s^(1+1/levels) times its threshold.
//
// A2 is Lemma 3 and A1 is Lemma 2: greedy on the oracle's estimates, which are at most c1 times too long.
// Lemma 2 rounds weights up to whole numbers. This rounds them to multiples of η or less, so that it keeps no
// edge that greedy at (1+η)(2k-1) would drop.
func ByOracle(j *static.Job, k, levels int, epsilon float64) error {
	return byOracle(j, j.Graph, k, levels, epsilon)
}

func byOracle(j *static.Job, g flat.Graph, k, levels int, epsilon float64) error {
	stretch := OracleStretch(levels) * float64(2*k-1)
	p := split(g, (1+epsilon)*stretch, epsilon, 1/epsilon, bandRatio(g.N, epsilon), j.Chosen)
	var passes []pass
	if len(p.cheap.Edges) > 0 {
		passes = append(passes, pass{Graph: p.cheap, stretch: stretch})
	}
	for _, b := range p.bands {
		passes = append(passes, pass{Graph: b.with(b.edges), stretch: (1 + b.epsilon) * stretch, resolution: math.Ceil(1 / half(b.epsilon))})
	}
	for _, p := range passes {
		o := &indexed{job: j, options: ballindex.Options{K: levels, Epsilon: radiusStep, Threshold: p.threshold()}}
		o.seen.Names = make([]string, p.N)
		if err := o.rebuild(); err != nil {
			return err
		}
		if err := p.run(j, o); err != nil {
			return err
		}
	}
	return nil
}

// indexed is the oracle of Theorem 5, which doubles its guess at the number of edges as it must.
type indexed struct {
	job     *static.Job
	options ballindex.Options
	seen    graph.Snapshot
	index   *ballindex.Index
}

func (o *indexed) distance(u, v int32) float64 {
	return min(o.index.Estimate(u, v), o.index.Estimate(v, u))
}

func (o *indexed) insert(u, v int32, length float64) error {
	link := graph.Link{U: graph.Vertex(u), V: graph.Vertex(v), W: length}
	o.seen.Links = append(o.seen.Links, link)
	if o.index.Room() == 0 {
		return o.rebuild()
	}
	o.index.Insert(link)
	return o.check(o.index)
}

func (o *indexed) rebuild() (err error) {
	o.index = nil // so that it can be garbage collected while the next is built
	o.index = ballindex.Build(o.options, o.seen, func(x *ballindex.Index) bool {
		err = o.check(x)
		return err != nil
	})
	return err
}

func (o *indexed) check(x *ballindex.Index) error {
	if err := o.job.Context.Err(); err != nil {
		return err
	}
	return o.job.Afford("the oracle, so far,", float64(x.Bytes()))
}
