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

// record is the value of a record on the alert topic. api/alert.schema.json describes it.
type record struct {
	Version   int            `json:"version"`
	Name      string         `json:"name"`
	Holds     bool           `json:"holds"`
	Seq       int64          `json:"seq"`
	Seqs      []int64        `json:"seqs,omitzero"`
	U         string         `json:"u"`
	V         string         `json:"v"`
	In        string         `json:"in"`
	Above     *float64       `json:"above,omitzero"`
	Distance  jsontext.Value `json:"distance,omitzero"`
	DiffTopic string         `json:"diff_topic"`
	LogID     string         `json:"diff_topic_id,omitzero"`
	Time      string         `json:"time"`
}

// diffLog names the log that seqs count in. A topic that is made again has another id, and counts from 1.
type diffLog struct{ topic, id string }

func encode(w Watch, a alert, log diffLog, now time.Time) ([]byte, error) {
	r := record{
		Version: recordVersion, Name: w.Name, Holds: a.verdict.holds, Seq: a.at.sum(), U: w.U, V: w.V, In: w.in(),
		DiffTopic: log.topic, LogID: log.id, Time: now.UTC().Format("2006-01-02T15:04:05.000Z"),
	}
	if len(a.at) > 1 {
		r.Seqs = a.at
	}
	if !math.IsInf(w.Above, 1) {
		r.Above = &w.Above
	}
	if d := a.verdict.distance; math.IsInf(d, 1) {
		r.Distance = jsontext.Value("null")
	} else if !math.IsNaN(d) {
		r.Distance = strconv.AppendFloat(nil, d, 'g', -1, 64)
	}
	return json.Marshal(&r)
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
