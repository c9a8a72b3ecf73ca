package checkpoint

import (
	"bufio"
	"encoding/binary"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/wire"
)

// writeUpstream writes what version 3 adds: a second stage's copy of the first stage's spanners, and its unfinished
// batches.

func writeUpstream(b *bufio.Writer, s *stage.State) error {
	for _, l := range s.Logs {
		writeGraph(b, l.Spanner)
		_, _ = b.Write(binary.AppendUvarint(b.AvailableBuffer(), uint64(len(l.Open))))
		for _, d := range l.Open {
			record, err := json.Marshal(d.Record)
			if err != nil {
				return fmt.Errorf("encoding seq %d of %s/%d: %w", d.Seq, l.Topic, l.Partition, err)
			}
			_, _ = b.Write(binary.AppendUvarint(binary.BigEndian.AppendUint64(b.AvailableBuffer(), uint64(d.Offset)), uint64(len(record))))
			_, _ = b.Write(record)
		}
	}
	return nil
}

func (r *reader) upstream(s *stage.State) (err error) {
	for i := range s.Logs {
		l := &s.Logs[i]
		l.Spanner = r.edges()
		for range r.count(9) {
			d := links.Diff{Topic: l.Topic, Partition: l.Partition, Offset: int64(binary.BigEndian.Uint64(r.take(8)))}
			d.Record, err = wire.DecodeRecord(r.take(r.count(1)))
			if err != nil {
				return fmt.Errorf("in the open batch of %.300s/%d: %w", l.Topic, l.Partition, err)
			}
			l.Open = append(l.Open, d)
		}
	}
	return nil
}
