package graph

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// MaxDegreeCap is the largest cap that a vertex can be given.
const MaxDegreeCap = 1_000_000

// VertexSettings holds the settings of one vertex. With only Name set, it stands for the defaults. A vertex can have
// settings without having an edge. They last until they are set again or the vertex is deleted.
type VertexSettings struct {
	Name      string
	NoRelay   bool   // routes may start and end at the vertex, but not pass through it
	MaxDegree int    // the most spanner edges that it should have; 0 for the engine's default
	Zone      string // the vertices of one zone may fail together; empty for none
	_         struct{}
}

// IsDefault reports whether nothing is set.
func (s VertexSettings) IsDefault() bool { return s == VertexSettings{Name: s.Name} }

// Update returns the update that gives the vertex exactly these settings.
func (s VertexSettings) Update() Update {
	return VertexEdit{Name: s.Name, Relay: new(!s.NoRelay), MaxDegree: &s.MaxDegree, Zone: &s.Zone}.Update()
}

// VertexEdit changes the settings that are not nil, and leaves the others.
type VertexEdit struct {
	Name      string
	Relay     *bool
	MaxDegree *int
	Zone      *string
	_         struct{}
}

// Update returns the edit as a [SetVertex] update. Its V holds the settings as text, such as
// "relay=false max_degree=8 zone=eu 1". They come in that order, so a zone may hold any character.
func (e VertexEdit) Update() Update {
	var words []string
	if e.Relay != nil {
		words = append(words, "relay="+strconv.FormatBool(*e.Relay))
	}
	if e.MaxDegree != nil {
		words = append(words, "max_degree="+strconv.Itoa(*e.MaxDegree))
	}
	if e.Zone != nil {
		words = append(words, "zone="+*e.Zone)
	}
	return Update{Op: SetVertex, U: e.Name, V: strings.Join(words, " ")}
}

// VertexEdit undoes [VertexEdit.Update]. It fails if a setting is invalid, or if there is none.
func (u Update) VertexEdit() (VertexEdit, error) {
	e, rest := VertexEdit{Name: u.U}, u.V
	if rest == "" {
		return e, errors.New("set_vertex names no setting; give relay, max_degree or zone")
	}
	var word string
	if after, ok := strings.CutPrefix(rest, "relay="); ok {
		word, rest, _ = strings.Cut(after, " ")
		if word != "true" && word != "false" {
			return e, fmt.Errorf("relay is %.40q; it must be true or false", word)
		}
		e.Relay = new(word == "true")
	}
	if after, ok := strings.CutPrefix(rest, "max_degree="); ok {
		word, rest, _ = strings.Cut(after, " ")
		n, err := strconv.Atoi(word)
		if err != nil || n < 0 || n > MaxDegreeCap {
			return e, fmt.Errorf("max_degree is %.40s; it must be a whole number from 0 to %d", word, MaxDegreeCap)
		}
		e.MaxDegree = &n
	}
	if zone, ok := strings.CutPrefix(rest, "zone="); ok {
		if err := checkName(zone); zone != "" && err != nil {
			return e, fmt.Errorf("zone %w", err)
		}
		e.Zone, rest = &zone, ""
	}
	if rest != "" {
		return e, fmt.Errorf("%.40q is no setting; give relay, max_degree and zone, in that order", rest)
	}
	return e, nil
}

// SettingsObserver is an [Observer] that also follows the settings of vertices.
type SettingsObserver interface {
	// SettingsChanged is called after the settings of the vertex old.Name have changed. That vertex may have no edge.
	SettingsChanged(old VertexSettings)
}

// Settings returns the settings of the named vertex.
func (g *Graph) Settings(name string) VertexSettings {
	if s, ok := g.settings[name]; ok {
		return s
	}
	return VertexSettings{Name: name}
}

// AllSettings returns the settings that are not the defaults, sorted by name. A [Snapshot] leaves them out.
func (g *Graph) AllSettings() []VertexSettings {
	return slices.SortedFunc(maps.Values(g.settings), func(a, b VertexSettings) int { return strings.Compare(a.Name, b.Name) })
}

// UnsortedSettings yields what [Graph.AllSettings] returns, without a copy and in no order.
func (g *Graph) UnsortedSettings() iter.Seq[VertexSettings] { return maps.Values(g.settings) }

// NumSettings returns the number of vertices whose settings are not the defaults.
func (g *Graph) NumSettings() int { return len(g.settings) }

// NumNonRelays returns the number of vertices that are set not to relay, whether or not they have an edge.
func (g *Graph) NumNonRelays() int { return g.nonRelays }

// Relays reports whether routes may pass through a vertex.
func (g *Graph) Relays(v Vertex) bool { return !g.vertices[v].noRelay }

// SetVertices gives each listed vertex exactly those settings. If any is invalid, none is applied.
func (g *Graph) SetVertices(list []VertexSettings) error {
	if len(list) == 0 {
		return nil
	}
	updates := make([]Update, len(list))
	for i, s := range list {
		updates[i] = s.Update()
	}
	_, err := g.Apply(updates...)
	return err
}

// SettingsDifference returns the settings that turn those of from into those of to, sorted by name.
func SettingsDifference(from, to *Graph) []VertexSettings {
	changed := slices.DeleteFunc(to.AllSettings(), func(s VertexSettings) bool { return from.Settings(s.Name) == s })
	for name := range from.settings {
		if _, kept := to.settings[name]; !kept {
			changed = append(changed, VertexSettings{Name: name})
		}
	}
	slices.SortFunc(changed, func(a, b VertexSettings) int { return strings.Compare(a.Name, b.Name) })
	return changed
}

func (g *Graph) setVertex(u *Update) {
	e, _ := u.VertexEdit() // Apply has validated it
	s := g.Settings(u.U)
	if e.Relay != nil {
		s.NoRelay = !*e.Relay
	}
	if e.MaxDegree != nil {
		s.MaxDegree = *e.MaxDegree
	}
	if e.Zone != nil {
		s.Zone = *e.Zone
	}
	g.putSettings(s)
}

func (g *Graph) putSettings(s VertexSettings) {
	old := g.Settings(s.Name)
	if s == old {
		return
	}
	g.digest += s.sum() - old.sum()
	if s.NoRelay && !old.NoRelay {
		g.nonRelays++
	} else if old.NoRelay && !s.NoRelay {
		g.nonRelays--
	}
	if s.IsDefault() {
		delete(g.settings, s.Name)
	} else {
		if g.settings == nil {
			g.settings = map[string]VertexSettings{}
		}
		// The texts may be slices of a whole input buffer, which they must not keep alive.
		s.Name, s.Zone = strings.Clone(s.Name), strings.Clone(s.Zone)
		g.settings[s.Name] = s
	}
	if v, ok := g.Vertex(s.Name); ok {
		for _, p := range g.pasts.list {
			p.keepRelaying(v)
		}
		g.vertices[v].noRelay = s.NoRelay
	}
	if o, ok := g.observer.(SettingsObserver); ok {
		o.SettingsChanged(old)
	}
}

// sum is the settings' term in the digest. Diff logs and checkpoints depend on it.
func (s VertexSettings) sum() uint64 {
	if s.IsDefault() {
		return 0
	}
	return mix(xxhash.Sum64String(s.Name + "\x00" + s.Update().V))
}
