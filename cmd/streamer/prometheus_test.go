package main

import (
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/internal/testutil/brute"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

// docsPrometheus is where docs/guides/monitoring.md has Prometheus listen.
const docsPrometheus = "127.0.0.1:9099"

type prometheusServer struct {
	t       *testing.T
	address string
}

// startPrometheus starts it as the docs do, but for the addresses and a shorter interval.
func startPrometheus(t *testing.T, targets ...string) prometheusServer {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(prometheusDir)))
	path := filepath.Join(dir, "local.yml")
	config, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, []byte(replaced(t, string(config), "127.0.0.1:8080", strings.Join(targets, `", "`), " 5s", " 500ms", " 15s", " 500ms")), 0o600))

	command := monitoringCommand(t, "prometheus --", "deploy/prometheus", dir, docsPrometheus, "127.0.0.1:0")
	var log kafkatest.Buffer
	cmd := exec.CommandContext(t.Context(), "sh", "-c", "exec "+command)
	cmd.Env, cmd.Stderr = append(os.Environ(), "TMPDIR="+dir), &log
	must(t, cmd.Start())
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("Prometheus said:\n%s", &log)
		}
	})
	address := regexp.MustCompile(`address=(127\.0\.0\.1:[1-9]\d*)`)
	kafkatest.Eventually(t, "Prometheus", func() bool {
		return strings.Contains(log.String(), "Server is ready") && address.MatchString(log.String())
	})
	return prometheusServer{t, address.FindStringSubmatch(log.String())[1]}
}

type sample struct {
	labels map[string]string
	value  float64
}

// query fills in the dashboard's variables as Grafana would with All chosen. It leaves out what is no
// finite number, which Grafana would not draw. A query that does not parse fails the test.
func (p prometheusServer) query(expr string) (samples []sample) {
	p.t.Helper()
	expr = strings.NewReplacer("$job", testJob, "$shard", ".*", "$instance", ".*", "$__interval", "1s", "$__rate_interval", "1m", "$__range", "900s").Replace(expr)
	if strings.Contains(expr, "$") {
		p.t.Fatalf("%s has an unknown variable", expr)
	}
	body, _ := kafkatest.Get(p.t, "http://"+p.address+"/api/v1/query?query="+url.QueryEscape(expr))
	var answer struct {
		Error string
		Data  struct {
			Result []struct {
				Metric map[string]string
				Value  [2]any
			}
		}
	}
	if err := json.Unmarshal(body, &answer); err != nil || answer.Error != "" {
		p.t.Fatalf("%s: %v %s", expr, err, answer.Error)
	}
	for _, result := range answer.Data.Result {
		if value, err := strconv.ParseFloat(fmt.Sprint(result.Value[1]), 64); err == nil && !math.IsNaN(value) && !math.IsInf(value, 0) {
			samples = append(samples, sample{result.Metric, value})
		}
	}
	return samples
}

// await repeats a check until it finds no faults.
func (p prometheusServer) await(check func() (faults []string)) {
	p.t.Helper()
	for ctx := kafkatest.Context(p.t); ; time.Sleep(500 * time.Millisecond) {
		if faults := check(); len(faults) == 0 {
			return
		} else if ctx.Err() != nil {
			p.t.Fatal(strings.Join(faults, "\n"))
		}
	}
}

// lacks returns a fault unless the query has data, with each label that the template names as {{label}} or {{ $labels.label }}.
func (p prometheusServer) lacks(what, expr, template string) []string {
	samples := p.query(expr)
	if len(samples) == 0 {
		return []string{fmt.Sprintf("%s has no data: %s", what, expr)}
	}
	for _, label := range regexp.MustCompile(`(\w+) ?}}`).FindAllStringSubmatch(template, -1) {
		if samples[0].labels[label[1]] == "" {
			return []string{fmt.Sprintf("%s has no label %s: %s", what, label[1], expr)}
		}
	}
	return nil
}

// dashboardFaults lists the variables and the queries that have no data.
func (p prometheusServer) dashboardFaults() (faults []string) {
	d := readDashboard(p.t, dashboardFile)
	for _, v := range d.Templating.List {
		if call := regexp.MustCompile(`^label_values\((.*), (\w+)\)$`).FindStringSubmatch(v.Query); call != nil {
			faults = append(faults, p.lacks("the variable "+v.Name, call[1], "{{"+call[2]+"}}")...)
		} else if v.Type != "datasource" {
			p.t.Fatalf("cannot check the variable %s", v.Name)
		}
	}
	for _, panel := range d.Panels {
		for _, target := range panel.Targets {
			faults = append(faults, p.lacks(panel.Title, target.Expr, target.LegendFormat)...)
			faults = append(faults, p.seriesFaults(panel.Title, target.Expr)...)
		}
	}
	return faults
}

// seriesFaults looks at each series alone, since "or" hides a missing one, and a quiet alert gives nothing either way.
func (p prometheusServer) seriesFaults(what, expr string) (faults []string) {
	for _, series := range selector.FindAllString(expr, -1) {
		faults = append(faults, p.lacks(what, series, "")...)
	}
	return faults
}

