package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/internal/testutil/registrytest"
)

var must = kafkatest.Must

func newClient(t *testing.T, giveUpAfter time.Duration, urls ...string) *Client {
	secret := func(context.Context) (string, error) { return "Bearer s3cret", nil }
	c, err := New(Config{URLs: urls, GiveUpAfter: giveUpAfter, Authorization: secret})
	must(t, err)
	return c
}

func TestEveryFailureIsWaitedOut(t *testing.T) {
	for how, want := range map[int]string{
		http.StatusUnauthorized: "check the credentials", http.StatusForbidden: "check the credentials", http.StatusNotFound: "add 8 to --bad-schemas",
		http.StatusTooManyRequests: "429", http.StatusInternalServerError: "unavailable", http.StatusFound: "302", http.StatusOK: "holds no schema",
		registrytest.HangUp: "unavailable",
	} {
		t.Run(fmt.Sprint(how), func(t *testing.T) {
			t.Parallel()
			server, id := registrytest.New(t), framing.ID{Number: 8}
			server.Fail(how)
			c := newClient(t, 0, server.URL)
			var waiters sync.WaitGroup
			for range 20 {
				waiters.Go(func() {
					if err := c.Fetch(t.Context(), id); err != nil || c.Cached(id) == nil {
						t.Errorf("the wait ended without a schema: %v", err)
					}
				})
			}
			kafkatest.Eventually(t, "a retry", func() bool { return server.Requests() >= 2 })
			if problems := c.Waiting(); len(problems) != 1 || !strings.Contains(problems[0], want) || strings.Contains(problems[0], "s3cret") {
				t.Errorf("it reports %q", problems)
			}
			server.Fail(registrytest.Never)
			waiters.Wait()
			if server.Requests() >= 20 || len(c.Waiting()) > 0 {
				t.Errorf("it made %d requests, and reports %q", server.Requests(), c.Waiting())
			}
		})
	}
}

func TestASlowRegistryIsReportedUntilNobodyWaits(t *testing.T) {
	t.Parallel()
	server := registrytest.New(t)
	server.Fail(registrytest.Hang)
	c, done := newClient(t, 0, server.URL), make(chan error)
	ctx, cancel := context.WithCancel(t.Context())
	go func() { done <- c.Fetch(ctx, framing.ID{Number: 1}) }()
	kafkatest.Eventually(t, "a report", func() bool { return strings.Contains(fmt.Sprint(c.Waiting()), "has not answered") })
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) || len(c.Waiting()) > 0 {
		t.Errorf("it ended with %v, and reports %q", err, c.Waiting())
	}
}

func TestServersAreTriedInTurn(t *testing.T) {
	down, up := registrytest.New(t), registrytest.New(t)
	down.Fail(http.StatusServiceUnavailable)
	must(t, newClient(t, time.Minute, down.URL, up.URL+"/").Fetch(t.Context(), framing.ID{Number: 11}))
	if err := newClient(t, 300*time.Millisecond, down.URL).Fetch(t.Context(), framing.ID{Number: 11}); err == nil || !strings.Contains(err.Error(), "unavailable") {
		t.Errorf("a command that gives up says %v", err)
	}
}

func TestASoftlyDeletedReferenceIsFound(t *testing.T) {
	server := registrytest.New(t)
	server.Fake.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		hidden := strings.HasPrefix(r.URL.Path, "/subjects/") && r.URL.Query().Get("deleted") != "true"
		if hidden {
			w.WriteHeader(http.StatusNotFound)
		}
		return hidden
	})
	must(t, newClient(t, time.Minute, server.URL).Fetch(t.Context(), framing.ID{Number: 8}))
}

