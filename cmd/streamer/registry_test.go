package main

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/registrytest"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// produceLines sends whole records as they are, with no help from a registry.
func (d *deployment) produceLines(lines ...string) {
	var records []*kgo.Record
	for _, line := range lines {
		r, err := feed.Default().Line(line)
		must(d.t, err)
		record := &kgo.Record{Topic: d.input, Key: r.Key, Value: r.Value}
		for _, h := range r.Headers {
			record.Headers = append(record.Headers, kgo.RecordHeader{Key: h.Key, Value: h.Value})
		}
		records = append(records, record)
	}
	d.Produce(records...)
}

// expectTwin requires the log to end with the graph that replay makes of some lines of plain JSON.
func (d *deployment) expectTwin(f registrytest.Feed, plain []string) {
	d.t.Helper()
	out, _ := streamer(d.t, 0, strings.Join(plain, ""), append(f.Flags(), "replay", "-")...)
	diffs := slices.Collect(strings.Lines(out))
	want, err := wire.DecodeDiff([]byte(diffs[len(diffs)-1]))
	must(d.t, err)
	if got := d.Follow(d.diffs).Last(); got.GraphSum != want.GraphSum || got.GraphEdges != want.GraphEdges || want.GraphEdges < 2 {
		d.t.Fatalf("the graph has %d edges and digest %s, and its twin %d and %s", got.GraphEdges, got.GraphSum, want.GraphEdges, want.GraphSum)
	}
}

func (p *process) awaitSchema(phrase string) {
	p.t.Helper()
	p.await("it to wait for a schema", func() bool {
		s := p.status()
		return !s.Ready && strings.Contains(s.Waiting, phrase) && strings.Contains(p.log.String(), "input waits for the schema registry")
	})
}

func (p *process) awaitOffset(offset int64) {
	p.t.Helper()
	p.await("the records before", func() bool { s := p.status(); return len(s.Input) > 0 && s.Input[0].Offset == offset })
}

func TestFramedFeedsGiveTheirTwinsGraphsThroughAnOutageAndKills(t *testing.T) {
	for _, name := range []string{"events-avro", "events-protobuf", "flat-protobuf", "debezium-avro"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, d, registry := registrytest.Named(name), deploy(t, kafkatest.New(t), 1), registrytest.New(t)
			flags, records := append(f.Flags(), "--schema-registry", registry.URL, "--batch", "7"), f.Framed()
			d.produceLines(records[:10]...)
			p := d.run(flags...)
			d.settle(p)

			// The schema changes at record 20, while the registry is down.
			registry.Fail(http.StatusServiceUnavailable)
			d.produceLines(records[10:30]...)
			p.awaitSchema("503")
			p.awaitOffset(20)
			d.expectTwin(f, f.Plain()[:20])
			contains(t, p.get("/metrics"), `streamer_schemas_awaited{shard="0"} 1`, `streamer_ready{shard="0"} 0`,
				`streamer_schema_fetches_total{outcome="fetched"`)
			contains(t, p.get("/readyz"), "the schema registry is unavailable")
			contains(t, p.get("/healthz"), "ok")
			p.kill()

			// Recovery from the logs alone waits too.
			registry.Fail(registrytest.HangUp)
			d.state = t.TempDir()
			p = d.run(flags...)
			p.awaitSchema("unavailable")
			registry.Fail(registrytest.Never)
			d.settle(p)
			d.produceLines(records[30:]...)
			p.kill()
			p = d.run(flags...)
			d.settle(p)
			p.terminate()
			d.expectTwin(f, f.Plain())
			if letters := d.Records(d.dead); len(letters) > 0 {
				t.Errorf("there are %d dead letters", len(letters))
			}
		})
	}
}

