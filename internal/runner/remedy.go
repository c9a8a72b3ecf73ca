package runner

import (
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/checkpoint"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/stage"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner/memory"
	"github.com/spanstream/spanstream/internal/shard"
	"github.com/spanstream/spanstream/wire"
)

var (
	errCannotReplay = errors.New("cannot replay published events")
	errDiffTooLarge = errors.New("the diff topic refused a record for its size")
)

// withRemedy adds the way out to an error that stops the processor.
func withRemedy(err error) error {
	var remedy string
	_, truncated := errors.AsType[*kafkaio.TruncationError](err)
	switch _, bad := errors.AsType[*consumer.BadRecord](err); {
	case bad && errors.Is(err, wire.ErrNewerVersion):
		remedy = "nothing is lost: upgrade this stage too"
	case bad:
		remedy = "to get past it, use --on-bad-event dead-letter or skip"
	case truncated:
		remedy = "the graph may hold events that Kafka has lost; to keep it and read on from the cut, use --accept-input-loss and --accept-log-mismatch; " +
			"to prevent this, set unclean.leader.election.enable=false"
	case errors.Is(err, errCannotReplay):
		remedy = "put a newer checkpoint in --state-dir; or, to publish a graph without those events, use --accept-input-loss and --accept-log-mismatch"
	case errors.Is(err, consumer.ErrInputLost):
		remedy = "to do without it, and go on from the oldest record that is left, use --accept-input-loss"
	case errors.Is(err, shard.ErrMismatch):
		remedy = "check --brokers, --topics, --diff-topic and --state-dir; to go on from the checkpoint and the input, with a reset, use --accept-log-mismatch"
	case errors.Is(err, consumer.ErrShardsChanged):
		remedy = "to have another number, start a second stream with a new --diff-topic, --checkpoint-topic and --state-dir and the --shards you want, " +
			"let it read the input from its start, and move the subscribers over; if that input is gone, or holds vertex deletes, see docs/guides/scaling.md"
	case errors.Is(err, consumer.ErrUneven):
		remedy = "for a new stream, give --shards that divide them, or add partitions while the topic is empty; otherwise have the producers fill a new topic, and start a second stream on it " +
			"with a new --diff-topic, --checkpoint-topic and --state-dir; see docs/guides/scaling.md"
	case errors.Is(err, stage.ErrHops):
		remedy = "nothing is lost: start again without --ignore-weights"
	case errors.Is(err, stage.ErrRelays):
		remedy = "nothing is lost: run the earlier stage with --algorithm mesh, or this one with another algorithm"
	case errors.Is(err, feed.ErrKindChanged):
		remedy = "give the old --format, or use a new --diff-topic, --checkpoint-topic and --state-dir"
	case errors.Is(err, shard.ErrFeedChanged):
		remedy = "give the old flags; or, to read the input from its start in the new way, use a new --diff-topic, --checkpoint-topic and --state-dir; " +
			"or, to keep the graph and read only new records in the new way, use --accept-feed-change"
	case errors.Is(err, feed.ErrNoCustom):
		remedy = "recovery must read old records as they were first read: run the program that has that decoder, and stop it cleanly before you change to another"
	case errors.Is(err, consumer.ErrForeignRecord):
		remedy = "check --diff-topic and who else writes to it; to pass over such records, use --skip-foreign-diffs"
	case errors.Is(err, wire.ErrNewerVersion):
		remedy = "run that release, or start a new log with another --diff-topic and --checkpoint-topic, and --accept-log-mismatch"
	case errors.Is(err, checkpoint.ErrNewerVersion):
		remedy = "run that release, or rebuild from the logs with an empty --state-dir and a new --checkpoint-topic, if you have one"
	case errors.Is(err, checkpoint.ErrLocked):
		remedy = "give each process its own --state-dir"
	case errors.Is(err, errDiffTooLarge):
		remedy = "raise max.message.bytes on the diff topic"
	case errors.Is(err, shard.ErrTooManyEdges):
		remedy = "nothing is lost: raise --max-edges and start again"
	case errors.Is(err, memory.ErrLimit):
		remedy = "nothing is lost: raise that limit, or use --oracle off, which keeps no second copy of the graph, and start again"
	case errors.Is(err, engine.ErrMemory):
		remedy = "nothing is lost: raise --max-build-mib or choose another --algorithm, and start again"
	case errors.Is(err, kafkaio.ErrNoTopic):
		remedy = "create the topic, as streamer send does, or correct --topics"
	default:
		return err
	}
	return fmt.Errorf("%w; %s", err, remedy)
}
