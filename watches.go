package spanstream

import (
	"fmt"
	"slices"

	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/runner/watch"
)

// Watch is a standing question, which is judged exactly after every batch. It holds while U and V are farther apart
// than Above, or no path joins them, or either is missing. docs/reference/watches.md has the guarantees and the limits.
type Watch struct {
	Name      string // of its gauge and its alerts; no two watches may share one
	U, V      string
	Above     float64 // +Inf to hold only while no path joins them
	InSpanner bool    // measure in the spanner, and not in the graph

	_ struct{}
}

// ReadWatches reads the YAML file that --watch takes. An error names the file and the line.
func ReadWatches(path string) ([]Watch, error) {
	read, err := watch.ReadFile(path)
	var watches []Watch
	for _, w := range read {
		watches = append(watches, Watch{Name: w.Name, U: w.U, V: w.V, Above: w.Above, InSpanner: w.InSpanner})
	}
	return watches, err
}

func internalWatches(watches []Watch) (list []watch.Watch) {
	for _, w := range watches {
		list = append(list, watch.Watch{Name: w.Name, U: w.U, V: w.V, Above: w.Above, InSpanner: w.InSpanner})
	}
	return list
}

// forWatcher returns the settings of a read replica's watches, or the first that is wrong.
func (c ReplicaConfig) forWatcher(kafka kafkaio.Config) (watch.Config, error) {
	config := watch.Config{Watches: internalWatches(c.Watches), AlertTopic: c.AlertTopic, Kafka: kafka, DiffTopic: c.Log.Topic}
	for _, w := range c.Watches {
		if !w.InSpanner {
			return config, fmt.Errorf(`the watch %.200q asks about the graph, and a read replica knows only the spanner; give it "in: spanner"`, w.Name)
		}
	}
	if c.AlertTopic != "" && slices.Contains([]string{c.Log.Topic, c.TableTopic, c.PeersTopic}, c.AlertTopic) {
		return config, fmt.Errorf("the topic %s is named twice among --diff-topic, --table-topic, --peers-topic and --alert-topic", c.AlertTopic)
	}
	return config, config.Validate()
}
