package main

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
)

const chartFolder = "../../deploy/helm"

// helm runs a command that needs no cluster, with a file for each set of values.
func helm(t *testing.T, args []string, values ...string) (stdout string, err error) {
	for _, text := range values {
		args = append(args, "--values", writeFile(t, "values.yml", text))
	}
	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), kafkatest.Tool(t, "helm"), args...)
	cmd.Env, cmd.Stderr = []string{"HOME=" + t.TempDir()}, &log
	out, err := cmd.Output()
	if err != nil {
		err = errors.New(string(out) + log.String())
	}
	return string(out), err
}

// manifest has the fields that the tests read, of any kind of object.
type manifest struct {
	Kind     string
	Metadata struct {
		Name   string
		Labels map[string]string
	}
	Data map[string]string
	Spec yaml.Node
}

type deploymentSpec struct {
	Replicas int
	Template struct {
		Metadata struct{ Labels map[string]string }
		Spec     struct {
			Containers []containerSpec
			Volumes    []volumeSpec
		}
	}
}

type containerSpec struct {
	Args  []string
	Env   []struct{ Name, Value string }
	Ports []struct {
		Name   string
		Number string `yaml:"containerPort"`
	}
	Liveness  probeSpec `yaml:"livenessProbe"`
	Readiness probeSpec `yaml:"readinessProbe"`
	Mounts    []struct {
		Name    string
		Path    string `yaml:"mountPath"`
		SubPath string `yaml:"subPath"`
	} `yaml:"volumeMounts"`
}

type probeSpec struct {
	Get struct{ Path, Port, Scheme string } `yaml:"httpGet"`
}

type volumeSpec struct {
	Name      string
	ConfigMap struct{ Name string } `yaml:"configMap"`
	Projected struct {
		Sources []struct {
			Secret struct {
				Name  string
				Items []struct{ Key, Path string }
			}
		}
	}
}

// helmRelease is what the chart renders, and a stand-in for the kubelet that would run it.
type helmRelease struct {
	t       *testing.T
	objects map[string]manifest   // by kind, and what follows the release's name: "Service-members"
	secrets map[string]string     // by name/key
	volumes map[string]volumeSpec // by folder
	tls     *tls.Config
}

func render(t *testing.T, chart string, values ...string) *helmRelease {
	t.Helper()
	text, err := helm(t, []string{"template", "roads", chart, "--set", "image=spanstream:test"}, values...)
	must(t, err)
	r, decoder := &helmRelease{t: t, objects: map[string]manifest{}, volumes: map[string]volumeSpec{}}, yaml.NewDecoder(strings.NewReader(text))
	for {
		var m manifest
		err := decoder.Decode(&m)
		if errors.Is(err, io.EOF) {
			return r
		}
		must(t, err)
		r.objects[m.Kind+strings.TrimPrefix(m.Metadata.Name, "roads-spanstream")] = m
	}
}

func specOf[T any](r *helmRelease, name string) (spec T) {
	r.t.Helper()
	m, found := r.objects[name]
	if !found {
		r.t.Fatalf("the chart rendered no %s", name)
	}
	must(r.t, m.Spec.Decode(&spec))
	return spec
}

// fill brings a volume's folder up to date as the kubelet does: each file is a link through ..data, and that link is swapped.
func (r *helmRelease) fill(folder string, v volumeSpec) {
	files := map[string]string{}
	maps.Copy(files, r.objects["ConfigMap"+strings.TrimPrefix(v.ConfigMap.Name, "roads-spanstream")].Data)
	for _, source := range v.Projected.Sources {
		for _, item := range source.Secret.Items {
			files[item.Path] = r.secrets[source.Secret.Name+"/"+item.Key]
		}
	}
	data := r.t.TempDir()
	for name, text := range files {
		must(r.t, os.WriteFile(filepath.Join(data, name), []byte(text), 0o400))
		if err := os.Symlink(filepath.Join("..data", name), filepath.Join(folder, name)); !errors.Is(err, os.ErrExist) {
			must(r.t, err)
		}
	}
	must(r.t, os.Symlink(data, filepath.Join(folder, "..next")))
	must(r.t, os.Rename(filepath.Join(folder, "..next"), filepath.Join(folder, "..data")))
}

// rotate changes a Secret under the pods that are running.
func (r *helmRelease) rotate(nameAndKey, value string) {
	r.secrets[nameAndKey] = value
	for folder, v := range r.volumes {
		r.fill(folder, v)
	}
}

// pod is a process that was started as the chart says.
type pod struct {
	process   *process
	container containerSpec
	release   *helmRelease
}

// start changes only what a container has to itself: the folders of its mounts, and its port.
func (r *helmRelease) start(component string) pod {
	spec := specOf[deploymentSpec](r, "Deployment-"+component).Template.Spec
	c, folders := spec.Containers[0], map[string]string{}
	for _, v := range spec.Volumes {
		folder := r.t.TempDir()
		folders[v.Name], r.volumes[folder] = folder, v
		r.fill(folder, v)
	}
	swaps := []string{"--listen=:" + c.Ports[0].Number, "--listen=127.0.0.1:0"}
	for _, mount := range c.Mounts {
		if folders[mount.Name] == "" || mount.SubPath != "" {
			r.t.Fatalf("the mount %+v has no volume, or would never be updated", mount)
		}
		swaps = append(swaps, mount.Path, folders[mount.Name])
	}
	args := strings.Split(replaced(r.t, strings.Join(c.Args, "\n"), swaps...), "\n")
	cmd := exec.CommandContext(r.t.Context(), os.Args[0], args...)
	cmd.Env = []string{} // nil would pass on the test's own
	for _, variable := range c.Env {
		cmd.Env = append(cmd.Env, variable.Name+"="+variable.Value)
	}
	return pod{launch(r.t, cmd, args[0]), c, r}
}

func (p pod) request(scheme, path, token string) (status int, body string) {
	t := p.release.t
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, strings.ToLower(scheme)+"://"+p.process.address()+path, nil)
	must(t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	reply, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: p.release.tls, DisableKeepAlives: true}}).Do(request)
	must(t, err)
	defer func() { _ = reply.Body.Close() }()
	text, err := io.ReadAll(reply.Body)
	must(t, err)
	return reply.StatusCode, string(text)
}

func (p pod) passes(probe probeSpec) bool {
	if probe.Get.Port != p.container.Ports[0].Name {
		p.release.t.Fatalf("%+v is for another port", probe)
	}
	status, _ := p.request(probe.Get.Scheme, probe.Get.Path, "")
	return status == http.StatusOK
}

// awaitReadiness also requires the pod to be alive all the while.
func (p pod) awaitReadiness(want bool) {
	p.release.t.Helper()
	p.process.await("its readiness probe to change", func() bool {
		reached := p.passes(p.container.Readiness) == want
		if !p.passes(p.container.Liveness) {
			p.release.t.Fatal("the liveness probe failed")
		}
		return reached
	})
}

func (p pod) awaitAnswer(path, phrase string) {
	p.release.t.Helper()
	p.process.await(phrase, func() bool { return strings.Contains(p.process.get(path), phrase) })
}
