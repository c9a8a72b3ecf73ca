package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/internal/httpapi"
	"github.com/spanstream/spanstream/internal/httpapi/client"
	"github.com/spanstream/spanstream/internal/query"
)

const defaultServer = "http://127.0.0.1:8080"

// queryFlags say whom to ask, and how to print the answer. Every question has them.
type queryFlags struct {
	server, tokenFile, ca string
	path, minSeq          string
	timeout               time.Duration
	json                  bool

	spanner engineFlags
	file    fileFlags
	ofFile  *pflag.FlagSet // those two, which mean nothing to a server
	// typed has the flags of the command line. Those of a --config file or the environment may be meant for other commands.
	typed map[string]bool
}

func newQuery() *cobra.Command {
	q := &queryFlags{ofFile: pflag.NewFlagSet("", pflag.ContinueOnError)}
	cmd := &cobra.Command{
		Use:   "query",
		Short: "Ask a server, or a graph file, about paths, weak points and failures",
		Long: "Query asks one question of a running server, and prints the answer as a table or as JSON. With --file it reads a " +
			"graph instead, builds its spanner as \"streamer build\" would, and asks that.",
		Example: `  streamer query vertices paris
  streamer query path ams lon --avoid fra --server http://spanstream:8080
  streamer query impact fra --pair 'ams|lon' --json
  streamer query shape --in spanner --file hosts.txt --stretch 2 --survive 1`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usagef("say distance, path, vertices, vertex, edge, nearest, routes, shape or impact")
		},
	}
	flags := cmd.PersistentFlags()
	flags.StringVar(&q.server, "server", defaultServer, "`URL` of the processor or read replica to ask")
	flags.StringVar(&q.path, "file", "", "`file` of a graph or of events to ask in place of a server; - is standard input")
	flags.BoolVar(&q.json, "json", false, "print the answer as the route gives it")
	flags.StringVar(&q.minSeq, "min-seq", "", "wait until the server has applied this `seq`; with shards, their sum or one for each")
	flags.StringVar(&q.tokenFile, "http-token-file", "", "`file` that holds the server's bearer token; or set STREAMER_HTTP_TOKEN")
	flags.StringVar(&q.ca, "server-ca", "", "PEM `file` of the CAs to trust for HTTPS, in place of the system's")
	flags.DurationVar(&q.timeout, "timeout", time.Minute, "how long to wait for the answer")
	q.spanner.register(q.ofFile)
	q.file.register(q.ofFile)
	registerLinks(q.ofFile)
	flags.AddFlagSet(q.ofFile)
	for _, question := range questions() {
		cmd.AddCommand(q.command(question))
	}
	return cmd
}

func (q *queryFlags) command(question question) *cobra.Command {
	cmd := &cobra.Command{Use: question.use, Short: question.short, Example: question.example, ValidArgsFunction: cobra.NoFileCompletions}
	request := question.define(cmd.Flags())
	cmd.Args = func(cmd *cobra.Command, args []string) error { // cobra calls this before the settings fill in other flags
		q.typed = map[string]bool{}
		cmd.Flags().Visit(func(f *pflag.Flag) { q.typed[f.Name] = true })
		if cmd.Name() == "nearest" && q.typed["k"] {
			return errors.New("--k is a parameter of the spanner; give the number of vertices after the name, as in: nearest ams 5")
		}
		if i := slices.IndexFunc(args, func(arg string) bool { return !utf8.ValidString(arg) }); i >= 0 {
			return fmt.Errorf("%.100q is not UTF-8, as every name is", args[i])
		}
		return question.args(cmd, args)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		parameters, body, err := request(args)
		if err != nil {
			return err
		}
		reply, err := q.ask(cmd, parameters, body)
		if err != nil {
			return err
		}
		return printAnswer(cmd, reply, q.json, question.print)
	}
	return cmd
}

func (q *queryFlags) ask(cmd *cobra.Command, parameters url.Values, body any) ([]byte, error) {
	if q.timeout <= 0 {
		return nil, usagef("--timeout must be positive")
	} else if q.typed["server"] && q.typed["file"] {
		return nil, usagef("give --server or --file, and not both")
	}
	connect := q.dial
	if q.path != "" && !q.typed["server"] {
		connect = q.load
	} else if q.minSeq != "" {
		parameters.Set("min_seq", q.minSeq)
	}
	c, err := connect(cmd)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), q.timeout)
	defer cancel()
	reply, err := c.Ask(ctx, "/v1/"+cmd.Name(), parameters, body)
	if err != nil && ctx.Err() != nil {
		return nil, fmt.Errorf("no answer within %v; raise --timeout", q.timeout)
	}
	return reply, withQueryRemedy(err)
}

func (q *queryFlags) dial(*cobra.Command) (*client.Client, error) {
	for name := range q.typed {
		if q.ofFile.Lookup(name) != nil {
			return nil, usagef("--%s goes with --file; a server has its own graph and spanner", name)
		}
	}
	token, err := readSecret("http-token", q.tokenFile)
	if err != nil {
		return nil, err
	}
	secure, err := trusting("--server-ca", q.ca)
	if err != nil {
		return nil, err
	}
	c, err := client.Remote(q.server, token, secure)
	if err != nil {
		return nil, usagef("--server: %w", err)
	}
	return c, nil
}

// load puts the routes of a server in front of a file.
func (q *queryFlags) load(cmd *cobra.Command) (*client.Client, error) {
	if q.typed["min-seq"] {
		return nil, usagef("--min-seq goes with a server; a file does not change")
	}
	options, err := q.spanner.config(warnTo(cmd))
	if err != nil {
		return nil, err
	}
	g, _, err := q.file.readGraph(cmd, q.path)
	if err != nil {
		return nil, err
	}
	built, promise, err := options.Build(cmd.Context(), g)
	if err != nil {
		return nil, withRemedy(fmt.Errorf("%s: %w", q.path, err))
	}
	for _, w := range built.Warnings {
		warnTo(cmd)(fmt.Sprintf("%s (%d)", w.Message, w.Count))
	}
	model, err := query.Fixed(g, built.Spanner, promise)
	if err != nil {
		return nil, err
	}
	routes := httpapi.New(httpapi.Config{Model: model, MaxSearches: 1, QueryTimeout: q.timeout, Log: slog.New(slog.DiscardHandler)})
	return client.Local(routes.Handler()), nil
}

func withQueryRemedy(err error) error {
	if unreachable, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("%w; name a running server with --server, or a graph with --file", unreachable.Err)
	}
	refusal, ok := errors.AsType[*client.Refusal](err)
	if !ok {
		return err
	}
	message := inFlags(refusal.Message)
	switch refusal.Status {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge:
		return usagef("%s", message)
	case http.StatusUnauthorized:
		return errors.New("the server wants its token; set STREAMER_HTTP_TOKEN, or give --http-token-file")
	case http.StatusNotFound:
		if strings.HasPrefix(message, "unknown vertex ") {
			return fmt.Errorf(`%s; "streamer query vertices TEXT" finds names`, message)
		}
	}
	return errors.New(message)
}
