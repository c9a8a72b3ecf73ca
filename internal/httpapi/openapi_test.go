package httpapi

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"github.com/spanstream/spanstream/internal/testutil/apitest"
)

// examples returns a request, made of the description's own examples, for each operation that lists a status.
// The fixture holds each response to the description.
func examples(t *testing.T, status int, query string) (lines []string) {
	for path, item := range apitest.Load(t).Paths.Map() {
		for method, operation := range item.Operations() {
			if operation.Responses.Status(status) == nil {
				continue
			}
			line := method + " " + path + "?" + query
			for _, p := range operation.Parameters {
				if p := p.Value; p.In == "path" {
					line = strings.Replace(line, "{"+p.Name+"}", fmt.Sprint(p.Example), 1)
				} else if p.Required {
					line += fmt.Sprint("&", p.Name, "=", p.Example)
				}
			}
			if operation.RequestBody != nil {
				body, err := json.Marshal(operation.RequestBody.Value.Content.Get("application/json").Example)
				must(t, err)
				line += " " + string(body)
			}
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		t.Fatalf("no operation lists %d", status)
	}
	return lines
}

func (f *fixture) expectOfEach(status int, query string, headers ...string) {
	f.t.Helper()
	for _, line := range examples(f.t, status, query) {
		f.expect(line, status, "", headers...)
	}
}

func TestEveryOperationGivesTheStatusesThatItLists(t *testing.T) {
	t.Run("access", func(t *testing.T) {
		f := serve(t, Config{Token: "s3cret"})
		f.expectOfEach(401, "")
		f.expectOfEach(403, "", "Host", "elsewhere.example")
	})
	t.Run("answers", func(t *testing.T) {
		f := serve(t, Config{})
		for _, line := range examples(t, 503, "") {
			if !strings.Contains(line, "/metrics") { // which has a test of its own
				f.expect(line, 503, "recovering")
			}
		}
		f.load(1)
		for _, line := range examples(t, 404, "") {
			f.expect(strings.Replace(line, "main.js", "absent.js", 1), 404, "")
		}
		f.loadShard(0, 2, readme...)
		f.expectOfEach(200, "")
		f.expectOfEach(400, "min_seq=x")
		for _, line := range examples(t, 413, strings.Repeat("around=a&", 501)) {
			f.expect(line+strings.Repeat(" ", maxBodyBytes+1), 413, "")
		}
		f.model.Assign(2, []int{0})
		f.expectOfEach(421, "")
	})
	t.Run("waits", func(t *testing.T) {
		f := serve(t, Config{QueryTimeout: 50 * time.Millisecond})
		f.load(1)
		f.expectOfEach(504, "min_seq=2")
	})
	t.Run("nothing new", func(t *testing.T) {
		f := serve(t, Config{})
		f.load(1)
		f.expectOfEach(204, "seen=1")
	})
	t.Run("limits", func(t *testing.T) {
		f := serve(t, Config{})
		occupy(f.server.requests)
		occupy(f.server.downloads)
		f.expectOfEach(429, "")
	})
	t.Run("scrapes", func(t *testing.T) {
		f := serve(t, Config{Gatherer: prometheus.GathererFunc(func() ([]*dto.MetricFamily, error) {
			<-t.Context().Done()
			return nil, nil
		})})
		f.fill(maxScrapes, "GET /metrics", 503)
	})
}

func occupy(p places) {
	for range cap(p) {
		p.tryTake()
	}
}

// fill takes every place with a request that waits until the test ends. One more is refused.
func (f *fixture) fill(places int, line string, refusal int) {
	ctx, cancel := context.WithCancel(f.t.Context())
	var requests sync.WaitGroup
	f.t.Cleanup(func() { cancel(); requests.Wait() })
	statuses := make(chan int, places+1)
	for range places + 1 {
		requests.Go(func() {
			status, _ := f.do(ctx, line)
			statuses <- status
		})
	}
	if status := <-statuses; status != refusal {
		f.t.Fatalf("%s: the first answer is %d, want %d", line, status, refusal)
	}
}

// routesIn finds them in a file, since a ServeMux does not list its own.
func routesIn(t *testing.T, file, pattern string) []string {
	text, err := os.ReadFile(file)
	must(t, err)
	routes := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
		if !strings.Contains(match[1], "/debug/pprof/") {
			routes[strings.TrimSuffix(match[1], "{$}")] = true
		}
	}
	return slices.Sorted(maps.Keys(routes))
}

func TestTheDescriptionAndTheDocsListExactlyTheRoutes(t *testing.T) {
	var described []string
	for path, item := range apitest.Load(t).Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	slices.Sort(described)
	served, documented := routesIn(t, "server.go", `Handle\w*\("([A-Z]+ [^"]+)"`), routesIn(t, "../../docs/reference/http.md", "`((?:GET|POST) /[^`?]*)")
	if !slices.Equal(described, served) || !slices.Equal(documented, served) {
		t.Errorf("served:     %q\ndescribed:  %q\ndocumented: %q", served, described, documented)
	}
}

func TestTheDocsNameEveryFieldOfAReply(t *testing.T) {
	docs, err := os.ReadFile("../../docs/reference/http.md")
	must(t, err)
	questions, err := os.ReadFile("../../docs/reference/questions.md")
	must(t, err)
	docs = append(docs, questions...)
	for name, schema := range apitest.Load(t).Components.Schemas {
		for field := range schema.Value.Properties {
			if !regexp.MustCompile("[`\"]" + field + "[`\"]").Match(docs) {
				t.Errorf("%s.%s is not in the docs", name, field)
			}
		}
	}
}

func TestTheDescriptionRefusesAWrongReply(t *testing.T) {
	const answer = `{"u":"a","v":"b","distance":null,"stretch":1,"method":"exact","seq":1}`
	check := func(path string, status int, contentType, body string) error {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil)
		return apitest.Load(t).Check("", &http.Response{Request: request, StatusCode: status, Header: http.Header{"Content-Type": {contentType}}}, []byte(body))
	}
	must(t, check("/v1/path?u=a&v=b", 200, "application/json", answer))
	for what, err := range map[string]error{
		"an unlisted status": check("/v1/path?u=a&v=b", 202, "application/json", answer),
		"another type":       check("/v1/path?u=a&v=b", 200, "text/plain", answer),
		"a bad request":      check("/v1/path?u=a", 200, "application/json", answer),
		"an unnamed field":   check("/v1/path?u=a&v=b", 200, "application/json", strings.Replace(answer, "{", `{"more":1,`, 1)),
		"a negative seq":     check("/v1/path?u=a&v=b", 200, "application/json", strings.Replace(answer, `"seq":1`, `"seq":-1`, 1)),
		"a broken diff":      check("/v1/spanner", 200, "application/x-ndjson", `{"version":1}`),
	} {
		if err == nil {
			t.Errorf("it allows %s", what)
		}
	}
}