func TestAStrayRecordStopsTheInputUntilItsSchemaIsCalledBad(t *testing.T) {
	t.Parallel()
	f, d, registry := registrytest.Named("events-avro"), deploy(t, kafkatest.New(t), 1), registrytest.New(t)
	stray, unfit := []byte("\x00stray"), []byte("\x00\x00\x00\x00\x01\x7f")
	d.produceLines(f.Framed()[:10]...)
	d.Produce(&kgo.Record{Topic: d.input, Value: stray}, &kgo.Record{Topic: d.input, Value: unfit})
	d.produceLines(f.Framed()[10:]...)
	p := d.run("--schema-registry", registry.URL, "--reset-interval", "100ms")
	p.awaitSchema("add 1937011297 to --bad-schemas")
	p.awaitOffset(10)
	seq := p.status().Seq
	p.await("a reset meanwhile", func() bool { return p.status().Seq > seq })
	p.terminate()

	// Without a checkpoint, recovery reads ahead into the stray record by the old flags, and must not wait for it.
	for _, once := range [][]string{{"--accept-feed-change"}, nil} {
		d.state = t.TempDir()
		p = d.run(append(once, "--schema-registry", registry.URL, "--bad-schemas", "1000-")...)
		d.settle(p)
		p.kill()
	}
	d.expectTwin(f, f.Plain())
	if letters := d.Records(d.dead); len(letters) != 2 || !bytes.Equal(letters[0].Value, stray) || !bytes.Equal(letters[1].Value, unfit) {
		t.Errorf("the dead letters are %v", letters)
	}
}

func TestALogFromBeforeTheRegistryRecoversAsItWasRead(t *testing.T) {
	t.Parallel()
	f, d, registry := registrytest.Named("flat-protobuf"), deploy(t, kafkatest.New(t), 1), registrytest.New(t)
	d.produceLines(slices.Concat(f.Plain()[:18], f.Framed()[18:30])...)
	p := d.run(f.Flags()...)
	d.settle(p)
	p.kill()
	letters := d.Records(d.dead)
	for _, letter := range letters { // some have the schema's GUID in a header
		if !slices.ContainsFunc(letter.Headers, func(h kgo.RecordHeader) bool { return bytes.Contains(h.Value, []byte("give --schema-registry")) }) {
			t.Errorf("a dead letter has the headers %q", letter.Headers)
		}
	}

	with := append(f.Flags(), "--schema-registry", registry.URL)
	_, said := streamer(t, 1, "", append(d.runArgs(with...), "--brokers", d.brokers())...)
	contains(t, said, "--schema-framing both", "--accept-feed-change")
	d.produceLines(f.Framed()[30:]...)
	for _, flags := range [][]string{append(slices.Clip(with), "--accept-feed-change"), with} {
		d.state = t.TempDir()
		p = d.run(flags...)
		d.settle(p)
		p.kill()
	}
	d.expectTwin(f, slices.Concat(f.Plain()[:18], f.Plain()[30:]))
	for _, diff := range d.Records(d.diffs) {
		if bytes.Contains(diff.Value, []byte("127.0.0.1")) || len(letters) != 12 {
			t.Fatalf("there were %d dead letters, and the log has %s", len(letters), diff.Value)
		}
	}

	d.state = t.TempDir()
	export := []string{"export", "--in", "graph", "--brokers", d.brokers(), "--diff-topic", d.diffs}
	for _, args := range [][]string{export, append(d.runArgs(f.Flags()...), "--brokers", d.brokers())} {
		_, said = streamer(t, 1, "", args...)
		contains(t, said, "at offset 30", "give --schema-registry")
	}
	graph, _ := streamer(t, 0, "", append(export, "--schema-registry", registry.URL)...)
	contains(t, graph, "18446744073709551615")
}

func TestAStandbyTakesOverFromAWriterThatWaitsForASchema(t *testing.T) {
	t.Parallel()
	f, d, registry := registrytest.Named("compacted-avro"), deploy(t, kafkatest.New(t), 1), registrytest.New(t)
	m := d.group(append(f.Flags(), "--schema-registry", registry.URL)...)
	d.produceLines(f.Framed()[:20]...)
	m.join()
	m.join()
	m.converge(d.Ends(d.input))
	writer := m.takeWriter()
	published := writer.status().Seq
	m.live[0].await("the standby to fetch the first schemas", func() bool { return m.live[0].status().Seq >= published })
	registry.Fail(http.StatusForbidden)
	d.produceLines(f.Framed()[20:]...)
	writer.awaitSchema("refuses")
	writer.terminate()
	m.live[0].await("the takeover", func() bool { return m.live[0].status().State == metrics.Running })
	registry.Fail(registrytest.Never)
	m.converge(d.Ends(d.input))
	d.expectTwin(f, f.Plain())
}

