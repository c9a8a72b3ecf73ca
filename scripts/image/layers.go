package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

// certificatesFile is the first place where Go looks for the system's CAs on Linux.
const certificatesFile = "etc/ssl/certs/ca-certificates.crt"

// epoch is the time of every file, so that the digest does not depend on the clock.
var epoch = time.Unix(0, 0).UTC()

// entry is a file, or a folder if its name ends in a slash.
type entry struct {
	name    string
	mode    int64
	owner   int
	content []byte
}

// systemLayer holds all but the binary. Every platform shares it.
func systemLayer(docs []string) (v1.Layer, error) {
	entries := []entry{
		{name: "etc/passwd", mode: 0o644, content: fmt.Appendf(nil, "streamer:x:%d:%[1]d::/%s:/sbin/nologin\n", user, stateFolder)},
		{name: "etc/group", mode: 0o644, content: fmt.Appendf(nil, "streamer:x:%d:\n", user)},
		{name: certificatesFile, mode: 0o644, content: certificates()},
		{name: "tmp/", mode: 0o1777}, // for the demo
		{name: stateFolder + "/", mode: 0o755, owner: user},
	}
	for _, doc := range docs {
		content, err := os.ReadFile(doc)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry{name: docFolder + "/" + filepath.Base(doc), mode: 0o644, content: content})
	}
	return newLayer(entries)
}

// certificates returns Mozilla's roots, at the version that go.mod pins. It leaves out a root that is trusted only up to
// a date, since a PEM file cannot state that limit.
func certificates() []byte {
	text := []byte("# The roots of Mozilla's NSS trust store, which is under the Mozilla Public License 2.0.\n")
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}

func newLayer(entries []entry) (v1.Layer, error) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for _, e := range withFolders(entries) {
		header := &tar.Header{Name: e.name, Mode: e.mode, Uid: e.owner, Gid: e.owner, Size: int64(len(e.content)), ModTime: epoch}
		if err := w.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := w.Write(e.content); err != nil {
			return nil, err
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(archive.Bytes())), nil }
	return tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer), tarball.WithCompressedCaching)
}

// withFolders puts each entry's folders before it. Runtimes differ in the mode that they give a folder that is not listed.
func withFolders(entries []entry) (all []entry) {
	listed := map[string]bool{".": true}
	var add func(e entry)
	add = func(e entry) {
		folder := path.Dir(strings.TrimSuffix(e.name, "/"))
		if !listed[folder] {
			listed[folder] = true
			add(entry{name: folder + "/", mode: 0o755})
		}
		all = append(all, e)
	}
	for _, e := range entries {
		add(e)
	}
	return all
}
