// Package buildinfo reports what the go command recorded about this binary.
package buildinfo

import "runtime/debug"

// Version returns the module's version, which is "(devel)" in a build that has none, and the
// revision that it was built from, if that is known.
func Version() (version, revision string) {
	info, ok := debug.ReadBuildInfo()
	if !ok || info.Main.Version == "" {
		return "(devel)", ""
	}
	for _, s := range info.Settings {
		if s.Key == "vcs.revision" {
			revision = s.Value
		}
	}
	return info.Main.Version, revision
}
