// Image packs Linux builds of streamer into an OCI image for several platforms. "make image" calls it.
//
// The image has no base, so nothing is pulled, and the same files always give the same digest.
// This is a module of its own, which keeps its dependencies out of the product's.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
)

func main() {
	var docs []string
	out := flag.String("o", "", "the `folder` to create, as an OCI image layout")
	flag.Func("doc", "a `file` for /"+docFolder+", such as a licence; may be repeated", func(path string) error {
		docs = append(docs, path)
		return nil
	})
	flag.Parse()
	if *out == "" || flag.NArg() == 0 {
		fmt.Fprintln(os.Stderr, "usage: image -o FOLDER [-doc FILE]... BINARY...")
		os.Exit(2)
	}
	digest, err := write(*out, flag.Args(), docs)
	if err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
	fmt.Println(digest)
}

// write returns the digest that the image will have in a registry.
func write(folder string, binaries, docs []string) (v1.Hash, error) {
	if _, err := os.Lstat(folder); !errors.Is(err, os.ErrNotExist) {
		return v1.Hash{}, fmt.Errorf("%s is in the way; remove it, or name another folder", folder)
	}
	index, err := newIndex(binaries, docs)
	if err != nil {
		return v1.Hash{}, err
	}
	// Tools that push a layout expect a single entry in it, so the platforms' index goes inside the layout's own.
	path, err := layout.Write(folder, empty.Index)
	if err != nil {
		return v1.Hash{}, err
	}
	if err := path.AppendIndex(index); err != nil {
		return v1.Hash{}, err
	}
	return index.Digest()
}
