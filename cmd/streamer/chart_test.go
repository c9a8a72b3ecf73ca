package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// guideValues are the files of values that docs/guides/kubernetes.md shows.
type guideValues struct{ base, secrets, registry, shards string }

func readGuideValues(t *testing.T) guideValues {
	t.Parallel()
	kafkatest.Tool(t, "helm")
	shown := blocks(t, "kubernetes.md", "yaml", 4)
	return guideValues{shown[0], shown[1], shown[2], shown[3]}
}

// scrapeOverTLS is what the guide's secrets and its ServiceMonitor need in order to go together.
const scrapeOverTLS = "serviceMonitor: {tlsConfig: {serverName: roads}}"

func fileText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func TestTheChartPassesLint(t *testing.T) {
	v := readGuideValues(t)
	for _, values := range [][]string{nil, {v.base, v.secrets, v.shards, scrapeOverTLS, "image: spanstream:test"}} {
		_, err := helm(t, []string{"lint", "--strict", chartFolder}, values...)
		must(t, err)
	}
}

func TestTheChartsMembersTakeOverAndOutliveTheirDisksAndKafka(t *testing.T) {
	v, c := readGuideValues(t), kafkatest.Embedded(t)
	d := &deployment{Cluster: c, t: t, input: "edges"}
	d.send("+ ams fra 7.5\n+ fra lon 11\n")
	r := render(t, chartFolder, replaced(t, v.base, "kafka:9092", d.brokers()), "members: {env: [{name: STREAMER_HOPS, value: '7'}]}")
	if n := specOf[deploymentSpec](r, "Deployment-members").Replicas; n != 2 {
		t.Fatalf("there are %d members", n)
	}
	writer := r.start("members")
	writer.awaitReadiness(true)
	standby := r.start("members")
	standby.awaitReadiness(true)
	contains(t, standby.process.get("/v1/status"), `"role":"standby"`, `"stretch":2`, `"survive":1`, `"hops":7`)
	standby.awaitAnswer("/metrics", `watch="london-far"} 1`)

	writer.process.terminate()
	d.send("+ ams lon 12\n")
	standby.awaitAnswer("/v1/distance?u=ams&v=lon", `"distance":12,`)
	standby.process.terminate()

	// Only the checkpoint topic has the first events now.
	c.Trim("edges", 0, 2)
	fresh := r.start("members")
	fresh.awaitReadiness(true)
	fresh.awaitAnswer("/v1/distance?u=ams&v=fra", `"distance":7.5,`)

	c.Fake.Close()
	fresh.awaitReadiness(false)
}

func TestTheChartsReplicaWaitsAliveForItsShards(t *testing.T) {
	v, c := readGuideValues(t), kafkatest.Embedded(t)
	c.Create("roads-diffs", 2)
	r := render(t, chartFolder, replaced(t, v.base, "kafka:9092", c.Brokers[0]), v.shards)
	replica := r.start("replicas")
	replica.awaitReadiness(false)

	(&deployment{Cluster: c, t: t, input: "edges"}).send("+ ams fra 7.5\n+ fra lon 11\n", "--partitions", "2")
	var members []pod
	for range specOf[deploymentSpec](r, "Deployment-members").Replicas {
		members = append(members, r.start("members"))
	}
	for _, p := range append(members, replica) {
		p.awaitReadiness(true)
	}
	replica.awaitAnswer("/v1/distance?u=ams&v=lon", `"distance":18.5,`)
	replica.awaitAnswer("/metrics", `watch="london-far"} 1`)
	if _, found := r.objects["Service-members"]; found || len(members) != 3 {
		t.Errorf("there are %d members, or queries are sent to members that lack a shard", len(members))
	}
}

