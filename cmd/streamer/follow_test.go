package main

import (
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestFollowersOfALogWithoutAResetSaySo(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.New(t), 1)
	follow := []string{"follow", "--brokers", d.brokers(), "--diff-topic", d.diffs}
	_, log := streamer(t, 0, "", append(follow, "--exit-at-end")...)
	contains(t, log, "nothing has been published")

	writer := d.run()
	for _, event := range []string{"+ a b 1", "+ b c 1"} {
		d.send(event)
		d.settle(writer)
	}
	writer.terminate()
	for _, start := range []int64{1, -1} {
		d.Trim(d.diffs, 0, start)
		_, log = streamer(t, 1, "", append(follow, "--exit-at-end")...)
		contains(t, log, "no reset", d.diffs+"/0")
	}

	replica := spawn(t, append(follow, "--listen", "127.0.0.1:0")...)
	table := spawn(t, append(follow, "--table-topic", d.Name())...)
	for _, p := range []*process{replica, table} {
		p.await("a warning", func() bool { return strings.Contains(p.log.String(), "no reset") })
	}
	replica.await("its status to say so", func() bool { return strings.Contains(replica.get("/v1/status"), "no reset") })
	contains(t, replica.get("/readyz"), "no reset")

	d.run()
	replica.await("the reset", func() bool { return replica.status().Ready })
	if s := replica.status(); s.Waiting != "" || s.SpannerEdges != 2 {
		t.Errorf("the status is %+v", s)
	}
	table.await("the table", func() bool { return strings.Contains(table.log.String(), "the table is up to date") })
}
