package kafkatest

import (
	"maps"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// HoldsPeers reads a peers topic as hosts do, and reports whether each vertex's last record lists exactly its
// edges in the spanner. It requires each record to be under its own key, and in order.
func (c *Cluster) HoldsPeers(topic string, spanner brute.Graph) bool {
	last := map[string][]byte{}
	for _, record := range c.Records(topic) {
		last[string(record.Key)] = record.Value
	}
	listed, want := map[[2]string]float64{}, map[[2]string]float64{}
	for key, value := range last {
		if value == nil {
			continue
		}
		var record struct {
			U     string `json:"u"`
			Peers []struct {
				V string  `json:"v"`
				W float64 `json:"w"`
			} `json:"peers"`
			Seq int64 `json:"seq"`
		}
		Must(c.t, json.Unmarshal(value, &record, json.RejectUnknownMembers(true)))
		var names []string
		for _, p := range record.Peers {
			listed[[2]string{key, p.V}], names = p.W, append(names, p.V)
		}
		if record.U != key || record.Seq < 1 || len(names) == 0 || !slices.IsSorted(names) {
			c.t.Fatalf("the key %q holds %s", key, value)
		}
	}
	for p, w := range spanner {
		want[[2]string{p[0], p[1]}], want[[2]string{p[1], p[0]}] = w, w
	}
	return maps.Equal(listed, want)
}
