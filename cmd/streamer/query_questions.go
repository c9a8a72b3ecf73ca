package main

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spanstream/spanstream/api"
	"github.com/spanstream/spanstream/wire"
)

// question is a subcommand of query. Its name is that of its route.
type question struct {
	use, short, example string
	args                cobra.PositionalArgs
	// define registers its own flags, and returns what makes the request from them.
	define func(*pflag.FlagSet) request
	print  func(out *sheet, reply []byte) error
}

// request returns a nil body for a GET.
type request func(args []string) (parameters url.Values, body any, err error)

func questions() []question {
	const ofPath, ofList = "in method avoid avoid-edge max-hops", "in limit after"
	return []question{
		{"distance U V", "The distance between two vertices", "  streamer query distance ams lon --method exact",
			cobra.ExactArgs(2), parameters("u v", ofPath), decoded(printPath)},
		{"path U V", "A shortest path, and whether it is in the spanner", "  streamer query path ams lon --in spanner --avoid-edge 'ams|fra' --max-hops 4",
			cobra.ExactArgs(2), parameters("u v", ofPath), decoded(printPath)},
		{"vertices [TEXT]", "The vertices whose names hold a text, the best match first", "  streamer query vertices paris",
			cobra.MaximumNArgs(1), parameters("q", ofList), decoded(printVertices)},
		{"vertex U", "The settings and the edges of a vertex", "  streamer query vertex ams",
			cobra.ExactArgs(1), parameters("u", ofList), decoded(printVertex)},
		{"edge U V", "Whether an edge is in the spanner, and why", "  streamer query edge ams lon",
			cobra.ExactArgs(2), parameters("u v", "in"), decoded(printEdge)},
		{"nearest U [K]", "The K nearest vertices (default 10), or those within a distance", "  streamer query nearest ams 5\n  streamer query nearest ams --within 20",
			cobra.RangeArgs(1, 2), parameters("u k", ofList+" within"), decoded(printNearest)},
		{"routes U", "The routing table of a vertex in the spanner", "  streamer query routes ams",
			cobra.ExactArgs(1), parameters("u", "limit after"), decoded(printRoutes)},
		{"shape", "Components and single points of failure", "  streamer query shape --in spanner",
			cobra.NoArgs, parameters("", "in limit"), decoded(printShape)},
		{"impact [VERTEX...]", "What a failure of vertices, edges and zones would cut off", "  streamer query impact fra --edge 'ams|lon' --pair 'ams|par'",
			cobra.ArbitraryArgs, defineImpact, decoded(printImpact)},
	}
}

// parameterFlags has the help of each flag that is passed on as the route's parameter of that name. The route checks its value.
var parameterFlags = map[string]string{
	"in":         "what to ask about: `graph|spanner`; by default the graph, if the server has it",
	"method":     "how to answer: `auto|exact|oracle|spanner`",
	"avoid":      "`name` of a vertex that the path must not use; may be repeated",
	"avoid-edge": "an edge that the path must not use, as a `key` such as 'ams|fra'; may be repeated",
	"max-hops":   "the most edges in the path, as a `number`; 0 is no limit",
	"within":     "the greatest `distance`",
	"limit":      "the `number` of rows in a list, up to 10,000",
	"after":      "where the page before ended, as the `cursor` that it printed",
}

// parameters takes the names of the arguments and of the flags, with spaces between them.
func parameters(arguments, flagNames string) func(*pflag.FlagSet) request {
	return func(flags *pflag.FlagSet) request {
		for name := range strings.FieldsSeq(flagNames) {
			if strings.HasPrefix(name, "avoid") {
				flags.StringArray(name, nil, parameterFlags[name])
			} else {
				flags.String(name, "", parameterFlags[name])
			}
		}
		return func(args []string) (url.Values, any, error) {
			values := url.Values{}
			for i, arg := range args {
				values.Set(strings.Fields(arguments)[i], arg)
			}
			for name := range strings.FieldsSeq(flagNames) {
				f, parameter := flags.Lookup(name), strings.ReplaceAll(name, "-", "_")
				if list, repeats := f.Value.(pflag.SliceValue); repeats {
					values[parameter] = list.GetSlice()
				} else if f.Changed {
					values.Set(parameter, f.Value.String())
				}
			}
			return values, nil, nil
		}
	}
}

func defineImpact(flags *pflag.FlagSet) request {
	ofURL := parameters("", "in limit after")(flags)
	edges := flags.StringArray("edge", nil, "an edge that fails, as a `key` such as 'ams|fra'; may be repeated")
	zones := flags.StringArray("zone", nil, "`name` of a zone whose vertices all fail; may be repeated")
	pairs := flags.StringArray("pair", nil, "two vertices whose distance is wanted, as a `key` such as 'ams|par'; may be repeated")
	return func(vertices []string) (url.Values, any, error) {
		if len(vertices)+len(*edges)+len(*zones) == 0 {
			return nil, nil, usagef("say what fails: name vertices, or give --edge or --zone")
		}
		failedEdges, badEdge := parseKeys("--edge", *edges)
		wantedPairs, badPair := parseKeys("--pair", *pairs)
		values, _, err := ofURL(nil)
		return values, api.ImpactQuestion{Vertices: vertices, Edges: failedEdges, Zones: *zones, Pairs: wantedPairs}, cmp.Or(badEdge, badPair, err)
	}
}

func parseKeys(flag string, keys []string) (pairs [][2]string, err error) {
	for _, key := range keys {
		u, v, err := wire.ParseEdgeKey(key)
		if err != nil {
			return nil, usagef("%s: %w", flag, err)
		}
		pairs = append(pairs, [2]string{u, v})
	}
	return pairs, nil
}
