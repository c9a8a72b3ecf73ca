package watch

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const recordVersion = 1

// encoder writes the values of the alert topic, which api/alert.schema.json describes. An outage may change every watch
// at once, so it does without reflection.
type encoder struct {
	tail []byte // the fields that all its records share
}

// newEncoder takes the diff topic's id, which may be empty.
func newEncoder(diffTopic, id string, now time.Time) encoder {
	b := appendText(nil, `,"diff_topic":`, diffTopic)
	if id != "" {
		b = appendText(b, `,"diff_topic_id":`, id)
	}
	b = appendText(b, `,"time":`, now.UTC().Format("2006-01-02T15:04:05.000Z"))
	return encoder{tail: append(b, '}')}
}

func (e encoder) encode(w Watch, a alert) []byte {
	b := make([]byte, 0, 128+len(w.Name)+len(w.U)+len(w.V)+len(e.tail))
	b = strconv.AppendInt(append(b, `{"version":`...), recordVersion, 10)
	b = appendText(b, `,"name":`, w.Name)
	b = strconv.AppendBool(append(b, `,"holds":`...), a.verdict.holds)
	b = strconv.AppendInt(append(b, `,"seq":`...), a.at.sum(), 10)
	if len(a.at) > 1 {
		b = append(b, `,"seqs":[`...)
		for _, seq := range a.at {
			b = append(strconv.AppendInt(b, seq, 10), ',')
		}
		b[len(b)-1] = ']'
	}
	b = appendText(b, `,"u":`, w.U)
	b = appendText(b, `,"v":`, w.V)
	b = appendText(b, `,"in":`, w.in())
	if !math.IsInf(w.Above, 1) {
		b = strconv.AppendFloat(append(b, `,"above":`...), w.Above, 'g', -1, 64)
	}
	if d := a.verdict.distance; math.IsInf(d, 1) {
		b = append(b, `,"distance":null`...)
	} else if !math.IsNaN(d) {
		b = strconv.AppendFloat(append(b, `,"distance":`...), d, 'g', -1, 64)
	}
	return append(b, e.tail...)
}

func appendText(b []byte, field, text string) []byte {
	b, _ = jsontext.AppendQuote(append(b, field...), text) // every text has been checked to be UTF-8
	return b
}

// record is what a writer needs of a value that it reads.
type record struct {
	Version   int     `json:"version"`
	Name      string  `json:"name"`
	Holds     bool    `json:"holds"`
	Seq       int64   `json:"seq"`
	Seqs      []int64 `json:"seqs"`
	DiffTopic string  `json:"diff_topic"`
	LogID     string  `json:"diff_topic_id"`
}

var (
	errNoAlert = errors.New("is no alert")
	errUnfit   = errors.New("name another --alert-topic")
)

// decode fails with errNoAlert for a record that can be passed over, and with errUnfit for one that cannot.
func decode(key, value []byte, diffTopic string) (r record, err error) {
	err = json.Unmarshal(value, &r)
	switch {
	case r.Version > recordVersion && r.Name == string(key):
		return r, fmt.Errorf("has version %d, which a newer release wrote; run that release, or %w", r.Version, errUnfit)
	case err != nil || r.Version != recordVersion || r.Name != string(key) || r.DiffTopic == "":
		return r, errNoAlert
	case r.DiffTopic != diffTopic:
		return r, fmt.Errorf("comes from the diff topic %.249q, and not from %s; %w", r.DiffTopic, diffTopic, errUnfit)
	}
	return r, nil
}

func (r record) at() seqs {
	if r.Seqs != nil {
		return r.Seqs
	}
	return seqs{r.Seq}
}
