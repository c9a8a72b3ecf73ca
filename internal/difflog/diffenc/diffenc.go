// Package diffenc turns batches into the records of a diff log.
package diffenc

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// DefaultMaxBytes fits Kafka's default limits on brokers and clients.
const DefaultMaxBytes = 900_000

// Batch is what one run of records says.
type Batch struct {
	Change      graph.Change
	Reset       *graph.Snapshot        // the whole spanner; if set, it is written instead of Change
	Vertices    []graph.VertexSettings // those that changed; on a reset, all that are not the defaults
	Promise     engine.Guarantee
	GraphEdges  int
	GraphDigest uint64
	Input       []wire.Range
	Feed        map[string]string // on a reset: how input is read from here on
	Seqs        []int64           // of each shard, if the batch lists their union
}

// EndsOf returns the empty ranges at which the given ones end.
func EndsOf(input []wire.Range) []wire.Range {
	input = slices.Clone(input)
	for i := range input {
		input[i].From = input[i].To
	}
	return input
}

// GraphSum is a graph's digest as diffs carry it.
func GraphSum(digest uint64) string { return fmt.Sprintf("%016x", digest) }

// GraphDigest undoes GraphSum.
func GraphDigest(sum string) uint64 {
	digest, _ := strconv.ParseUint(sum, 16, 64)
	return digest
}

// Stamp holds the fields that only records on Kafka have.
type Stamp struct {
	Writer string
	Time   time.Time
	At     int64 // where the batch's first record should land
}

// Encoder continues a log. Its fields describe the last record written.
type Encoder struct {
	MaxBytes int // of one record
	Shard    int
	Shards   int // 0 stands for 1
	Seq      int64
	Edges    int
	Checksum uint32

	add, remove, vertices, record []byte
}

// Encode passes each record of the batch to emit, which must not keep it. The stamp may be nil.
// After an error the encoder is of no further use.
func (e *Encoder) Encode(b Batch, stamp *Stamp, emit func(record []byte) error) error {
	w := batchWriter{Encoder: e, emit: emit, reset: b.Reset != nil, stamp: stamp}
	w.prepare(b)
	if b.Reset != nil {
		e.Edges, e.Checksum = 0, 0 // before the settings, which may fill records of their own
	}
	for _, s := range b.Vertices {
		w.putVertex(s)
	}
	if b.Reset != nil {
		for edge := range b.Reset.Edges() {
			w.put(&e.add, edge, 1, wire.EdgeChecksum(edge))
		}
	} else {
		for _, edge := range b.Change.Added {
			w.put(&e.add, edge, 1, wire.EdgeChecksum(edge))
		}
		for _, r := range b.Change.Reweighted {
			w.put(&e.add, r.Edge, 0, wire.EdgeChecksum(r.Edge)-wire.EdgeChecksum(graph.Edge{U: r.U, V: r.V, W: r.Old}))
		}
		for _, edge := range b.Change.Removed {
			w.put(&e.remove, edge, -1, -wire.EdgeChecksum(edge))
		}
	}
	if w.listed()+len(w.ending) > w.room {
		w.flush(true)
	}
	w.flush(false)
	return w.err
}

type batchWriter struct {
	*Encoder
	emit  func([]byte) error
	stamp *Stamp
	reset bool // until the first record is out
	err   error

	promise, ending, signature []byte // runs of fields that are the same in each record that has them
	room                       int    // for edges and the ending
}

// framing is more than the field names and the numbers of a record can take.
const framing = 220

func (w *batchWriter) prepare(b Batch) {
	w.promise = quote([]byte(`,"algorithm":`), b.Promise.Algorithm)
	w.promise = jsontext.AppendFloat(append(w.promise, `,"stretch":`...), b.Promise.Stretch, 64)
	w.promise = jsontext.AppendFloat(append(w.promise, `,"additive":`...), b.Promise.Additive, 64)
	if b.Promise.UsesRelays() || b.Promise.Slack > 0 {
		w.promise = jsontext.AppendFloat(append(w.promise, `,"slack":`...), b.Promise.Slack, 64)
		w.promise = fmt.Appendf(w.promise, `,"hops":%d,"survive":%d`, b.Promise.Hops, b.Promise.Survive)
	}
	if b.Promise.Redundancy > 0 {
		w.promise = fmt.Appendf(w.promise, `,"redundancy":%d`, b.Promise.Redundancy)
	}
	if b.Promise.Tolerance > 0 {
		w.promise = jsontext.AppendFloat(append(w.promise, `,"weight_tolerance":`...), b.Promise.Tolerance, 64)
	}
	if b.Promise.Emulator {
		w.promise = append(w.promise, `,"emulator":true`...)
	}
	if b.Promise.IgnoreWeights {
		w.promise = append(w.promise, `,"ignore_weights":true`...)
	}

	w.ending = fmt.Appendf(nil, `,"graph_edges":%d,"graph_sum":%q,"input":[`, b.GraphEdges, GraphSum(b.GraphDigest))
	for i, r := range b.Input {
		if i > 0 {
			w.ending = append(w.ending, ',')
		}
		w.ending = quote(append(w.ending, `{"topic":`...), r.Topic)
		w.ending = fmt.Appendf(w.ending, `,"partition":%d,"from":%d,"to":%d}`, r.Partition, r.From, r.To)
	}
	w.ending = append(w.ending, ']')
	if len(b.Seqs) > 1 {
		lead := `,"seqs":[`
		for _, seq := range b.Seqs {
			w.ending, lead = strconv.AppendInt(append(w.ending, lead...), seq, 10), ","
		}
		w.ending = append(w.ending, ']')
	}
	if len(b.Feed) > 0 {
		lead := `,"feed":{`
		for _, name := range slices.Sorted(maps.Keys(b.Feed)) {
			w.ending = quote(append(quote(append(w.ending, lead...), name), ':'), b.Feed[name])
			lead = ","
		}
		w.ending = append(w.ending, '}')
	}

	if w.stamp != nil {
		w.signature = quote([]byte(`,"writer":`), w.stamp.Writer)
		w.signature = quote(append(w.signature, `,"time":`...), w.stamp.Time.UTC().Format("2006-01-02T15:04:05.000Z"))
	}
	w.room = w.MaxBytes - framing - len(w.promise) - len(w.signature)
	if len(b.Vertices) > 0 {
		w.room -= len(`,"vertices":[]`)
	}
}

