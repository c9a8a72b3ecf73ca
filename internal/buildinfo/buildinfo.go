// Package buildinfo reports which build this binary is.
package buildinfo

import (
	"cmp"
	"runtime/debug"
)

// release is set by a release build, which the go command may know no version for:
//
//	-ldflags "-X github.com/spanstream/spanstream/internal/buildinfo.release=v1.2.3"
var release string

// Version returns the release, or else the module's version, which is "(devel)" in a build that has
// none. It also returns the revision that the binary was built from, if that is known.
func Version() (version, revision string) {
	if info, ok := debug.ReadBuildInfo(); ok {
		version = info.Main.Version
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				revision = s.Value
			}
		}
	}
	return cmp.Or(release, version, "(devel)"), revision
}