func TestTheChartsSecretsReachTheirFlags(t *testing.T) {
	v, id := readGuideValues(t), newIdentity(t)
	c := kafkatest.Embedded(t, kfake.TLS(id.config), kfake.EnableSASL(), kfake.Superuser("SCRAM-SHA-512", "spanner", "open-sesame"), kfake.SeedTopics(1, "edges"))
	r := render(t, chartFolder, replaced(t, v.base, "kafka:9092", c.Brokers[0]), v.secrets, scrapeOverTLS, "{readReplicas: {count: 1}, serviceMonitor: {enabled: true}}")
	cert, key := fileText(t, id.cert), fileText(t, id.key)
	r.tls = &tls.Config{RootCAs: id.config.RootCAs}
	r.secrets = map[string]string{
		"kafka-login/password": "open-sesame", "kafka-client/ca.crt": cert, "kafka-client/tls.crt": cert, "kafka-client/tls.key": key,
		"roads-token/token": "let-me-in", "roads-tls/tls.crt": cert, "roads-tls/tls.key": key,
	}
	scrape := specOf[struct {
		Endpoints []struct {
			Path, Scheme  string
			Authorization struct{ Credentials struct{ Name, Key string } }
			Relabelings   []struct{ Replacement string }
		}
	}](r, "ServiceMonitor").Endpoints[0]
	contains(t, scrape.Relabelings[0].Replacement, "spanstream")
	token := r.secrets[scrape.Authorization.Credentials.Name+"/"+scrape.Authorization.Credentials.Key]
	for _, component := range []string{"members", "replicas"} {
		p := r.start(component)
		p.awaitReadiness(true)
		_, series := p.request(scrape.Scheme, scrape.Path, token)
		contains(t, series, "streamer_build_info")
		if status, _ := p.request(scrape.Scheme, scrape.Path, ""); status != http.StatusUnauthorized {
			t.Errorf("without the token, one of the %s gave %d", component, status)
		}
	}
}

func TestTheChartsPodsSignInWithOAuthAndSeeARotatedSecret(t *testing.T) {
	v, c, tokens := readGuideValues(t), kafkatest.Embedded(t), kafkatest.NewTokenServer(t, time.Hour)
	c.Create("edges", 1)
	c.Produce(&kgo.Record{Topic: "edges", Value: []byte("\x00\x00\x00\x00\x01" + `{"op":"insert","u":"ams","v":"fra","w":7.5}`)})
	c.AcceptTokens(0, func(message string) error {
		if !strings.Contains(message, "Bearer "+kafkatest.TokenPrefix) {
			return errors.New("the token is not the server's")
		}
		return nil
	})
	var refused atomic.Bool
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if user, password, _ := request.BasicAuth(); user != "spanner" || password != "new" {
			refused.Store(true)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		fmt.Fprint(w, `{"schemaType":"JSON","schema":"{}"}`)
	}))
	t.Cleanup(registry.Close)
	signIn := replaced(t, v.registry, "tls: true", "", "https://login.example/token", tokens.URL, "id: spanstream", "id: "+strconv.Quote(tokens.ID), "https://registry:8081", registry.URL)
	r := render(t, chartFolder, replaced(t, v.base, "kafka:9092", c.Brokers[0]), signIn, "readReplicas: {count: 1}")
	r.secrets = map[string]string{"kafka-oauth/client-secret": tokens.Secret, "registry-login/password": "old"}
	member := r.start("members")
	member.process.await("the registry to refuse it", refused.Load)
	r.rotate("registry-login/password", "new")
	member.awaitAnswer("/v1/distance?u=ams&v=fra", `"distance":7.5,`)
	r.start("replicas").awaitAnswer("/v1/distance?u=ams&v=fra", `"distance":7.5,`)
}

func TestTheChartPassesEveryFlag(t *testing.T) {
	v := readGuideValues(t)
	awkward := map[string]string{"oracle": "off", "tidy": "on", "shape-metrics": "on", "max-edges": "10000000", "stretch": "1.5", "op-insert": "[add, 1]", "field-u": "$(HOME)"}
	want := []string{"--oracle=off", "--tidy=auto", "--shape-metrics=on", "--max-edges=10000000", "--stretch=1.5", "--op-insert=add,1", "--field-u=$$(HOME)"}
	ownedByTheChart := strings.Fields("brokers topics diff-topic checkpoint-topic dead-letter-topic group shards watch alert-topic listen state-dir")
	values := "members:\n  flags:\n"
	newRun().Flags().VisitAll(func(f *pflag.Flag) {
		if text, found := awkward[f.Name]; found {
			values += fmt.Sprintf("    %s: %s\n", f.Name, text)
		} else if !slices.Contains(ownedByTheChart, f.Name) {
			values, want = values+fmt.Sprintf("    %s: %q\n", f.Name, f.DefValue), append(want, "--"+f.Name+"="+f.DefValue)
		}
	})
	args := specOf[deploymentSpec](render(t, chartFolder, v.base, values), "Deployment-members").Template.Spec.Containers[0].Args
	for _, arg := range want {
		if !slices.Contains(args, arg) {
			t.Errorf("%s is not in %q", arg, args)
		}
	}
}

