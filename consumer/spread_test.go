package consumer

import (
	"math/rand/v2"
	"testing"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

func TestShardWatchRemembersASampleOfOldEdgesAndBlamesNoSoundOne(t *testing.T) {
	const edges, shards = 400_000, 2
	w := new(ShardWatch)
	pass := func(shift int) (found []Spread) {
		random := rand.New(rand.NewPCG(1, 2))
		for i := range edges {
			c := &cursor{partition: kafkaio.Partition{Index: (i + shift) % 4}}
			found = w.observe(found, c, &event{keyHash: random.Uint64()}, shards)
		}
		return found
	}
	if blamed := len(pass(0)) + len(pass(0)) + len(pass(shards)); blamed > 0 {
		t.Errorf("%d edges were blamed that stayed in their shard", blamed)
	}
	if found := len(pass(1)); found < len(w.slots) {
		t.Errorf("%d were found, fewer than one for each slot", found)
	}
}
