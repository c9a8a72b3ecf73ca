package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
)

// This needs no Docker engine. It loads the file as Compose does, and checks that its parts fit.
func TestComposeFile(t *testing.T) {
	options, err := cli.NewProjectOptions([]string{"../../docker-compose.yml"})
	must(t, err)
	project, err := options.LoadProject(t.Context())
	must(t, err)
	kafka, topics, processor := project.Services["kafka"], project.Services["topics"], project.Services["streamer"]

	run, args, err := newRoot().Find(processor.Command)
	must(t, err)
	must(t, run.ParseFlags(args))
	flag := func(name string) string { return strings.Trim(run.Flags().Lookup(name).Value.String(), "[]") }
	contains(t, *kafka.Environment["KAFKA_ADVERTISED_LISTENERS"], "://"+flag("brokers"))
	if !slices.Contains(topics.Command, flag("topics")) || processor.DependsOn["topics"].Condition != types.ServiceConditionCompletedSuccessfully {
		t.Error("the processor may start before its input topic exists")
	}
	contains(t, strings.Join(processor.HealthCheck.Test, " "), strings.TrimPrefix(flag("listen"), "0.0.0.0")+"/readyz")

	for data, service := range map[string]types.ServiceConfig{*kafka.Environment["KAFKA_LOG_DIRS"]: kafka, flag("state-dir"): processor} {
		if service.HealthCheck == nil || service.Volumes[0].Type != types.VolumeTypeVolume || service.Volumes[0].Target != data {
			t.Errorf("%s lacks a health check, or a volume at %s", service.Name, data)
		}
	}
	for _, service := range project.Services {
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s opens port %s to other machines", service.Name, port.Published)
			}
		}
	}
}
