package httpapi

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/spanstream/spanstream/api"
)

// refuse notes why a parameter cannot be read, if err is not nil. Then admit returns the first such error.
func (q *request) refuse(err error) { q.malformed = cmp.Or(q.malformed, err) }

// number returns 0 for a parameter that is absent or empty.
func (q *request) number(name string, least, most int) int {
	text := q.values.Get(name)
	if text == "" {
		return 0
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		q.refuse(fail(http.StatusBadRequest, "%s is %.40q; it must be a whole number from %d to %d", name, text, least, most))
	}
	return n
}

func (q *request) limit() int { return q.number("limit", 1, api.MaxLimit) }

// distance returns nil for a parameter that is absent or empty.
func (q *request) distance(name string) *float64 {
	text := q.values.Get(name)
	if text == "" {
		return nil
	}
	d, err := strconv.ParseFloat(text, 64)
	if err != nil {
		q.refuse(fail(http.StatusBadRequest, "%s is %.40q; it must be a distance from 0 up", name, text))
	}
	return &d
}

func (q *request) in() api.In { return api.In(q.values.Get("in")) }

func (q *request) givenOnce(name string) bool {
	return len(q.values[name]) == 1 && q.values.Get(name) != ""
}

func (q *request) vertex() string {
	if !q.givenOnce("u") {
		q.refuse(fail(http.StatusBadRequest, "give u, once"))
	}
	return q.values.Get("u")
}

func (q *request) ends() (u, v string) {
	if !q.givenOnce("u") || !q.givenOnce("v") {
		q.refuse(fail(http.StatusBadRequest, "give u and v, once each"))
	}
	return q.values.Get("u"), q.values.Get("v")
}
