package main

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

const (
	prometheusDir = "../../deploy/prometheus"
	testJob       = "spanstream"
)

type alertRule struct {
	Alert, Expr         string
	Labels, Annotations map[string]string
}

func readAlerts(t *testing.T) (rules []alertRule) {
	var file struct{ Groups []struct{ Rules []alertRule } }
	readYAML(t, filepath.Join(prometheusDir, "alerts.yml"), &file)
	for _, group := range file.Groups {
		rules = append(rules, group.Rules...)
	}
	return rules
}

func TestTheRunbookHasExactlyTheAlerts(t *testing.T) {
	var alerts, entries []string
	for _, rule := range readAlerts(t) {
		alerts = append(alerts, rule.Alert)
		if link := rule.Annotations["runbook_url"]; !strings.HasSuffix(link, "/docs/runbook.md#"+strings.ToLower(rule.Alert)) {
			t.Errorf("%s links to %q", rule.Alert, link)
		}
	}
	for _, heading := range regexp.MustCompile(`(?m)^## (.*)`).FindAllStringSubmatch(page(t, "runbook.md"), -1) {
		entries = append(entries, heading[1])
	}
	if len(alerts) == 0 || !slices.Equal(alerts, entries) {
		t.Errorf("the alerts are %v, and the runbook has %v", alerts, entries)
	}
}

func TestEveryAlertIsTestedFiringAndQuiet(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(prometheusDir, "*_test.yml"))
	must(t, err)
	firing, quiet := map[string]bool{}, map[string]bool{}
	for _, path := range files {
		var file struct {
			Tests []struct {
				Checks []struct {
					Alertname string
					Alerts    []any `yaml:"exp_alerts"`
				} `yaml:"alert_rule_test"`
			}
		}
		readYAML(t, path, &file)
		for _, test := range file.Tests {
			for _, check := range test.Checks {
				if len(check.Alerts) > 0 {
					firing[check.Alertname] = true
				} else {
					quiet[check.Alertname] = true
				}
			}
		}
	}
	for _, rule := range readAlerts(t) {
		if !firing[rule.Alert] || !quiet[rule.Alert] {
			t.Errorf("%s is tested firing: %v, and quiet: %v", rule.Alert, firing[rule.Alert], quiet[rule.Alert])
		}
	}
}

// monitoringCommand returns the line of docs/guides/monitoring.md that begins so, with each old text replaced by the new one after it.
func monitoringCommand(t *testing.T, start string, oldNew ...string) string {
	kafkatest.Tool(t, strings.Fields(start)[0])
	return replaced(t, regexp.MustCompile("(?m)^"+start+".*").FindString(page(t, "monitoring.md")), append(oldNew, start, start)...)
}

func TestPromtoolAcceptsTheConfigurationAndTheRules(t *testing.T) {
	contains(t, runShell(t, monitoringCommand(t, "promtool check config"), ""), "prometheus.yml is valid", "local.yml is valid")
	contains(t, runShell(t, monitoringCommand(t, "promtool test rules"), ""), "SUCCESS")
}
