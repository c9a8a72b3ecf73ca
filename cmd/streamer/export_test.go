package main

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

func TestExportPrintsThePastAndOnlyReads(t *testing.T) {
	t.Parallel()
	d := deploy(t, kafkatest.Embedded(t), 1)
	p := d.run("--slack", "1", "--hops", "3")
	d.send("+ a b 1\n+ b c 1\n= d relay=false\n+ c d 2\n" + `{"op":"insert","u":"a","v":"c","w":9,"link":"spare"}` + "\n")
	d.settle(p)
	then := d.Follow(d.diffs).Last()
	d.send("- a b\n")
	d.settle(p)
	export := func(status int, flags ...string) (stdout, stderr string) {
		return streamer(t, status, "", append([]string{"export", "--brokers", d.brokers(), "--diff-topic", d.diffs}, flags...)...)
	}
	latest, _ := export(0, "--in", "graph", "--state-dir", d.state)
	if strings.Contains(latest, "+ a b") || !strings.Contains(latest, "+ b c") {
		t.Errorf("the latest graph is:\n%s", latest)
	}
	p.kill()

	var writes []*kfake.FaultHandle
	for _, key := range []kmsg.Key{kmsg.Produce, kmsg.CreateTopics, kmsg.JoinGroup, kmsg.OffsetCommit, kmsg.DeleteRecords} {
		writes = append(writes, d.Observe(key, ""))
	}
	seq := fmt.Sprint(then.Seq)
	spanner, said := export(0, "--at", seq)
	contains(t, spanner, "# algorithm=mesh stretch=3 additive=3 slack=1 hops=3 survive=0 max_degree=0\n", "a b 1\n")
	contains(t, said, "wrote the spanner at seq "+seq+" ("+then.Time.Format("2006-01-02T15:04:05.000Z")+"): 3 edges", "settings of vertices")
	whole, _ := export(0, "--at", seq, "--in", "graph")
	contains(t, whole, "= d relay=false", "+ a b", `"link":"spare"`)
	proof, _ := streamer(t, 0, spanner, "verify", writeFile(t, "graph.events", whole), "-")
	contains(t, proof, "ok")
	table, _ := export(0, "--at", seq, "--in", "graph", "--output-format", "csv")
	contains(t, table, "source,target,weight", "a,c,9")

	for _, c := range []struct {
		status        int
		flags, phrase string
	}{
		{1, "--at 1h", "the spanner goes back to seq 1 ("},
		{1, "--at 999", "seq 999 has not been written"},
		{2, "--at 1,1", "one seq for each"},
		{2, "--at 2999-01-01", "in the future"},
		{2, "--at noon", "a duration ago"},
		{2, "--at=", "is not a seq"},
		{2, "--timeout 0s", "must be positive"},
		{1, "--diff-topic absent", "does not exist; check --diff-topic"},
		{1, "--in graph --checkpoint-topic absent", "--checkpoint-topic: "},
		{1, "--in graph --state-dir " + d.state + "/absent", "--state-dir: "},
	} {
		out, said := export(c.status, strings.Fields(c.flags)...)
		if contains(t, said, c.phrase); out != "" {
			t.Errorf("%s printed %q", c.flags, out)
		}
	}
	if slices.ContainsFunc(writes, func(w *kfake.FaultHandle) bool { return w.Hits() > 0 }) {
		t.Error("it sent a request that is no read")
	}
	d.send("+ a b\n")
	if writes[0].Hits() == 0 {
		t.Error("the test would not have seen a write")
	}

	// A broker that stops serving the input after the diff log has been read.
	d.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: d.input, Err: kerr.NotLeaderForPartition, Count: -1})
	_, said = export(1, "--in", "graph", "--timeout", "200ms")
	contains(t, said, "streamer: fetch from "+d.input)
}

func TestExportGivesUpOnABrokerThatIsDown(t *testing.T) {
	t.Parallel()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	_, said := streamer(t, 1, "", "export", "--brokers", listener.Addr().String(), "--timeout", "200ms")
	contains(t, said, "retrying for up to 200ms", "streamer: metadata of spanner-diffs on "+listener.Addr().String())
}
