package main

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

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

func TestReadyzNamesARefusal(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.Embedded(t), 1)
	writer := d.run()
	d.send("+ a b 1")
	d.settle(writer)
	replica := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0")
	replica.await("the reset", func() bool { return replica.status().Ready })
	for topic, p := range map[string]*process{d.input: writer, d.diffs: replica} {
		refusal := d.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: topic, Err: kerr.TopicAuthorizationFailed, Count: -1})
		p.await("the refusal", func() bool { return !p.status().Ready })
		contains(t, p.get("/readyz"), "ACLs refuse", topic+"/0", "allow this user Read")
		refusal.Remove()
		p.await("the end of the refusal", func() bool { return p.status().Ready })
	}
}
