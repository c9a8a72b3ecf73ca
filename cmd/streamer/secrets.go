package main

import (
	"fmt"
	"io"
	"os"
	"strings"
)

const maxSmallFile = 1 << 20

// readSmallFile reads settings, a secret or certificates.
func readSmallFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxSmallFile+1))
	if err == nil && len(data) > maxSmallFile {
		err = fmt.Errorf("%s is over %d bytes long", path, maxSmallFile)
	}
	return data, err
}

// readSecret takes a secret from the file that --NAME-file gave, or else from the environment. No
// flag takes the secret itself, because every user of a machine can see a command line.
func readSecret(name, path string) (string, error) {
	if path == "" {
		return os.Getenv(envName(name)), nil
	}
	data, err := readSmallFile(path)
	if err != nil {
		return "", fmt.Errorf("--%s-file: %w", name, err)
	}
	secret := strings.TrimRight(string(data), "\r\n")
	if secret == "" {
		return "", fmt.Errorf("--%s-file: %s is empty", name, path)
	}
	return secret, nil
}
