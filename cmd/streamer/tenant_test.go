package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// tenant is a deployment on Apache Kafka whose user signs in with OAuth, and has the ACLs of docs/guides/company-kafka.md
// and no others.
type tenant struct {
	*deployment
	server             *kafkatest.TokenServer
	login              []string
	checkpoints, group string
	revokeRead         func() // of the input
}

func topics(names ...string) *kadm.ACLBuilder { return kadm.NewACLs().Topics(names...) }

func newTenant(t *testing.T, tokenLifetime time.Duration) *tenant {
	t.Parallel()
	c, _ := kafkatest.Managed(t)
	d := &tenant{deployment: deploy(t, c, 2), server: kafkatest.NewTokenServer(t, tokenLifetime), checkpoints: c.Topic(1, "retention.ms=-1"), group: c.Name()}
	d.login = append(oauthFlags(t, d.server), "--brokers", c.OAuthBrokers())
	user := d.server.ID
	d.revokeRead = c.Allow(user, topics(d.input), kadm.OpRead)
	c.Allow(user, topics(d.diffs), kadm.OpRead, kadm.OpWrite)
	c.Allow(user, topics(d.dead), kadm.OpCreate, kadm.OpWrite)
	c.Allow(user, topics(d.checkpoints), kadm.OpRead, kadm.OpWrite, kadm.OpDelete)
	c.Allow(user, kadm.NewACLs().Groups(d.group, "spanstream-"+d.diffs), kadm.OpRead)
	return d
}

func (d *tenant) start(flags ...string) *process {
	return spawn(d.t, d.runArgs(slices.Concat(d.login, []string{"--checkpoint-topic", d.checkpoints, "--log-level", "debug"}, flags)...)...)
}

func (d *tenant) insert(u, v string) {
	d.Produce(kafkatest.Events(d.input, 2, brute.Insert(u, v, 1))...)
}

func TestAMinuteOfTenSecondSessionsOnApacheKafka(t *testing.T) {
	d := newTenant(t, 40*time.Second)
	d.Allow(d.server.ID, topics(d.input, d.diffs, d.dead, d.checkpoints), kadm.OpDescribeConfigs)
	p := d.start("--group", d.group, "--session-timeout", "30s", "--checkpoint-interval", "5s")
	follower := spawn(t, append([]string{"follow", "--diff-topic", d.diffs}, d.login...)...)
	d.settle(p)
	// A new cluster takes a moment to elect a coordinator, which is not what this is about.
	failures, said := p.metric("streamer_kafka_errors_total"), len(p.log.String())
	edges := 0
	for end := time.Now().Add(time.Minute); time.Now().Before(end); time.Sleep(time.Second) {
		edges++
		d.insert("hub", fmt.Sprint("leaf", edges))
	}
	d.settle(p)
	follower.await("the last edge", func() bool { return strings.Contains(follower.out.String(), fmt.Sprint("leaf", edges)) })
	failures = p.metric("streamer_kafka_errors_total") - failures
	if rebalances := p.metric("streamer_rebalances_total"); failures > 0 || rebalances != 1 || p.status().GraphEdges != edges || d.server.Granted.Load() < 4 {
		t.Errorf("%v errors, %v assignments, %d tokens", failures, rebalances, d.server.Granted.Load())
	}
	shown := p.get("/v1/status") + p.get("/metrics") + p.log.String() + follower.log.String()
	if strings.Contains(shown, d.server.Secret) || strings.Contains(shown, kafkatest.TokenPrefix) {
		t.Error("a secret was shown")
	}
	if log := p.log.String()[said:] + follower.log.String(); strings.Contains(log, "WARN") || strings.Contains(log, "ERROR") {
		t.Errorf("they said:\n%s", log)
	}
	p.terminate()
}

func TestAProduceQuotaOnApacheKafka(t *testing.T) {
	d := newTenant(t, time.Hour)
	d.Quota(d.server.ID, "producer_byte_rate", 50_000)
	// The graph is dense, so the diffs are small. The first chunk of its checkpoint earns a wait longer than a request may take.
	var events strings.Builder
	for u := range 600 {
		for v := range u {
			fmt.Fprintf(&events, "+ %d %d\n", u, v)
		}
	}
	d.send(events.String())
	p := d.start("--oracle", "off", "--tidy", "off", "--shutdown-timeout", "5m")
	d.settle(p)
	failures := strings.Count(p.log.String(), "request failed")
	p.terminate()
	contains(t, p.log.String(), "a Kafka quota is slowing the stream", "request=Produce", "wrote a checkpoint")
	var keys []string
	for _, r := range d.Records(d.checkpoints) {
		if string(r.Key) != "manifest" {
			keys = append(keys, string(r.Key))
		}
	}
	slices.Sort(keys)
	if len(keys) < 2 || len(slices.Compact(slices.Clone(keys))) != len(keys) || strings.Count(p.log.String(), "request failed") > failures {
		t.Errorf("the chunks are %v", keys)
	}
}

func TestACLsOnApacheKafka(t *testing.T) {
	d := newTenant(t, time.Hour)
	table := d.Name()
	_, log := streamer(t, 1, "+ a b", append([]string{"send", "--topic", d.input, "-"}, d.login...)...)
	contains(t, log, "allow this user Write")

	d.Allow(d.server.ID, topics(table), kadm.OpCreate, kadm.OpRead, kadm.OpWrite)
	p := d.start("--table-topic", table, "--group", d.group, "--session-timeout", "30s")
	d.insert("a", "b")
	d.settle(p)
	p.await("the table", func() bool { return p.metric("streamer_table_records_total") == 1 })
	contains(t, p.log.String(), "cleanup.policy cannot be checked")

	d.revokeRead()
	p.await("the refusal", func() bool { return !p.status().Ready })
	d.insert("b", "c")
	time.Sleep(2 * time.Second)
	d.Allow(d.server.ID, topics(d.input), kadm.OpRead)
	d.settle(p)
	p.await("the table", func() bool { return p.metric("streamer_table_records_total") == 2 })
	if recoveries := p.metric("streamer_recoveries_total"); recoveries != 1 || p.status().GraphEdges != 2 {
		t.Errorf("%v recoveries", recoveries)
	}
	p.terminate()
}
