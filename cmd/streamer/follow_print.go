package main

import (
	"bufio"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/files/eventfile"
	"github.com/spanstream/spanstream/wire"
)

func (f *follower) print(s *consumer.Subscriber, b consumer.Batch) error {
	switch d := b.Last; f.output {
	case "json":
		if err := printBatchJSON(f.out, s, b); err != nil {
			return err
		}
	case "text":
		shard := ""
		if d.Shards > 1 {
			shard = fmt.Sprintf(" of shard %d", d.Shard)
		}
		fmt.Fprintf(f.out, "# seq %d%s: %d of %d edges, %s%s, checksum %d\n", d.Seq, shard, d.Edges, d.GraphEdges,
			claims.Of(s.Guarantee(), 0).Bound(), routesText(s.Guarantee()), d.Checksum)
		for _, v := range s.ChangedVertices() {
			eventfile.WriteEvent(f.out, v.Update())
		}
		for _, u := range b.Change.Updates() {
			eventfile.WriteEvent(f.out, u)
		}
	}
	return f.out.Flush()
}

// routesText returns what a mesh adds to the promise, in the words of its flags.
func routesText(g engine.Guarantee) string {
	if !g.UsesRelays() && g.Slack == 0 {
		return ""
	}
	return fmt.Sprintf(", slack %v, hops %d, survive %d", g.Slack, g.Hops, g.Survive)
}

func printBatchJSON(out *bufio.Writer, s *consumer.Subscriber, b consumer.Batch) error {
	p := s.Guarantee()
	line := struct {
		Seq           int64         `json:"seq"`
		Shard         *int          `json:"shard,omitzero"`
		Add           []wire.Edge   `json:"add"`
		Remove        []wire.Pair   `json:"remove"`
		Vertices      []wire.Vertex `json:"vertices,omitempty"`
		Edges         int           `json:"edges"`
		Checksum      uint32        `json:"checksum"`
		Stretch       float64       `json:"stretch"`
		Additive      float64       `json:"additive"`
		Slack         float64       `json:"slack,omitzero"`
		Hops          int           `json:"hops,omitzero"`
		Survive       int           `json:"survive,omitzero"`
		Emulator      bool          `json:"emulator,omitzero"`
		IgnoreWeights bool          `json:"ignore_weights,omitzero"`
	}{
		Seq: b.Last.Seq, Edges: b.Last.Edges, Checksum: b.Last.Checksum,
		Stretch: p.Stretch, Additive: p.Additive, Slack: p.Slack, Hops: p.Hops, Survive: p.Survive, Emulator: p.Emulator, IgnoreWeights: p.IgnoreWeights,
	}
	for _, v := range s.ChangedVertices() {
		line.Vertices = append(line.Vertices, wire.VertexOf(v))
	}
	if b.Last.Shards > 1 {
		line.Shard = &b.Last.Shard
	}
	for _, u := range b.Change.Updates() {
		if u.Op == graph.Insert {
			line.Add = append(line.Add, wire.Edge{U: u.U, V: u.V, W: u.W})
		} else {
			line.Remove = append(line.Remove, wire.Pair{U: u.U, V: u.V})
		}
	}
	if err := json.MarshalWrite(out, line); err != nil {
		return err
	}
	return out.WriteByte('\n')
}