func TestPrometheusScrapesTheDemo(t *testing.T) {
	kafkatest.Tool(t, "prometheus")
	if os.Getenv(kafkatest.BrokersVariable) != "" {
		t.Skip("the demo has its own broker")
	}
	t.Parallel()
	// An alert on a watch waits for longer than this test takes, so it does not matter whether this one holds.
	watches := watchFile(t, "- {name: cut, u: london, v: sydney}")
	demo := spawn(t, "demo", "--listen", "127.0.0.1:0", "--log-level", "info", "--watch", watches, "--alert-topic", "alerts")
	defer demo.terminate()
	p := startPrometheus(t, demo.address())
	onKafka := regexp.MustCompile(`Kafka on (127\.0\.0\.1:\d+)`)
	demo.await("its broker", func() bool { return onKafka.MatchString(demo.out.String()) })
	producer, err := kgo.NewClient(kgo.SeedBrokers(onKafka.FindStringSubmatch(demo.out.String())[1]))
	must(t, err)
	defer producer.Close()

	// One bad record makes an alert fire, from the broker to the dashboard.
	p.await(func() []string { return p.lacks("the first scrape", `streamer_events_total{kind="bad"}`, "") })
	must(t, producer.ProduceSync(t.Context(), &kgo.Record{Topic: "edges", Value: []byte("nonsense")}).FirstErr())
	p.await(func() []string {
		demo.get("/v1/distance?u=london&v=sydney")
		return p.dashboardFaults()
	})
	for _, rule := range readAlerts(t) {
		for _, fault := range p.seriesFaults(rule.Alert, rule.Expr) {
			t.Error(fault)
		}
	}
	if firing := p.query(`ALERTS{alertstate="firing"}`); len(firing) != 1 || firing[0].labels["alertname"] != "SpanstreamBadRecords" {
		t.Errorf("these alerts fire: %v", firing)
	}
	contains(t, runShell(t, monitoringCommand(t, "promtool query", docsPrometheus, p.address), ""), "=> 0.")
	runShell(t, "promtool check metrics", demo.get("/metrics"))
}

// totalFaults lists the panels that do not show one value, the wanted one.
func (p prometheusServer) totalFaults(want map[string]int) (faults []string) {
	got := map[string][]sample{}
	for _, panel := range readDashboard(p.t, dashboardFile).Panels {
		if panel.Type == "stat" {
			got[panel.Title] = p.query(panel.Targets[0].Expr)
		}
	}
	for title, value := range want {
		if len(got[title]) != 1 || got[title][0].value != float64(value) {
			faults = append(faults, fmt.Sprintf("%s shows %v, and not %d", title, got[title], value))
		}
	}
	return faults
}

// alertFaults compares the alerts whose conditions hold now, however briefly, with the wanted ones.
func (p prometheusServer) alertFaults(want ...string) []string {
	var got []string
	for _, rule := range readAlerts(p.t) {
		if len(p.query(rule.Expr)) > 0 {
			got = append(got, rule.Alert)
		}
	}
	if !slices.Equal(got, want) {
		return []string{fmt.Sprintf("the conditions of %v hold, and not those of %v", got, want)}
	}
	return nil
}

func TestStandbysAndReplicasAddNothingToTheDashboardsTotals(t *testing.T) {
	kafkatest.Tool(t, "prometheus")
	t.Parallel()
	d := deployShards(t, kafkatest.New(t), 2, 4)
	m := d.group("--tidy", "off", "--table-topic", d.Name())
	replica := spawn(t, "follow", "--brokers", d.brokers(), "--diff-topic", d.diffs, "--listen", "127.0.0.1:0")
	targets := []string{replica.address(), m.join().address(), m.join().address(), m.join().address()}
	m.converge(nil)
	p := startPrometheus(t, targets...)

	updates := brute.EdgeUpdates(1, 30, 600, brute.Real)
	d.Produce(kafkatest.Events(d.input, 4, updates...)...)
	m.converge(d.Ends(d.input))
	_, spanner, whole := d.AuditShards(d.diffs, d.input)
	p.await(func() []string {
		return slices.Concat(p.alertFaults(), p.lacks("a standby", "streamer_graph_edges > 0 and streamer_writing == 0", ""),
			p.lacks("the count of events", fmt.Sprint("sum(streamer_events_total) == ", len(updates)), ""),
			p.totalFaults(map[string]int{
				"Graph edges": len(whole), "Spanner edges": len(spanner), "Promise": 3,
				"Lag": 0, "Shards without a writer": 0, "Processes not ready": 0, "Audit violations": 0,
			}))
	})

	for _, member := range m.live {
		member.kill()
	}
	p.await(func() []string {
		return append(p.alertFaults("SpanstreamDown", "SpanstreamShardWithoutWriter"),
			p.totalFaults(map[string]int{"Shards without a writer": 2, "Processes not ready": 3})...)
	})
}
