package query

import (
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/oracle"
)

func TestSearchesAnswerWhileTheIndexesAreShed(t *testing.T) {
	f, updates := newFixture(t, &oracle.Options{}, 0), brute.Updates(1, 20, 600, brute.Real)
	indexes, _ := f.Gates()
	f.publish(false, updates[:300]...)
	kafkatest.Eventually(t, "the index to answer", func() bool { return f.check(oracle.Indexed)[oracle.Indexed] })

	indexes.Set(false)
	kafkatest.Eventually(t, "the indexes to be freed", func() bool { return f.whole.oracle.Stats().Bytes+f.whole.oracle.AutoStats().Bytes == 0 })
	for i, reload := range []bool{false, true} {
		f.publish(reload, updates[300+150*i:450+150*i]...)
		if f.check(oracle.Auto)[oracle.Indexed] || f.check(oracle.Indexed)[oracle.Indexed] {
			t.Fatal("an index answered")
		}
	}

	indexes.Set(true)
	kafkatest.Eventually(t, "the index to answer again", func() bool { return f.check(oracle.Indexed)[oracle.Indexed] })
}