func TestSendReplayAndTheDryRunReadFramedRecords(t *testing.T) {
	t.Parallel()
	c, registry := kafkatest.New(t), registrytest.New(t)
	for _, f := range registrytest.Feeds {
		with, framed := append(f.Flags(), "--schema-registry", registry.URL), strings.Join(f.Framed(), "")
		want, _ := streamer(t, 0, strings.Join(f.Plain(), ""), append(f.Flags(), "replay", "--batch=1", "-")...)
		if got, _ := streamer(t, 0, framed, append(with, "replay", "--batch=1", "-")...); got != want {
			t.Errorf("%s: replay gives\n%s\nand for its twin\n%s", f.Name, got, want)
		}
		d := deploy(t, c, 1)
		d.send(framed, with...)
		_, said := streamer(t, 0, "", d.runArgs(append(with, "--brokers", d.brokers(), "--dry-run", "--dry-run-records=40")...)...)
		contains(t, said, "read 40 records", " 0 bad")
	}
	line := blocks(t, "registry.md", "json", 1)[0]
	diff, _ := streamer(t, 0, line, "replay", "-", "--schema-registry", registry.URL)
	contains(t, diff, `{"u":"ams","v":"fra","w":7.5}`)
	_, said := streamer(t, 1, line, "replay", "-")
	contains(t, said, "give --schema-registry")
	_, said = streamer(t, 1, line, "replay", "-", "--schema-registry", registry.URL+"/wrong")
	contains(t, said, "does not have it", "check that --schema-registry")
}

func TestTheRegistrysSecretsAreReadAgainAndNeverShown(t *testing.T) {
	t.Parallel()
	f, d, registry := registrytest.Named("events-avro"), deploy(t, kafkatest.New(t), 1), registrytest.New(t)
	basic := func(password string) string { return base64.StdEncoding.EncodeToString([]byte("me:" + password)) }
	first, second := newIdentity(t), newIdentity(t)
	var identity atomic.Pointer[tls.Config]
	identity.Store(first.config)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if given := r.Header.Get("Authorization"); given != "Basic "+basic("new-secret") && given != "Bearer a-token" {
			http.Error(w, given, http.StatusUnauthorized)
			return
		}
		registry.ServeHTTP(w, r)
	}))
	server.TLS = &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return identity.Load(), nil }}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	reach := []string{"--schema-registry", server.URL, "--schema-registry-ca", first.cert, "--schema-registry-cert", first.cert, "--schema-registry-key", first.key}
	streamer(t, 0, f.Framed()[0], append(reach, "replay", "-", "--schema-registry-token-file", writeFile(t, "token", "a-token\n"))...)

	password := writeFile(t, "password", "old-secret\n")
	d.produceLines(f.Framed()[:20]...)
	p := d.run(append(reach, "--schema-registry-username", "me", "--schema-registry-password-file", password)...)
	p.awaitSchema("401")
	shown := p.get("/v1/status") + p.get("/readyz") + p.get("/metrics")
	must(t, os.Rename(writeFile(t, "password", "new-secret\n"), password))
	d.settle(p)

	identity.Store(second.config)
	d.produceLines(f.Framed()[20:]...)
	p.awaitSchema("certificate")
	must(t, os.Rename(second.cert, first.cert))
	must(t, os.Rename(second.key, first.key))
	d.settle(p)
	d.expectTwin(f, f.Plain())
	for _, secret := range []string{"-secret", basic("old-secret"), basic("new-secret")} {
		if strings.Contains(shown+p.log.String(), secret) {
			t.Errorf("%s was shown", secret)
		}
	}
}

func TestWrongRegistryFlagsAreRefused(t *testing.T) {
	secret, id := writeFile(t, "secret", "x"), newIdentity(t)
	const url = "http://127.0.0.1"
	for flags, want := range map[registryFlags]string{
		{user: "me"}:            "need --schema-registry",
		{urls: url, user: "me"}: "goes with",
		{urls: url, user: "me", passwordFile: secret, tokenFile: secret}: "not both",
		{urls: url, tokenFile: secret + "-missing"}:                      "--schema-registry-token-file",
		{urls: url, cert: id.cert}:                                       "go together",
		{urls: url, ca: id.cert}:                                         "https://",
		{urls: "http://me:x@127.0.0.1"}:                                  "no user",
	} {
		if _, err := flags.source(t.Context(), registryRetryTimeout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", flags, err)
		}
	}
}
