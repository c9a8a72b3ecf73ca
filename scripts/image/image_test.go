package main

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"debug/elf"
	"encoding/binary"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/validate"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// standIn is the headers of a program with one segment. It spares the tests a compilation for another processor.
func standIn(t *testing.T, machine elf.Machine, segment elf.ProgType) string {
	header := elf.Header64{Type: uint16(elf.ET_EXEC), Machine: uint16(machine), Version: 1, Phoff: 64, Ehsize: 64, Phentsize: 56, Phnum: 1}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	var file bytes.Buffer
	must(t, binary.Write(&file, binary.LittleEndian, header))
	must(t, binary.Write(&file, binary.LittleEndian, elf.Prog64{Type: uint32(segment)}))
	return writeFile(t, "streamer", file.Bytes())
}

func build(t *testing.T, binaries ...string) (folder string, digest v1.Hash) {
	folder = filepath.Join(t.TempDir(), "image")
	digest, err := write(folder, binaries, []string{writeFile(t, "LICENSE", []byte("terms"))})
	must(t, err)
	return folder, digest
}

// unpack gives one platform's layers to the system's tar, in order, as a runtime would.
func unpack(t *testing.T, folder, architecture string) (root string, config v1.Config) {
	outer, err := layout.ImageIndexFromPath(folder)
	must(t, err)
	must(t, validate.Index(outer))
	listed, err := outer.IndexManifest()
	must(t, err)
	index, err := outer.ImageIndex(listed.Manifests[0].Digest)
	must(t, err)
	listed, err = index.IndexManifest()
	must(t, err)
	for _, descriptor := range listed.Manifests {
		if descriptor.Platform.String() != "linux/"+architecture {
			continue
		}
		image, err := index.Image(descriptor.Digest)
		must(t, err)
		manifest, err := image.Manifest()
		must(t, err)
		root = t.TempDir()
		must(t, os.Chmod(root, 0o755))
		for _, layer := range manifest.Layers {
			must(t, exec.CommandContext(t.Context(), "tar", "-xpzf", filepath.Join(folder, "blobs/sha256", layer.Digest.Hex), "-C", root).Run())
		}
		file, err := image.ConfigFile()
		must(t, err)
		return root, file.Config
	}
	t.Fatalf("the image lacks linux/%s", architecture)
	return root, config
}

// SPANSTREAM_TEST_IMAGE names a layout that "make image" has built. Without it, the test builds its own.
func TestTheUnpackedBinaryRunsTheDemo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
	folder := os.Getenv("SPANSTREAM_TEST_IMAGE")
	if folder == "" {
		program := filepath.Join(t.TempDir(), "streamer")
		compile := exec.CommandContext(t.Context(), "go", "-C", "../..", "build", "-trimpath", "-o", program, "./cmd/streamer")
		compile.Env, compile.Stderr = append(os.Environ(), "CGO_ENABLED=0"), t.Output()
		must(t, compile.Run())
		folder, _ = build(t, program)
	}
	root, config := unpack(t, folder, runtime.GOARCH)
	demo := exec.CommandContext(t.Context(), filepath.Join(root, config.Entrypoint[0]), "demo", "--exit-when-done", "--listen", "127.0.0.1:0")
	demo.Env, demo.Stderr = config.Env, t.Output()
	if os.Getuid() == 0 { // then it can run as in a container: as the image's user, and with only the image's files
		demo.Path, demo.Dir = config.Entrypoint[0], "/"
		demo.SysProcAttr = &syscall.SysProcAttr{Chroot: root, Credential: &syscall.Credential{Uid: user, Gid: user}}
	}
	summary, err := demo.Output()
	if err != nil || !strings.Contains(string(summary), "spanner") {
		t.Fatalf("the demo gave %v, and printed:\n%s", err, summary)
	}
}

func TestEachPlatformGetsItsBinaryAndTheCertificates(t *testing.T) {
	binaries := map[string]string{"amd64": standIn(t, elf.EM_X86_64, elf.PT_LOAD), "arm64": standIn(t, elf.EM_AARCH64, elf.PT_LOAD)}
	folder, _ := build(t, binaries["arm64"], binaries["amd64"])
	for architecture, path := range binaries {
		root, config := unpack(t, folder, architecture)
		read := func(path ...string) []byte {
			content, err := os.ReadFile(filepath.Join(path...))
			must(t, err)
			return content
		}
		if !bytes.Equal(read(root, config.Entrypoint[0]), read(path)) || string(read(root, docFolder, "LICENSE")) != "terms" || config.User != "10001:10001" {
			t.Errorf("%s has another binary, licence or user: %+v", architecture, config)
		}
		roots := read(root, "etc/ssl/certs/ca-certificates.crt")
		if n := bytes.Count(roots, []byte("BEGIN CERTIFICATE")); n < 100 || !x509.NewCertPool().AppendCertsFromPEM(roots) {
			t.Errorf("%s has %d certificates, or Go cannot read them", architecture, n)
		}
	}
}

func contents(t *testing.T, folder string) map[string]string {
	files, tree := map[string]string{}, os.DirFS(folder)
	must(t, fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, name)
		files[name] = string(content)
		return err
	}))
	return files
}

func TestTheSameBinariesGiveTheSameBytes(t *testing.T) {
	amd, arm := standIn(t, elf.EM_X86_64, elf.PT_LOAD), standIn(t, elf.EM_AARCH64, elf.PT_LOAD)
	first, digest := build(t, amd, arm)
	time.Sleep(1100 * time.Millisecond) // archives count whole seconds
	must(t, cmp.Or(os.Chtimes(amd, time.Now(), time.Now()), os.Chmod(arm, 0o777)))
	second, again := build(t, arm, amd)
	if digest != again || !maps.Equal(contents(t, first), contents(t, second)) {
		t.Errorf("the layouts differ; their digests are %v and %v", digest, again)
	}
	if _, other := build(t, amd, standIn(t, elf.EM_AARCH64, elf.PT_NOTE)); other == digest {
		t.Error("another binary gives the same digest")
	}
}

func TestMistakesAreRefused(t *testing.T) {
	good := standIn(t, elf.EM_X86_64, elf.PT_LOAD)
	for want, binaries := range map[string][]string{
		"GOOS=linux":              {writeFile(t, "script", []byte("#!/bin/sh\necho no binary\n"))},
		"CGO_ENABLED=0":           {standIn(t, elf.EM_X86_64, elf.PT_INTERP)},
		"EM_RISCV":                {standIn(t, elf.EM_RISCV, elf.PT_LOAD)},
		"second binary for amd64": {good, good},
		"no such file":            {good + ".missing"},
	} {
		if _, err := write(filepath.Join(t.TempDir(), "image"), binaries, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := write(t.TempDir(), []string{good}, nil); err == nil || !strings.Contains(err.Error(), "in the way") {
		t.Errorf("a folder that exists gave %v", err)
	}
}
