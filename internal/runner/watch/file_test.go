package watch

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAFileOfWatches(t *testing.T) {
	got, err := parse([]byte(`# the backbone
- {name: transatlantic, u: &hub nyc, v: lon, above: 90}
- name: 12
  u: 007
  v: no
  above: 1e-3
  in: spanner
- {name: cut off, u: *hub, v: "null", in: graph}
`))
	want := []Watch{
		{Name: "transatlantic", U: "nyc", V: "lon", Above: 90},
		{Name: "12", U: "007", V: "no", Above: 0.001, InSpanner: true},
		{Name: "cut off", U: "nyc", V: "null", Above: math.Inf(1)},
	}
	if must(t, err); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestBadFilesNameTheLine(t *testing.T) {
	const good = "- {name: a, u: x, v: y}\n"
	for _, c := range [][2]string{
		{"# nothing\n", "the file is empty"},
		{"watches:\n" + good, "line 1: the file must be a list"},
		{good + "---\n" + good, "line 2: a second YAML document"},
		{good + "- [x, y]", "line 2: a watch must have keys"},
		{good + "- {name: b, u: x\n- {", "line "},
		{good + good, `line 2: the name "a" is used on line 1`},
		{good + "- {name: b, u: x}", "line 2: the watch has no v"},
		{good + "- name: b\n  abvoe: 3", `line 3: the key "abvoe" is unknown`},
		{"- {name: b, u: x, u: y}", "line 1: u is given twice"},
		{"- {name: b, u: x, v: x}", "line 1: u and v are both"},
		{"- {name: b, u: x, v: [y, z]}", "line 1: v must have a single value"},
		{"- {name: b, u: x, v: y, above: }", "line 1: above must have a single value"},
		{"- {name: b, u: x, v: y, above: 90ms}", `line 1: above is "90ms"`},
		{"- {name: b, u: x, v: y, above: -1}", "line 1: above is -1"},
		{"- {name: b, u: x, v: y, above: .nan}", "line 1: above is NaN"},
		{"- {name: b, u: x, v: y, in: mesh}", `line 1: in is "mesh"`},
		{`- {name: "a\nb", u: x, v: y}`, `line 1: the name is "a\nb"`},
		{"- {name: b, u: x, v: " + strings.Repeat("y", 1025) + "}", "line 1: "},
		{strings.Repeat("- a\n", MaxWatches+1), "line 10001: there are 10001 watches"},
		{strings.Repeat(" ", maxFileBytes+1), "limit of 4 MiB"},
	} {
		if _, err := parse([]byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.60q: got %v, want %q", c[0], err, c[1])
		}
	}
}
