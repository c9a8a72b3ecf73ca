package registry

import (
	"errors"
	"fmt"

	"github.com/spanstream/spanstream/internal/ingest/framing"
)

// The outcomes of an attempt to get a schema. They are the labels of a metric.
const (
	fetched     = "fetched"
	unavailable = "unavailable"
	refused     = "refused"
	notFound    = "not_found"
	unusable    = "unusable"
)

var (
	errRefused  = errors.New("the schema registry refuses to give it")
	errNotFound = errors.New("the schema registry does not have it")
	errUnusable = errors.New("it cannot be used")
)

func outcomeOf(err error) string {
	switch {
	case err == nil:
		return fetched
	case errors.Is(err, errRefused):
		return refused
	case errors.Is(err, errNotFound):
		return notFound
	case errors.Is(err, errUnusable):
		return unusable
	}
	return unavailable
}

// explain adds the schema and the way out to the error of an attempt.
func explain(id framing.ID, err error) error {
	giveUp := fmt.Sprintf("to take its records for bad ones, add %v to --bad-schemas (run then needs --accept-feed-change)", id)
	switch outcomeOf(err) {
	case refused:
		// Some registries answer so for an id that nobody has registered.
		return fmt.Errorf("schema %v: %w; check the credentials and their rights; or, %s", id, err, giveUp)
	case notFound:
		return fmt.Errorf("schema %v: %w; check that --schema-registry is the producers' registry; or, %s; "+
			"or, if binary keys only look framed, give --schema-framing values", id, err, giveUp)
	case unusable:
		return fmt.Errorf("schema %v: %w; %s", id, err, giveUp)
	}
	return fmt.Errorf("schema %v: the schema registry is unavailable: %w", id, err)
}
