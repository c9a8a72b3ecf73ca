package buildinfo

import "testing"

func TestAReleaseOverridesTheModuleVersion(t *testing.T) {
	if version, _ := Version(); version != "(devel)" {
		t.Errorf("a test binary has the version %q", version)
	}
	release = "v1.2.3"
	t.Cleanup(func() { release = "" })
	if version, _ := Version(); version != release {
		t.Errorf("got %q, want %q", version, release)
	}
}
