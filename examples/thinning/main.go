// Thinning prints the made-up graph of docs/guides/thinning.md as CSV: radio masts in a square, and a link between each two in range.
package main

import (
	"bufio"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
)

const (
	masts = 3000
	// In metres.
	side  = 100_000
	reach = 9_000
)

func main() {
	random := rand.New(rand.NewPCG(1, 2)) // the guide shows the results, so every run must give the same graph
	out := bufio.NewWriter(os.Stdout)
	fmt.Fprintln(out, "from,to,distance")
	var x, y [masts]int64
	for u := range masts {
		x[u], y[u] = random.Int64N(side), random.Int64N(side)
		for v := range u {
			dx, dy := x[u]-x[v], y[u]-y[v]
			metres := math.Ceil(math.Sqrt(float64(dx*dx + dy*dy)))
			if metres <= reach {
				fmt.Fprintf(out, "m%d,m%d,%.0f\n", v, u, metres)
			}
		}
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
