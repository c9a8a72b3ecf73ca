package spanstream_test

import (
	"context"
	"fmt"
	"log"
	"strconv"
	"strings"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/wire"
)

// pingDecoder reads records such as "ams,fra,7.5" and "ams,fra,down", and passes over comments.
type pingDecoder struct{}

func (pingDecoder) Name() string { return "ping-v1" }

func (pingDecoder) Decode(r spanstream.Record) (e wire.Event, ok bool, err error) {
	fields := strings.Split(string(r.Value), ",")
	switch {
	case strings.HasPrefix(fields[0], "#"):
		return e, false, nil
	case len(fields) != 3:
		return e, false, fmt.Errorf("it has %d fields, not 3", len(fields))
	case fields[2] == "down":
		e.Update = graph.Update{Op: graph.Delete, U: fields[0], V: fields[1]}
		return e, true, nil
	}
	e.Update = graph.Update{Op: graph.Insert, U: fields[0], V: fields[1]}
	e.W, err = strconv.ParseFloat(fields[2], 64)
	return e, true, err
}

func ExampleDecoder() {
	config := spanstream.DefaultConfig()
	config.Topics, config.Decoder = []string{"pings"}, pingDecoder{}
	config.Feed = map[string]string{"smooth": "5"}
	service, err := spanstream.New(config)
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(service.Run(context.Background()))
}
