package watch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// bytesAtOnce is well under the size of a batch that brokers take by default.
const bytesAtOnce = 256 << 10

var (
	// topicSettings keep every change for a week, and each watch's last one for ever.
	topicSettings = map[string]string{"cleanup.policy": "compact", "min.compaction.lag.ms": "604800000"}
	// plainSettings keep everything, on brokers that refuse those.
	plainSettings = map[string]string{"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
)

// keepTopic runs one session after another, and closes read once the topic has been read.
func (w *Watcher) keepTopic(ctx context.Context, read chan struct{}) error {
	log, onRead := w.log.With("alert_topic", w.config.AlertTopic), sync.OnceFunc(func() { close(read) })
	var warned time.Time
	for {
		s := &session{watcher: w, log: log, partition: kafkaio.Partition{Topic: w.config.AlertTopic}}
		err := s.run(ctx, onRead)
		w.metrics.AlertsCurrent(false)
		if remedy, fatal := remedyFor(err); fatal {
			return fmt.Errorf("keeping the alert topic %s: %w%s", w.config.AlertTopic, err, remedy)
		}
		if ctx.Err() == nil && time.Since(warned) >= warnInterval {
			warned = time.Now()
			log.Warn("the alerts are held up; retrying", "error", err)
		}
		if err := sleep(ctx, w.tick); err != nil {
			return err
		}
	}
}

// remedyFor reports whether retrying cannot help, with advice to append to the error.
func remedyFor(err error) (remedy string, fatal bool) {
	switch {
	case errors.Is(err, kafka.TopicAuthorizationFailed), errors.Is(err, kafka.ClusterAuthorizationFailed):
		return "; allow this user to create, read and write it", true
	case errors.Is(err, kafka.PolicyViolation), errors.Is(err, kafka.InvalidReplicationFactor), errors.Is(err, kafka.InvalidConfiguration):
		return "; create it yourself, with one partition and cleanup.policy=compact", true
	case kafkaio.TooLarge(err):
		return fmt.Sprintf("; raise its max.message.bytes to %d or more", 2*bytesAtOnce), true
	}
	return "", errors.Is(err, errUnfit)
}

// session reads the alert topic from its start, and then keeps it up to date until anything fails. It uses partition 0
// alone, since the order of all the records is what says how far the topic is complete.
type session struct {
	watcher   *Watcher
	log       *slog.Logger
	partition kafkaio.Partition

	client        *kafkaio.Client
	out           *kafkaio.Ordered // nil until the first write, so that a standby needs no right to write
	alerts, diffs kafkaio.Topic
	next          int64
	holds         map[string]bool // by name, from the last record of each
	upTo          seqs
	unread        []alert // written since the last read
	strayed       bool    // a record that is no alert has been logged
}

func (s *session) run(ctx context.Context, onRead func()) (err error) {
	w := s.watcher
	config := w.config.Kafka
	config.RetryTimeout = 10 * w.tick // requests to a deleted topic would be retried for ever
	config.OnError = func(request string, _ error) { w.metrics.KafkaError(request) }
	ctx = kafkaio.WithRefusalTimeout(ctx, 60*w.tick)
	s.client, err = kafkaio.New(config)
	if err != nil {
		return err
	}
	defer s.client.Close()
	if err := s.open(ctx); err != nil {
		return err
	}
	ticker := time.NewTicker(w.tick)
	defer ticker.Stop()
	for {
		if err := s.reconcile(ctx, onRead); err != nil {
			return err
		}
		select {
		case <-w.journal.changed:
		case <-ticker.C:
			if err := s.checkTopics(ctx); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (s *session) open(ctx context.Context) (err error) {
	w := s.watcher
	s.diffs, err = s.client.Describe(ctx, w.config.DiffTopic, 5*w.tick)
	if err != nil {
		return err
	}
	s.alerts, err = s.client.Ensure(ctx, s.partition.Topic, 1, topicSettings)
	if kafkaio.SettingsRefused(err) {
		s.alerts, err = s.client.Ensure(ctx, s.partition.Topic, 1, plainSettings)
	}
	if err != nil {
		return err
	}
	settings, err := s.client.Settings(ctx, s.partition.Topic)
	if err != nil {
		return err
	} else if !settings.OnlyCompacted && (settings.Retention > 0 || settings.RetentionBytes > 0) {
		s.log.Warn("retention may delete a watch's last record, which a restart then takes for not holding; set cleanup.policy to compact")
	}
	s.next, _, err = s.client.Bounds(ctx, s.partition)
	if err != nil {
		return err
	}
	s.holds = map[string]bool{}
	if err := s.read(ctx); err != nil {
		return err
	}
	unwatched := maps.Clone(s.holds)
	for _, watch := range w.config.Watches {
		delete(unwatched, watch.Name)
	}
	maps.DeleteFunc(unwatched, func(_ string, holds bool) bool { return !holds })
	if names := slices.Sorted(maps.Keys(unwatched)); len(names) > 0 {
		s.log.Warn("the alert topic says that some watches hold which are no longer listed; a tombstone clears each", "count", len(names), "first", names[0])
	}
	return s.checkLogEnds(ctx)
}

// checkTopics fails if either topic has been made again.
func (s *session) checkTopics(ctx context.Context) error {
	for name, was := range map[string]kafkaio.Topic{s.partition.Topic: s.alerts, s.watcher.config.DiffTopic: s.diffs} {
		now, err := s.client.Describe(ctx, name, 2*s.watcher.tick)
		if err != nil {
			return err
		} else if now != was {
			return fmt.Errorf("%s was made again, or given more partitions", name)
		}
	}
	return s.checkLogEnds(ctx)
}

// checkLogEnds forgets a seq that the diff log cannot have reached, or nothing would be written until it did. That
// happens if the log has lost records, or was made again on brokers that give topics no id.
func (s *session) checkLogEnds(ctx context.Context) error {
	var partitions []kafkaio.Partition
	for shard := range s.diffs.Partitions {
		partitions = append(partitions, kafkaio.Partition{Topic: s.watcher.config.DiffTopic, Index: shard})
	}
	ends, err := s.client.Ends(ctx, partitions)
	if err != nil {
		return err
	}
	var most seqs // each seq takes at least one offset
	for _, p := range partitions {
		most = append(most, ends[p])
	}
	if !most.reaches(s.upTo) {
		s.upTo = nil
	}
	return nil
}

// reconcile writes until the topic lacks nothing. It reads before each write, since another process may have written too.
func (s *session) reconcile(ctx context.Context, onRead func()) error {
	w := s.watcher
	for {
		if err := s.read(ctx); err != nil {
			return err
		}
		topic := stated{upTo: s.upTo, holds: make([]bool, len(w.config.Watches))}
		for i, watch := range w.config.Watches {
			topic.holds[i] = s.holds[watch.Name]
		}
		alerts, through := w.journal.plan(topic)
		onRead()
		if writes := w.writes.Load(); !writes || len(alerts) == 0 {
			w.metrics.AlertsCurrent(writes && w.journal.delivered(0, 1))
			return nil
		}
		if err := s.write(ctx, alerts); err != nil {
			return err
		}
		w.journal.written(through)
	}
}

// read takes the records up to the topic's end.
func (s *session) read(ctx context.Context) error {
	ends, err := s.client.Ends(ctx, []kafkaio.Partition{s.partition})
	if err != nil {
		return err
	} else if ends[s.partition] < s.next {
		return fmt.Errorf("%s has grown shorter", s.partition)
	}
	if ends[s.partition] == s.next+int64(len(s.unread)) { // no one else has written, so there is nothing to fetch
		for _, a := range s.unread {
			s.note(s.watcher.config.Watches[a.verdict.watch].Name, a.verdict.holds, a.at)
		}
		s.next = ends[s.partition]
	}
	s.unread = nil
	for s.next < ends[s.partition] {
		f, err := s.client.Fetch(ctx, s.partition, s.next, time.Second)
		if err != nil {
			return err
		}
		for i := range f.Records {
			if err := s.take(&f.Records[i]); err != nil {
				return fmt.Errorf("the record at offset %d %w", f.Records[i].Offset, err)
			}
		}
		s.next = f.Next
	}
	return nil
}

func (s *session) take(stored *kafkaio.Record) error {
	if stored.Value == nil {
		delete(s.holds, string(stored.Key))
		return nil
	}
	r, err := decode(stored.Key, stored.Value, s.watcher.config.DiffTopic)
	if errors.Is(err, errNoAlert) {
		if !s.strayed {
			s.log.Warn("passing over records that are no alerts", "first_offset", stored.Offset)
		}
		s.strayed = true
		return nil
	} else if err != nil {
		return err
	}
	if r.LogID == s.diffs.ID {
		s.note(r.Name, r.Holds, r.at())
	} else {
		s.note(r.Name, r.Holds, nil) // its seq counts in an earlier log
	}
	return nil
}

func (s *session) note(name string, holds bool, at seqs) {
	s.holds[name] = holds
	if !s.upTo.reaches(at) {
		s.upTo = s.upTo.join(at)
	}
}

func (s *session) write(ctx context.Context, alerts []alert) error {
	w := s.watcher
	if s.out == nil {
		writers, err := s.client.Ordered(ctx, s.partition.Topic, 1)
		if err != nil {
			return err
		}
		s.out = writers[0]
	}
	for len(alerts) > 0 {
		var messages []kafkaio.Message
		e := newEncoder(w.config.DiffTopic, s.diffs.ID, time.Now())
		for size := 0; size < bytesAtOnce && len(messages) < len(alerts); {
			a := alerts[len(messages)]
			watch := w.config.Watches[a.verdict.watch]
			m := kafkaio.Message{Key: []byte(watch.Name), Value: e.encode(watch, a)}
			messages, size = append(messages, m), size+m.Size()
		}
		if err := s.out.Produce(ctx, messages...); err != nil {
			return err
		}
		s.unread = append(s.unread, alerts[:len(messages)]...)
		w.metrics.AlertsWritten(len(messages))
		w.logReplayed(alerts[:len(messages)])
		alerts = alerts[len(messages):]
	}
	return nil
}

// logReplayed logs the changes that a replay found, since the evaluator logs only the present.
func (w *Watcher) logReplayed(alerts []alert) {
	var changes []verdict
	for i, a := range alerts {
		if a.replayed {
			changes = append(changes, a.verdict)
		}
		if i+1 == len(alerts) || !slices.Equal(alerts[i+1].at, a.at) {
			w.logChanges(changes, a.at, "replayed", true)
			changes = nil
		}
	}
}
