package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/spanstream/spanstream/internal/files/claims"
	"github.com/spanstream/spanstream/internal/graphalg/verify"
)

type verifier struct {
	file   fileFlags
	flags  claims.Claims
	asJSON bool
}

func newVerify() *cobra.Command {
	v := new(verifier)
	cmd := &cobra.Command{
		Use:   "verify GRAPH SPANNER",
		Short: "Prove a spanner's promise, or name a pair that breaks it",
		Long: `Verify proves, for all pairs, that the distance in SPANNER is at most stretch × that in GRAPH,
plus additive, and that SPANNER is a subgraph. It exits with 1 if not.

What the flags leave open it takes from the first lines of SPANNER, as "streamer build" writes them,
and it lists any claim there that it did not prove. Any of --slack, --hops, --survive and --max-degree
asks for the promise of a mesh, with the relays, zones, caps and pins that GRAPH sets.
The flags on how to read a file apply to both, unless streamer wrote SPANNER.

` + filesHelp,
		Example: `  streamer build roads.txt | streamer verify roads.txt -
  streamer verify --stretch 1 --additive 6 --json friends.txt spanner.txt
  streamer verify --stretch 1.5 --slack 10 --hops 4 --survive 1 hosts.txt tunnels.csv`,
		Args: cobra.ExactArgs(2),
		RunE: v.run,
	}
	flags, p := cmd.Flags(), &v.flags.Promise
	flags.SortFlags = false
	flags.Float64Var(&p.Stretch, "stretch", 3, "the stretch to prove")
	flags.Float64Var(&p.Additive, "additive", 0, "the additive term to prove")
	flags.IntVar(&p.Redundancy, "redundancy", 0, "how many edges may fail at once with the stretch still holding")
	flags.Float64Var(&p.Slack, "slack", 0, "what an edge's route may add to stretch × its weight")
	flags.IntVar(&p.Hops, "hops", 0, "the most edges that a route may have; 0 for no limit")
	flags.IntVar(&p.Survive, "survive", 0, "how many vertices or zones may fail at once with a route left for each edge")
	flags.IntVar(&v.flags.MaxDegree, "max-degree", 0, "the cap of a vertex that has none; vertices over their cap are listed, but do not fail the check")
	flags.BoolVar(&p.Emulator, "emulator", false, "allow edges that are not the graph's, if no distance shrinks; implied by an emulator's first line")
	flags.BoolVar(&v.flags.IgnoreWeights, "ignore-weights", false, "take every weight as 1, except an emulator's")
	flags.BoolVar(&v.asJSON, "json", false, "report as one JSON object")
	v.file.register(flags)
	registerLinks(flags)
	return cmd
}

func (v *verifier) run(cmd *cobra.Command, args []string) error {
	if err := v.flags.CheckRanges(); err != nil {
		return usagef("--%v", err)
	} else if args[0] == "-" && args[1] == "-" {
		return usagef("only one of the two files can be standard input")
	}
	g, _, err := v.file.readGraph(cmd, args[0])
	if err != nil {
		return err
	}
	v.file.mayBeOwn = !sameFile(args[0], args[1])
	spanner, comments, err := v.file.readGraph(cmd, args[1])
	if err != nil {
		return err
	}
	stated, err := claims.ParseHeading(comments)
	if err != nil && !cmd.Flags().Changed("stretch") {
		return fmt.Errorf("%s: %w; give one with --stretch and the other flags", args[1], err)
	}
	c := v.flags.Adopt(stated, cmd.Flags().Changed, g)
	if c.RedundancyConflicts() {
		return usagef("--redundancy goes with a stretch alone, not with an additive term, an emulator or a mesh; for a mesh give --survive")
	}
	unproved := stated.Unproved(c, g)
	g, spanner = c.Measured(g, spanner)
	p := c.Promise
	r, shape := verify.Check(g, spanner, p), verify.Describe(g, spanner, p.Mesh, c.MaxDegree)
	result := verdict{
		Vertices: g.NumVertices(), GraphEdges: g.NumEdges(), SpannerEdges: spanner.NumEdges(), SpannerWeight: spanner.TotalWeight(),
		Lightness: ratio(r.Lightness), WorstStretch: ratio(r.WorstStretch), MeanHops: ratio(r.MeanHops), WorstHops: ratio(r.WorstHops),
		HopsSample: r.HopsSample, MaxDegree: shape.MaxDegree, NewCutVertices: shape.NewCutVertices, NewBridges: shape.NewBridges,
		Stretch: p.Stretch, Additive: p.Additive, Redundancy: p.Redundancy, Tolerance: p.Tolerance,
		OK: r.Violation == nil, Unproved: unproved, Violation: r.Violation,
	}
	if p.Mesh {
		result.meshVerdict = &meshVerdict{p.Slack, p.Hops, p.Survive, len(shape.OverCap), shape.OverCap}
	}
	if p.Pins {
		result.Pins = g.NumPins()
	} else if g.NumPins() > 0 {
		warnTo(cmd)("the graph's pins were not checked, since the spanner does not state an algorithm that keeps them")
	}
	if v.asJSON {
		err = result.printJSON(cmd.OutOrStdout())
	} else {
		err = result.printText(cmd.OutOrStdout(), c)
	}
	switch {
	case err != nil || result.OK:
		return err
	case !c.IgnoreWeights && !g.Unweighted() && (r.Violation.Foreign && spanner.Unweighted() || p.Emulator):
		return fmt.Errorf("%w; if it was built with --ignore-weights, verify it so too", r.Violation)
	case r.Violation.Foreign:
		return fmt.Errorf("%w; so it is no subgraph, which only --emulator allows", r.Violation)
	case !stated.States("stretch") && !cmd.Flags().Changed("stretch"):
		return fmt.Errorf("%w; the spanner states no promise, so give another with --stretch and --additive", r.Violation)
	}
	return r.Violation
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
