package runner

import (
	"fmt"

	"github.com/spanstream/spanstream/internal/ingest/framing"
	"github.com/spanstream/spanstream/metrics"
)

// schemaReporter puts what the schema registry's client does in the log and the metrics.
type schemaReporter struct {
	log     *logger
	metrics *metrics.Metrics
}

func (p *Processor) watchSchemas() {
	if client := p.config.Registry; client != nil {
		client.Observe(schemaReporter{log: p.log, metrics: p.metrics})
		p.metrics.WatchSchemas(func() int { return len(client.Waiting()) })
	}
}

func (r schemaReporter) Attempted(id framing.ID, outcome string, err error) {
	r.metrics.SchemaFetched(outcome)
	if err != nil {
		r.log.warnRarely("input waits for the schema registry; retrying, and nothing is lost", "error", err)
	} else {
		r.log.Info("fetched a schema", "id", id.String())
	}
}

func (r schemaReporter) Slow(id framing.ID) {
	r.log.warnRarely("the schema registry is slow to answer; input waits for it", "id", id.String())
}

// addSchemas makes a processor that waits for a schema not ready, as one is that cannot reach Kafka.
func (p *Processor) addSchemas(s *metrics.Status) {
	if p.config.Registry == nil {
		return
	}
	problems := p.config.Registry.Waiting()
	if len(problems) == 0 {
		return
	}
	s.Ready, s.Waiting = false, problems[0]
	if len(problems) > 1 {
		s.Waiting += fmt.Sprintf("; %d schemas are awaited in all", len(problems))
	}
}
