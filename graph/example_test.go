package graph_test

import (
	"fmt"
	"log"

	"github.com/spanstream/spanstream/graph"
)

func Example() {
	g := graph.New()
	if _, err := g.Apply(
		graph.Update{Op: graph.Insert, U: "ams", V: "fra", W: 7},
		graph.Update{Op: graph.Insert, U: "fra", V: "par", W: 9},
		graph.Update{Op: graph.Insert, U: "ams", V: "par", W: 20},
	); err != nil {
		log.Fatal(err)
	}
	from, _ := g.Vertex("ams")
	to, _ := g.Vertex("par")
	var searcher graph.Searcher
	path, _ := searcher.Shortest(g, from, to, 0)
	for _, v := range path.Vertices {
		fmt.Print(g.Name(v), " ")
	}
	fmt.Println(path.Length)
	// Output: ams fra par 16
}
