package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream"
	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/ingest"
	"github.com/spanstream/spanstream/internal/ingest/feed"
	"github.com/spanstream/spanstream/internal/ingest/links"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
)

// dryRunRetryTimeout ends a dry run that cannot reach Kafka, where a processor would retry for ever.
const dryRunRetryTimeout = 15 * time.Second

// dryRun shows how the first records of the input are understood. It only ever reads.
type dryRun struct {
	on      bool
	records int

	decoder            *feed.Decoder
	resolver           *ingest.Resolver
	graph              *graph.Graph
	read, bad, ignored int
}

func (d *dryRun) register(flags *pflag.FlagSet) {
	flags.BoolVar(&d.on, "dry-run", false, "show how the first records of --topics would be understood, and write nothing")
	flags.IntVar(&d.records, "dry-run-records", 20, "how many records --dry-run reads")
}

func (d *dryRun) run(cmd *cobra.Command, config spanstream.Config, cluster kafkaio.Config, registry *registryFlags) error {
	if d.records < 1 {
		return usagef("--dry-run-records must be at least 1")
	}
	if err := config.Validate(); err != nil {
		return usageError{err}
	}
	schemas, err := registry.source(cmd.Context(), dryRunRetryTimeout)
	if err != nil {
		return err
	}
	decoder, err := newDecoder(config.Feed, schemas)
	if err != nil {
		return err
	}
	cluster.RetryTimeout = dryRunRetryTimeout
	client, err := kafkaio.New(cluster)
	if err != nil {
		return err
	}
	defer client.Close()
	note := func(err error) { fmt.Fprintf(cmd.ErrOrStderr(), "starting at the oldest record left: %v\n", err) }
	input, err := consumer.OpenInput(cmd.Context(), client, consumer.InputConfig{Topics: config.Topics, OnLoss: note, OnCompacted: note})
	if err != nil {
		return err
	}
	defer input.Close()
	input.ReadAs(decoder, nil)
	d.decoder, d.resolver, d.graph = decoder, ingest.New(decoder, 0, 1), graph.New()
	out := bufio.NewWriter(cmd.OutOrStdout())
	previewErr := input.Preview(cmd.Context(), d.records, func(s consumer.Sample) { d.show(out, s) })
	if err := out.Flush(); err != nil {
		return err
	}
	if previewErr != nil {
		return previewErr
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "read %d records with %v: %d bad, %d edges; nothing was written\n", d.read, decoder.Flags(), d.bad, d.graph.NumEdges())
	if d.bad > 0 && d.bad+d.ignored == d.read {
		return errors.New("no record could be read as an event; check --format and the --field flags against the errors above")
	}
	return nil
}

// show prints what a record means, and below it what that does to the graph. All of the record's text is quoted.
func (d *dryRun) show(out io.Writer, s consumer.Sample) {
	d.read++
	fmt.Fprintf(out, "%s@%d ", s.Partition, s.Offset)
	if s.Bad != nil {
		d.bad++
		fmt.Fprintf(out, "bad: %v\n    key %s, value %s\n", s.Bad.Err, excerpt(s.Bad.Record.Key), excerpt(s.Bad.Record.Value))
		return
	}
	if s.Event.Kind == links.Ignore {
		d.ignored++
	}
	fmt.Fprintln(out, meaning(&s.Event))
	var b links.Batch
	b.Add(&s.Event)
	for _, u := range d.resolver.Resolve(d.graph, b) {
		was := d.graph.Digest()
		_, _ = d.graph.Apply(u) // the decoder has validated it
		if d.graph.Digest() == was {
			continue
		}
		switch u.Op {
		case graph.Insert:
			fmt.Fprintf(out, "    + %q %q %v\n", u.U, u.V, u.W)
		case graph.Delete:
			fmt.Fprintf(out, "    - %q %q\n", u.U, u.V)
		case graph.SetVertex:
			fmt.Fprintf(out, "    = %q%s\n", u.U, quotedSettings(d.graph.Settings(u.U).Update()))
		default:
			fmt.Fprintf(out, "    - %q\n", u.U)
		}
	}
	counts := d.resolver.Report().Counts
	if counts.Overtaken > 0 {
		fmt.Fprintln(out, "    dropped: a message with a later timestamp came first")
	}
	for _, w := range d.decoder.Warnings(counts) {
		fmt.Fprintf(out, "    warning: %s\n", w.Message)
	}
}

func meaning(e *links.Event) (text string) {
	switch {
	case e.Kind == links.Ignore:
		text = "ignored: " + e.Note
	case e.Kind == links.Truncate:
		text = fmt.Sprintf("delete every link that starts with %q", e.Link)
	case e.Op == graph.SetVertex:
		text = fmt.Sprintf("%v u=%q%s", e.Op, e.U, quotedSettings(e.Update))
	default:
		text = e.Op.String()
		for _, f := range [][2]string{{"u", e.U}, {"v", e.V}, {"link", e.Link}, {"replaces", e.Replaces}} {
			if f[1] != "" {
				text += fmt.Sprintf(" %s=%q", f[0], f[1])
			}
		}
		if e.Op == graph.Insert {
			text += fmt.Sprintf(" w=%v", e.W)
		}
		if e.Pin || e.Unpin {
			text += " pin=" + strconv.FormatBool(e.Pin)
		}
	}
	if e.Timed {
		text += " time=" + time.UnixMilli(e.Time).UTC().Format(time.RFC3339Nano)
	}
	return text
}

// quotedSettings lists those that a set_vertex names, each after a space.
func quotedSettings(u graph.Update) (text string) {
	edit, _ := u.VertexEdit() // the decoder has validated it
	if edit.Relay != nil {
		text += fmt.Sprintf(" relay=%t", *edit.Relay)
	}
	if edit.MaxDegree != nil {
		text += fmt.Sprintf(" max_degree=%d", *edit.MaxDegree)
	}
	if edit.Zone != nil {
		text += fmt.Sprintf(" zone=%q", *edit.Zone)
	}
	return text
}

func excerpt(data []byte) string {
	const most = 300
	switch {
	case data == nil:
		return "null"
	case len(data) > most:
		return fmt.Sprintf("%q and %d bytes more", data[:most], len(data)-most)
	}
	return strconv.Quote(string(data))
}
