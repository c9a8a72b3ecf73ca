package checkpoint

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"testing"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/wire"
)

var goldenSettings = graph.VertexSettings{Name: "Zürich", NoRelay: true, MaxDegree: 8, Zone: "eu 1"}

// withMesh adds what version 4 brought.
func withMesh(t *testing.T) (*State, Parts) {
	s := stateOf(t, 42, append([]graph.Update{goldenSettings.Update()}, goldenUpdates...)...)
	s.Algorithm = engine.Mesh
	ages := &engine.Ages{Now: 99.5, Jitter: 0.02, Entered: map[[2]string]float64{}}
	for e := range s.Spanner.Edges() {
		ages.Entered[[2]string{e.U, e.V}] = float64(len(e.U) + 10*len(e.V))
	}
	parts := Parts{Slack: 2.5, Hops: 4, Survive: 1, MaxDegree: 16, Vertices: []wire.Vertex{wire.VertexOf(goldenSettings)}, Ages: ages}
	parts.Flags = map[string]string{"format": "gobmp", "reading": "2", "smooth": "3"}
	parts.History = History{Smoothing: 3, Recent: []links.Message{{Link: "p|0|", Order: links.Order{Sent: 1 << 60, Arrived: 1 << 40}}}}
	for e := range s.Graph.Edges() {
		parts.Links = append(parts.Links, Link{U: e.U, V: e.V, W: e.W})
		parts.History.Windows = append(parts.History.Windows, []float64{graph.MaxWeight, e.W})
	}
	return s, parts
}

// The file is a released checkpoint, and must open for good.
func TestVersion4Opens(t *testing.T) {
	const path = "testdata/v4.ckpt"
	want, parts := withMesh(t)
	if _, err := os.Stat(path); *create && err != nil {
		var b bytes.Buffer
		_, err := encode(&b, want, parts)
		must(t, errors.Join(err, os.WriteFile(path, b.Bytes(), 0o644)))
	}
	got, gotParts, err := ReadFileParts(path)
	must(t, err)
	if got.Version != 4 || !reflect.DeepEqual(got.Header, want.Header) || !reflect.DeepEqual(gotParts, parts) {
		t.Errorf("got %+v and %+v", got, gotParts)
	}
	if got.Graph.Settings("Zürich") != goldenSettings || got.Spanner.Settings("Zürich") != goldenSettings {
		t.Errorf("the settings are %+v and %+v", got.Graph.AllSettings(), got.Spanner.AllSettings())
	}

	data, _ := os.ReadFile(path)
	for body := data[12 : len(data)-4]; len(body) > 0; {
		body = body[:len(body)-1]
		if _, err := Decode(sealed(4, body)); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut to %d bytes: %v", len(body), err)
		}
	}
}

func TestWrongPartsAreDamage(t *testing.T) {
	for name, spoil := range map[string]func(*Parts){
		"a lost setting": func(p *Parts) { p.Vertices = nil },
		"a bad setting":  func(p *Parts) { p.Vertices[0].MaxDegree = -1 },
		"a wrong window": func(p *Parts) { p.History.Windows[0] = []float64{12345} },
		"a lost window":  func(p *Parts) { p.History.Windows = p.History.Windows[1:] },
		"a bad clock":    func(p *Parts) { p.Ages.Now = -1 },
	} {
		s, parts := withMesh(t)
		spoil(&parts)
		var b bytes.Buffer
		_, err := encode(&b, s, parts)
		must(t, err)
		if _, err := Decode(b.Bytes()); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