func TestThePackagedChartHasTheRulesAndTheDashboard(t *testing.T) {
	v, folder := readGuideValues(t), t.TempDir()
	_, err := helm(t, []string{"package", chartFolder, "--destination", folder})
	must(t, err)
	archives, err := filepath.Glob(filepath.Join(folder, "*.tgz"))
	must(t, err)
	r := render(t, archives[0], v.base, v.shards)
	var rules any
	readYAML(t, "../../deploy/prometheus/alerts.yml", &rules)
	if !reflect.DeepEqual(specOf[any](r, "PrometheusRule"), rules) {
		t.Error("the chart's rules are not those of alerts.yml")
	}
	if r.objects["ConfigMap-dashboard"].Data["spanstream.json"] != fileText(t, "../../deploy/grafana/dashboards/spanstream.json") {
		t.Error("the chart's dashboard is not that of deploy/grafana")
	}
}

func TestTheChartsSelectorsFindTheirObjects(t *testing.T) {
	v := readGuideValues(t)
	r := render(t, chartFolder, v.base, "{readReplicas: {count: 1}, serviceMonitor: {enabled: true}, podLabels: {app.kubernetes.io/component: other}}")
	pods, services := map[string]map[string]string{}, map[string]map[string]string{}
	for _, name := range []string{"members", "replicas"} {
		pods[name] = specOf[deploymentSpec](r, "Deployment-"+name).Template.Metadata.Labels
	}
	for _, name := range []string{"members", "replicas", "metrics"} {
		services[name] = r.objects["Service-"+name].Metadata.Labels
	}
	for name, want := range map[string]string{
		"Service-members": "members", "Service-replicas": "replicas", "Service-metrics": "members replicas", "ServiceMonitor": "metrics",
		"Deployment-members": "members", "Deployment-replicas": "replicas", "PodDisruptionBudget-members": "members", "PodDisruptionBudget-replicas": "replicas",
	} {
		selector, candidates := specOf[struct{ Selector map[string]any }](r, name).Selector, maps.Clone(pods)
		if inner, nested := selector["matchLabels"].(map[string]any); nested {
			selector = inner
		}
		if name == "ServiceMonitor" {
			candidates = services
		}
		for key, value := range selector {
			maps.DeleteFunc(candidates, func(_ string, labels map[string]string) bool { return labels[key] != value })
		}
		if got := strings.Join(slices.Sorted(maps.Keys(candidates)), " "); got != want {
			t.Errorf("%s selects %q, want %q", name, got, want)
		}
	}
}

func TestTheChartRefusesMistakes(t *testing.T) {
	v := readGuideValues(t)
	for values, want := range map[string]string{
		"image: ''":                             "image is required",
		"brokers: []":                           "brokers is required",
		"diffTopic: ''":                         "diffTopic is required",
		"diffTopic: edges":                      "cannot read its own diffs",
		"brokers: [kafka]":                      "brokers",
		"replicas: 3":                           "replicas",
		"members: {resources: {limit: {}}}":     "limit",
		"shards: 0":                             "shards",
		"secrets: {tls-ca: {name: kafka}}":      "key",
		"watches: [{name: a, u: 007, v: b}]":    "string",
		"watches: []":                           "alertTopic needs watches",
		"flags: {--tls: true}":                  "without the leading dashes",
		"members: {flags: {diff-topic: d}}":     "set diffTopic instead",
		"flags: {sasl-password: hunter2}":       "under secrets as sasl-password-file",
		"shards: 2":                             "set readReplicas.count",
		"{shards: 2, readReplicas: {count: 1}}": `needs "in: spanner"`,
		"{serviceMonitor: {enabled: true}, secrets: {http-tls-cert: {name: a, key: b}}}":              "serviceMonitor.tlsConfig",
		"{serviceMonitor: {enabled: true}, members: {secrets: {http-token-file: {name: a, key: b}}}}": "move it to secrets",
	} {
		_, err := helm(t, []string{"template", chartFolder}, v.base, "image: spanstream:test", values)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v, want an error with %q", values, err, want)
		}
	}
}
