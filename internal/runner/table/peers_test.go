package table

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func peersRig(t *testing.T, shards int) *rig {
	t.Parallel()
	r := newShards(t, kafkatest.New(t), shards)[0]
	r.peers = true
	return r
}

func TestPeersRecords(t *testing.T) {
	r := peersRig(t, 1)
	r.publish(insert("fra", "lon", 11), insert("ams", "fra", 7.5), insert("a|b", "é", 0))
	p := r.start()
	r.converge(p)
	r.publish(remove("fra", "lon"))
	r.converge(p)
	var got []string
	for _, record := range r.Records(r.table) {
		got = append(got, fmt.Sprintf("%s %s", record.Key, record.Value))
	}
	if len(got) > 5 {
		slices.Sort(got[:5])
	}
	want := []string{
		`ams {"u":"ams","peers":[{"v":"fra","w":7.5}],"seq":1}`,
		`a|b {"u":"a|b","peers":[{"v":"é","w":0}],"seq":1}`,
		`fra {"u":"fra","peers":[{"v":"ams","w":7.5},{"v":"lon","w":11}],"seq":1}`,
		`lon {"u":"lon","peers":[{"v":"fra","w":11}],"seq":1}`,
		`é {"u":"é","peers":[{"v":"a|b","w":0}],"seq":1}`,
		`fra {"u":"fra","peers":[{"v":"ams","w":7.5}],"seq":2}`,
		`lon `,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestPeersEqualTheUnionThroughRestartsAndRivals(t *testing.T) {
	r := peersRig(t, 3)
	r.Create(r.table, 4, "cleanup.policy=compact")
	for _, shard := range r.shards {
		shard.publish()
	}
	writers, round := []*process{r.start(), r.start()}, 0
	for updates := range slices.Chunk(brute.EdgeUpdates(1, 12, 600, brute.Tenths), 20) {
		r.shards[round%3].publish(updates...)
		if round++; round%5 == 0 {
			writers[round%2].stop()
			writers[round%2] = r.start()
		} else if round%7 == 0 {
			r.converge(writers...)
		}
	}
	r.converge(writers...)
}

func TestLatePeersRecordsArePutRight(t *testing.T) {
	r := peersRig(t, 1)
	r.publish(insert("a", "b", 1), insert("b", "c", 2))
	p := r.start()
	r.converge(p)
	r.Produce(
		r.record("a", `{"u":"a","peers":[{"v":"b","w":3}],"seq":1}`), r.record("b", `{"u":"b","peers":[{"v":"a","w":2},{"v":"c","w":1}],"seq":1}`),
		r.record("c", ""), r.record("d", `{"u":"d","peers":[{"v":"a","w":1}],"seq":1}`))
	r.converge(p)
	r.rest()
}

func TestABacklogOfReweightsWritesEachPeersRecordOnce(t *testing.T) {
	r := peersRig(t, 1)
	for w := range 50 {
		r.publish(insert("a", "b", float64(w)))
	}
	p := r.start()
	r.converge(p)
	p.stop()
	r.publish(insert("a", "b", 1))
	r.publish(insert("a", "b", 49))
	if r.converge(r.start()); r.size() != 2 {
		t.Errorf("%d records were written", r.size())
	}
}

func TestAHubThatOutgrowsItsRecordIsNamedAndNothingIsLost(t *testing.T) {
	r := peersRig(t, 1)
	r.Create(r.table, 1, "cleanup.policy=compact", "max.message.bytes=1000")
	for i := range 60 {
		r.publish(insert("hub", fmt.Sprint("leaf-", i), 1))
	}
	r.start().fails(`the record of "hub" has a value of`)
	r.start().fails("raise its max.message.bytes")
	r.Set(r.table, "max.message.bytes", "100000")
	kafkatest.Eventually(t, "the brokers to take the new limit", func() bool {
		p := r.start()
		kafkatest.Eventually(t, "the writer to finish or fail", func() bool { return p.current.Load() || len(p.done) > 0 })
		p.cancel()
		return <-p.done == nil
	})
	if !r.holdsTruth() {
		t.Error("the topic is not the spanner")
	}
}

func TestTableAndPeersDoNotOverwriteEachOther(t *testing.T) {
	for _, peersFirst := range []bool{false, true} {
		r := newRig(t, kafkatest.New(t))
		r.peers = peersFirst
		r.publish(insert("a", "b", 1))
		p := r.start()
		r.converge(p)
		p.stop()
		r.peers = !peersFirst
		r.start().fails("name another " + Config{Peers: r.peers}.flag())
	}
}
