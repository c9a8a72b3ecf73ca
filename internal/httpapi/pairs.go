package httpapi

import (
	"bytes"
	"errors"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// name is a vertex, given as a string or an integer just as in an event.
type name string

func (n *name) UnmarshalJSON(data []byte) error {
	if len(bytes.TrimLeft(data, "-0123456789")) == 0 {
		*n = name(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(n))
}

type pair struct {
	U       name          `json:"u"`
	V       name          `json:"v"`
	Unknown unknownFields `json:",embed"` //nolint:staticcheck // it does not know this JSON package's options
}

type pairList []pair

var errTooManyPairs = fail(http.StatusRequestEntityTooLarge, "a request may hold %d pairs", maxPairs)

// UnmarshalJSONFrom takes each pair as an object or as an array, and stops at the first one too many.
func (l *pairList) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	token, err := dec.ReadToken()
	if err == nil && token.Kind() == 'n' { // as a client may write an empty list
		return nil
	} else if err != nil || token.Kind() != '[' {
		return errors.Join(err, errors.New("pairs must be an array"))
	}
	for *l = (pairList{}); dec.PeekKind() != ']'; {
		if len(*l) == maxPairs {
			return errTooManyPairs
		}
		var p pair
		var err error
		if dec.PeekKind() == '[' {
			var ends [2]name
			err = json.UnmarshalDecode(dec, &ends)
			p = pair{U: ends[0], V: ends[1]}
		} else {
			err = json.UnmarshalDecode(dec, &p)
		}
		if err != nil {
			return err
		}
		if p.U == "" || p.V == "" {
			return errors.New("a pair lacks u or v")
		}
		*l = append(*l, p)
	}
	_, err = dec.ReadToken()
	return err
}

// namesOf notes the fields that pairs should not have.
func (q *request) namesOf(pairs pairList) [][2]string {
	names := make([][2]string, len(pairs))
	for i, p := range pairs {
		names[i] = [2]string{string(p.U), string(p.V)}
		for field := range p.Unknown {
			q.ignore("the field %.40q of a pair", field)
		}
	}
	return names
}

func (s *server) readPairs(q *request) ([][2]string, error) {
	data, err := s.readBody(q)
	if err != nil {
		return nil, err
	}
	var body struct {
		Pairs   pairList      `json:"pairs"`
		Unknown unknownFields `json:",embed"` //nolint:staticcheck // it does not know this JSON package's options
	}
	err = json.Unmarshal(data, &body)
	if err == nil {
		err = q.ignoreFields(body.Unknown, "min_seq", "method")
	}
	pairs := q.namesOf(body.Pairs)
	switch {
	case errors.Is(err, errTooManyPairs):
		return nil, errTooManyPairs
	case err == nil && body.Pairs == nil:
		err = errors.New("pairs is missing")
	case err == nil:
		return pairs, nil
	}
	return nil, fail(http.StatusBadRequest, `the body must be like {"pairs":[{"u":"ams","v":"fra"}]}, with min_seq and method in the URL: %.200s`, err)
}
