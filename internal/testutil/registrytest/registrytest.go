// Package registrytest gives tests a schema registry that can fail, and feeds that Confluent's serializers for Python
// have framed for it. testdata/generate.py writes those.
package registrytest

import (
	"embed"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
)

//go:embed testdata/*.jsonl
var files embed.FS

func lines(name string) []string {
	text, err := files.ReadFile("testdata/" + name + ".jsonl")
	if err != nil {
		panic(err)
	}
	return slices.Collect(strings.Lines(string(text)))
}

// Feed is a stream of framed records. Most change their schema half way.
type Feed struct {
	Name     string
	Settings map[string]string // with which it is read, and its twin too
}

// Framed returns the records as the lines of a file.
func (f Feed) Framed() []string { return lines(f.Name + ".framed") }

// Plain returns the same records in plain JSON.
func (f Feed) Plain() []string { return lines(f.Name + ".plain") }

// Flags returns the settings as arguments.
func (f Feed) Flags() (flags []string) {
	for name, value := range f.Settings {
		flags = append(flags, "--"+name+"="+value)
	}
	return flags
}

func feed(name, settings string) Feed {
	f := Feed{Name: name, Settings: map[string]string{}}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		f.Settings[name] = value
	}
	return f
}

const (
	probes = "field-op=state op-insert=UP op-delete=DOWN field-u=ends.a field-v=ends.b field-w=rtt_ms edge-ttl=20s field-time=at"
	rows   = "format=debezium field-u=src field-v=dst field-w=km"
)

// Feeds lists them all. The first two begin with the schemas in api/.
var Feeds = []Feed{
	feed("events-avro", ""),
	feed("events-protobuf", ""),
	feed("events-json-schema", ""),
	feed("flat-avro", probes+" field-link=port"),
	feed("flat-protobuf", probes),
	feed("compacted-avro", "format=compacted"),
	feed("compacted-protobuf", "format=compacted field-u=a field-v=b field-w=rtt_ms"),
	feed("debezium-avro", rows+" decimal-scale=2"),
	feed("debezium-protobuf", rows),
	feed("cloudevents-avro", "format=cloudevents field-op=ce_type op-insert=net.up op-delete=net.down"),
}

// Named returns one of [Feeds].
func Named(name string) Feed {
	return Feeds[slices.IndexFunc(Feeds, func(f Feed) bool { return f.Name == name })]
}

// Registry is franz-go's fake, with the schemas of [Feeds] under ids below 100.
type Registry struct {
	URL  string
	Fake *srfake.Registry

	byGUID   map[string]int
	failure  atomic.Int32
	requests atomic.Int64
}

// What [Registry.Fail] takes besides a status.
const (
	Never  = 0
	Hang   = -1 // until the client leaves
	HangUp = -2
)

// New serves on loopback until the test ends.
func New(t testing.TB) *Registry {
	r := &Registry{Fake: srfake.NewRegistry(), byGUID: map[string]int{}}
	for _, line := range lines("schemas") {
		var s sr.SubjectSchema
		if err := json.Unmarshal([]byte(line), &s); err != nil {
			t.Fatal(err)
		}
		r.Fake.SeedSchema(s.Subject, s.Version, s.ID, s.Schema)
		r.byGUID["/schemas/guids/"+s.GUID] = s.ID
	}
	server := httptest.NewServer(r)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL
	return r
}

// Fail sets how each request is answered from now on.
func (r *Registry) Fail(how int) { r.failure.Store(int32(how)) }

// Requests counts those so far.
func (r *Registry) Requests() int { return int(r.requests.Load()) }

func (r *Registry) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.requests.Add(1)
	switch how := int(r.failure.Load()); how {
	case Never:
		if id, known := r.byGUID[request.URL.Path]; known { // the fake makes up GUIDs of its own
			request.URL.Path = "/schemas/ids/" + strconv.Itoa(id)
		}
		r.Fake.Handler().ServeHTTP(w, request)
	case Hang:
		<-request.Context().Done()
	case HangUp:
		panic(http.ErrAbortHandler)
	default:
		http.Error(w, "failing a request with "+request.Header.Get("Authorization"), how) // as a careless proxy might
	}
}