func TestReferencesAreResolvedAsTheRegistryDoes(t *testing.T) {
	type ref = sr.SchemaReference
	ends := func(first, second string) sr.Schema {
		return sr.Schema{Schema: `{"type":"record","name":"Ends","fields":[{"name":"` + first + `","type":"int"},{"name":"` + second + `","type":"int"}]}`}
	}
	root := func(references ...ref) sr.Schema { return sr.Schema{Schema: `"Ends"`, References: references} }
	newer, hop := ref{Name: "Ends", Subject: "a/ends", Version: 2}, ref{Name: "Hop", Subject: "hop", Version: 1}
	hopSchema := sr.Schema{
		Schema:     `{"type":"record","name":"Hop","fields":[{"name":"ends","type":"Ends"}]}`,
		References: []ref{{Name: "Ends", Subject: "a/ends", Version: 1}},
	}
	answers := map[string]sr.Schema{
		"/subjects/a%2Fends/versions/1":        ends("u", "w"),
		"/subjects/a%2Fends/versions/2":        ends("w", "u"),
		"/subjects/hop/versions/1":             hopSchema,
		"/subjects/:.team:a%2Fends/versions/1": ends("x", "y"),
		"/subjects/:.team:hop/versions/1":      hopSchema,
		"/schemas/ids/1":                       root(newer, hop),
		"/schemas/ids/2":                       root(hop, newer),
		"/schemas/ids/3":                       root(ref{Name: "Hop", Subject: ":.team:hop", Version: 1}),
	}
	server := httptest.NewServer(http.StripPrefix("/contexts/.own", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(w).Encode(answers[r.URL.EscapedPath()])
	})))
	defer server.Close()
	c := newClient(t, time.Second, server.URL+"/contexts/.own")
	for number, want := range map[int32]string{1: `{"w":1,"u":2}`, 2: `{"u":1,"w":2}`, 3: `{"x":1,"y":2}`} {
		id, got := framing.ID{Number: number}, new(framing.JSON)
		must(t, c.Fetch(t.Context(), id))
		must(t, c.Cached(id).Decode(got, framing.Frame{Payload: []byte{2, 4}}, false))
		if string(got.Text) != want {
			t.Errorf("schema %d gives %s, not %s", number, got.Text, want)
		}
	}
}

func TestTheLimitsOnASchema(t *testing.T) {
	refer := func(format string, args ...any) string {
		return `{"schema":"\"int\"","references":[` + fmt.Sprintf(format, args...) + `]}`
	}
	for want, answer := range map[string]func(n int) string{
		"over 32 deep":       func(n int) string { return refer(`{"name":"n%[1]d","subject":"s","version":%[1]d}`, n) },
		"no fixed version":   func(int) string { return refer(`{"subject":"s","version":-1}`) },
		"over 4194304 bytes": func(int) string { return strings.Repeat(" ", maxAnswerBytes+1) },
		"over 2097152 bytes": func(int) string { return `{"schema":"` + strings.Repeat(" ", maxTextBytes+1) + `"}` },
		`"A" is not defined`: func(int) string { return `{"schema":"\"A\"","references":[{"subject":"cycle","version":1}]}` },
		"over 256 references": func(n int) string {
			var list []string
			for i := 1; n == 1 && i <= maxReferences+1; i++ {
				list = append(list, fmt.Sprintf(`{"name":"n%[1]d","subject":"s","version":%[1]d}`, i))
			}
			return refer("%s", strings.Join(list, ","))
		},
	} {
		requests := make(chan struct{}, 1000)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			requests <- struct{}{}
			fmt.Fprint(w, answer(len(requests)))
		}))
		err := newClient(t, time.Minute, server.URL).Fetch(t.Context(), framing.ID{Number: 1})
		server.Close()
		if outcomeOf(err) != unusable || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, not %s", err, want)
		}
	}
}

func TestTheCacheDropsItsOldest(t *testing.T) {
	server := registrytest.New(t)
	server.Fake.SeedSchema("big", 1, 100, sr.Schema{Schema: `"int"` + strings.Repeat(" ", 1000)})
	c, first := newClient(t, time.Minute, server.URL), framing.ID{Number: 100}
	for _, fill := range []struct{ count, bytes int }{{maxCached, 1}, {16, maxTextBytes}} {
		must(t, c.Fetch(t.Context(), first))
		e := entry{schema: c.Cached(first), bytes: fill.bytes}
		for i := range fill.count {
			c.store(framing.ID{Number: int32(1000*fill.count + i)}, e)
		}
		if e.schema == nil || c.Cached(first) != nil || len(c.cached) != fill.count {
			t.Errorf("after %d more of %d bytes, it holds %d", fill.count, fill.bytes, len(c.cached))
		}
	}
}

func TestAWrongURLIsRefusedAndNotQuoted(t *testing.T) {
	for _, url := range []string{"https://me:s3cret@127.0.0.1", "me:s3cret@127.0.0.1", "https://me:s3cret/@127.0.0.1", "https://me:1/s3cret@127.0.0.1", "https://127.0.0.1?t=s3cret", ""} {
		if _, err := New(Config{URLs: []string{url}}); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}