// put adds an edge to a list, first ending the record if the edge does not fit in it.
func (w *batchWriter) put(list *[]byte, e graph.Edge, edges int, checksum uint32) {
	if w.err != nil {
		return
	}
	start := len(*list)
	s := quote(append(*list, `,{"u":`...), e.U)
	s = quote(append(s, `,"v":`...), e.V)
	if list == &w.add {
		if s = append(s, `,"w":`...); e.W == 1 {
			s = append(s, '1')
		} else {
			s = jsontext.AppendFloat(s, e.W, 64)
		}
	}
	s = append(s, '}')
	*list = s
	if w.listed() > w.room {
		w.carryOver(list, start)
	}
	w.Edges += edges
	w.Checksum += checksum
}

func (w *batchWriter) putVertex(v graph.VertexSettings) {
	if w.err != nil {
		return
	}
	start := len(w.vertices)
	s := quote(append(w.vertices, `,{"u":`...), v.Name)
	s = fmt.Appendf(s, `,"relay":%t,"max_degree":%d,"zone":`, !v.NoRelay, v.MaxDegree)
	w.vertices = append(quote(s, v.Zone), '}')
	if w.listed() > w.room {
		w.carryOver(&w.vertices, start)
	}
}

func (w *batchWriter) listed() int { return len(w.add) + len(w.remove) + len(w.vertices) }

// carryOver ends the record without the last item of a list, which begins at start, and puts that in the next.
func (w *batchWriter) carryOver(list *[]byte, start int) {
	item := slices.Clone((*list)[start:])
	*list = (*list)[:start]
	w.flush(true)
	*list = append(*list, item...)
}

func (w *batchWriter) flush(more bool) {
	if w.err != nil {
		return
	}
	w.Seq++
	r := strconv.AppendInt(append(w.record[:0], `{"version":1,"seq":`...), w.Seq, 10)
	r = strconv.AppendInt(append(r, `,"shard":`...), int64(w.Shard), 10)
	r = strconv.AppendInt(append(r, `,"shards":`...), int64(max(w.Shards, 1)), 10)
	r = strconv.AppendBool(append(r, `,"reset":`...), w.reset)
	if w.reset && w.stamp != nil {
		r = strconv.AppendInt(append(r, `,"at":`...), w.stamp.At, 10)
	}
	r = append(strconv.AppendBool(append(r, `,"more":`...), more), w.promise...)
	r = append(append(r, `,"add":[`...), w.add[min(1, len(w.add)):]...) // without the first comma
	r = append(append(r, `],"remove":[`...), w.remove[min(1, len(w.remove)):]...)
	if len(w.vertices) > 0 {
		r = append(append(r, `],"vertices":[`...), w.vertices[1:]...)
	}
	r = strconv.AppendInt(append(r, `],"edges":`...), int64(w.Edges), 10)
	r = strconv.AppendUint(append(r, `,"checksum":`...), uint64(w.Checksum), 10)
	if !more {
		r = append(r, w.ending...)
	}
	w.record = append(append(r, w.signature...), '}')
	w.add, w.remove, w.vertices, w.reset = w.add[:0], w.remove[:0], w.vertices[:0], false

	if len(w.record) > w.MaxBytes {
		w.err = fmt.Errorf("diff %d needs %d bytes for one edge or for its list of partitions, and a record may have %d; "+
			"raise max.message.bytes on the diff topic", w.Seq, len(w.record), w.MaxBytes)
		return
	}
	w.err = w.emit(w.record)
}

// quote replaces invalid UTF-8, which a file name may hold and a vertex name cannot.
func quote(dst []byte, s string) []byte {
	dst, _ = jsontext.AppendQuote(dst, s)
	return dst
}
