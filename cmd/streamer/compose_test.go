package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"go.yaml.in/yaml/v3"
)

// These tests need no Docker engine. They load the file as Compose does, and check that its parts fit.
func composeServices(t *testing.T) types.Services {
	options, err := cli.NewProjectOptions([]string{"../../docker-compose.yml"})
	must(t, err)
	project, err := options.LoadProject(t.Context())
	must(t, err)
	return project.Services
}

// flagsOf parses a service's command, and returns a function that gives its flags' values.
func flagsOf(t *testing.T, service types.ServiceConfig) func(name string) string {
	cmd, args, err := newRoot().Find(service.Command)
	must(t, err)
	must(t, cmd.ParseFlags(args))
	must(t, cmd.ValidateArgs(cmd.Flags().Args()))
	return func(name string) string { return strings.Trim(cmd.Flags().Lookup(name).Value.String(), "[]") }
}

// mounted returns the file of the repository that a service sees at a path.
func mounted(t *testing.T, service types.ServiceConfig, path string) string {
	t.Helper()
	for _, v := range service.Volumes {
		if rest, ok := strings.CutPrefix(path+"/", v.Target+"/"); ok && v.Type == types.VolumeTypeBind {
			return filepath.Join(v.Source, rest)
		}
	}
	t.Fatalf("%s has nothing mounted at %s", service.Name, path)
	return ""
}

func readYAML(t *testing.T, path string, into any) {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, yaml.Unmarshal(text, into))
}

func TestComposeStream(t *testing.T) {
	services := composeServices(t)
	kafka, topics, processor, feed := services["kafka"], services["topics"], services["streamer"], services["feed"]
	flag, feedFlag := flagsOf(t, processor), flagsOf(t, feed)
	contains(t, *kafka.Environment["KAFKA_ADVERTISED_LISTENERS"], "://"+flag("brokers"))
	if !slices.Contains(topics.Command, flag("topics")) || processor.DependsOn["topics"].Condition != types.ServiceConditionCompletedSuccessfully {
		t.Error("the processor may start before its input topic exists")
	}
	if feedFlag("brokers") != flag("brokers") || feedFlag("topic") != flag("topics") || feed.DependsOn["streamer"].Condition != types.ServiceConditionHealthy {
		t.Error("the feed does not wait for the processor, or sends elsewhere")
	}
	if kafka.Environment["KAFKA_LOG_RETENTION_BYTES"] == nil {
		t.Error("the feed would fill the disk")
	}
	contains(t, strings.Join(processor.HealthCheck.Test, " "), strings.TrimPrefix(flag("listen"), "0.0.0.0")+"/readyz")

	for data, service := range map[string]types.ServiceConfig{*kafka.Environment["KAFKA_LOG_DIRS"]: kafka, flag("state-dir"): processor} {
		if service.HealthCheck == nil || service.Volumes[0].Type != types.VolumeTypeVolume || service.Volumes[0].Target != data {
			t.Errorf("%s lacks a health check, or a volume at %s", service.Name, data)
		}
	}
}

func TestComposeMonitoring(t *testing.T) {
	services := composeServices(t)
	processor, prometheus, grafana := services["streamer"], services["prometheus"], services["grafana"]
	var config struct {
		Global map[string]string
		Rules  []string `yaml:"rule_files"`
		Jobs   []struct {
			Name   string                       `yaml:"job_name"`
			Static []struct{ Targets []string } `yaml:"static_configs"`
		} `yaml:"scrape_configs"`
	}
	readYAML(t, mounted(t, prometheus, "/etc/prometheus/prometheus.yml"), &config)
	target := strings.Replace(flagsOf(t, processor)("listen"), "0.0.0.0", processor.Name, 1)
	if job := config.Jobs[0]; job.Name != testJob || job.Static[0].Targets[0] != target || !slices.Contains(config.Rules, "alerts.yml") {
		t.Errorf("Prometheus must scrape %s as %s, and load the alerts: %+v", target, testJob, config)
	}

	var sources struct {
		Datasources []struct {
			UID, URL string
			Data     map[string]string `yaml:"jsonData"`
		}
	}
	readYAML(t, mounted(t, grafana, "/etc/grafana/provisioning/datasources/prometheus.yml"), &sources)
	var dashboards struct {
		Providers []struct{ Options struct{ Path string } }
	}
	readYAML(t, mounted(t, grafana, "/etc/grafana/provisioning/dashboards/spanstream.yml"), &dashboards)
	home := *grafana.Environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
	if filepath.Dir(home) != dashboards.Providers[0].Options.Path {
		t.Errorf("the home page %s is not provisioned", home)
	}
	source, chosen := sources.Datasources[0], readDashboard(t, mounted(t, grafana, home)).Templating.List[0].Current.Value
	if source.URL != "http://"+prometheus.Name+":9090" || source.UID != chosen || source.Data["timeInterval"] != config.Global["scrape_interval"] {
		t.Errorf("the data source %+v does not fit Prometheus, or is not the dashboard's %q", source, chosen)
	}
}

func TestComposeIsPinnedAndPrivate(t *testing.T) {
	text, err := os.ReadFile("../../Dockerfile")
	must(t, err)
	var images []string
	for _, from := range regexp.MustCompile(`(?m)^FROM (\S+)`).FindAllStringSubmatch(string(text), -1) {
		images = append(images, from[1])
	}
	if !regexp.MustCompile(`(?m)^USER [1-9]\d*$`).Match(text) {
		t.Error("the image runs as root")
	}
	for _, service := range composeServices(t) {
		if service.Build == nil {
			images = append(images, service.Image)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s opens port %s to other machines", service.Name, port.Published)
			}
		}
		for _, v := range service.Volumes {
			if _, err := os.Stat(v.Source); v.Type == types.VolumeTypeBind && (err != nil || !v.ReadOnly) {
				t.Errorf("%s mounts %s, which is missing or writable", service.Name, v.Source)
			}
		}
	}
	for _, image := range images {
		if !regexp.MustCompile(`:v?\d+\.\d+\.\d+`).MatchString(image) {
			t.Errorf("%s names no exact version", image)
		}
	}
}
