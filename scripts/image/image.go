package main

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

// The Dockerfile and the Helm chart use the same user and folder.
const (
	user        = 10001
	stateFolder = "var/lib/spanstream"
	binFolder   = "usr/local/bin"
	docFolder   = "usr/share/doc/spanstream"
)

// newIndex makes one image of each binary, in the order of their architectures' names.
func newIndex(binaries, docs []string) (v1.ImageIndex, error) {
	byArchitecture := map[string][]byte{}
	for _, path := range binaries {
		binary, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		architecture, err := architectureOf(binary)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if byArchitecture[architecture] != nil {
			return nil, fmt.Errorf("%s is a second binary for %s", path, architecture)
		}
		byArchitecture[architecture] = binary
	}
	system, err := systemLayer(docs)
	if err != nil {
		return nil, err
	}
	var index v1.ImageIndex = empty.Index
	for _, architecture := range slices.Sorted(maps.Keys(byArchitecture)) {
		platform := &v1.Platform{OS: "linux", Architecture: architecture}
		image, err := newImage(platform, system, byArchitecture[architecture])
		if err != nil {
			return nil, err
		}
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: image, Descriptor: v1.Descriptor{Platform: platform}})
	}
	return index, nil
}

// architectureOf refuses a binary that could not start in the image.
func architectureOf(binary []byte) (string, error) {
	file, err := elf.NewFile(bytes.NewReader(binary))
	if err != nil {
		return "", fmt.Errorf("it is no Linux program; build it with GOOS=linux: %w", err)
	}
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		return "", errors.New("it needs shared libraries, and the image has none; build it with CGO_ENABLED=0")
	}
	switch file.Machine {
	case elf.EM_X86_64:
		return "amd64", nil
	case elf.EM_AARCH64:
		return "arm64", nil
	default:
		return "", fmt.Errorf("it is for %v, and not for amd64 or arm64", file.Machine)
	}
}

func newImage(platform *v1.Platform, system v1.Layer, binary []byte) (v1.Image, error) {
	program, err := newLayer([]entry{{name: binFolder + "/streamer", mode: 0o755, content: binary}})
	if err != nil {
		return nil, err
	}
	image := mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON)
	image, err = mutate.ConfigFile(image, &v1.ConfigFile{
		OS: platform.OS, Architecture: platform.Architecture, Created: v1.Time{Time: epoch}, RootFS: v1.RootFS{Type: "layers"},
		Config: v1.Config{
			// Kubernetes can check runAsNonRoot only of a number.
			User:         strconv.Itoa(user) + ":" + strconv.Itoa(user),
			Entrypoint:   []string{"/" + binFolder + "/streamer"},
			Cmd:          []string{"run"},
			Env:          []string{"PATH=/" + binFolder, "STREAMER_STATE_DIR=/" + stateFolder, "STREAMER_LISTEN=0.0.0.0:8080"},
			ExposedPorts: map[string]struct{}{"8080/tcp": {}},
			Volumes:      map[string]struct{}{"/" + stateFolder: {}},
			Labels:       map[string]string{"org.opencontainers.image.title": "spanstream", "org.opencontainers.image.licenses": "Apache-2.0"},
		},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(image, system, program)
}
