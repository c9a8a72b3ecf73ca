// Package testutil finds the repository's files for tests. Its subpackages hold the brute-force twins, a Kafka cluster
// for tests, and the checks against the OpenAPI file and the JSON Schemas.
package testutil

import (
	"os"
	"path/filepath"
)

// root is found before any test can change the working folder. The paths of source files are of no use under -trimpath.
var root = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}

// Path returns the absolute path of a file, given its path in the repository.
func Path(name string) string { return filepath.Join(root, name) }
