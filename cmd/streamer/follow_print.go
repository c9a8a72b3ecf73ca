package main

import (
	"bufio"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

func (f *follower) print(b consumer.Batch) error {
	switch d := b.Last; f.output {
	case "json":
		if err := printBatchJSON(f.out, b); err != nil {
			return err
		}
	case "text":
		shard := ""
		if d.Shards > 1 {
			shard = fmt.Sprintf(" of shard %d", d.Shard)
		}
		fmt.Fprintf(f.out, "# seq %d%s: %d of %d edges, %s, checksum %d\n", d.Seq, shard, d.Edges, d.GraphEdges,
			promiseText(d.Stretch, d.Additive, d.Emulator, d.IgnoreWeights), d.Checksum)
		for _, u := range b.Change.Updates() {
			printEvent(f.out, u)
		}
	}
	return f.out.Flush()
}

func printBatchJSON(out *bufio.Writer, b consumer.Batch) error {
	line := struct {
		Seq           int64       `json:"seq"`
		Shard         *int        `json:"shard,omitzero"`
		Add           []wire.Edge `json:"add"`
		Remove        []wire.Pair `json:"remove"`
		Edges         int         `json:"edges"`
		Checksum      uint32      `json:"checksum"`
		Stretch       float64     `json:"stretch"`
		Additive      float64     `json:"additive"`
		Emulator      bool        `json:"emulator,omitzero"`
		IgnoreWeights bool        `json:"ignore_weights,omitzero"`
	}{
		Seq: b.Last.Seq, Edges: b.Last.Edges, Checksum: b.Last.Checksum,
		Stretch: b.Last.Stretch, Additive: b.Last.Additive, Emulator: b.Last.Emulator, IgnoreWeights: b.Last.IgnoreWeights,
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
