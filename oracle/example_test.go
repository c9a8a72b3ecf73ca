package oracle_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/oracle"
)

func Example() {
	o, err := oracle.New(graph.New(), oracle.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := o.Apply(
		graph.Update{Op: graph.Insert, U: "ams", V: "fra", W: 7},
		graph.Update{Op: graph.Insert, U: "fra", V: "par", W: 9},
		graph.Update{Op: graph.Insert, U: "ams", V: "par", W: 20},
	); err != nil {
		log.Fatal(err)
	}
	if err := o.Refresh(context.Background()); err != nil {
		log.Fatal(err)
	}
	ask := func() {
		a, err := o.Query("ams", "par", oracle.Indexed)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(a.Distance, a.Path, a.Method)
	}
	ask()

	// The index's path dies, so a search answers.
	if err := o.Apply(graph.Update{Op: graph.DeleteVertex, U: "fra"}); err != nil {
		log.Fatal(err)
	}
	ask()
	// Output:
	// 16 [ams fra par] oracle
	// 20 [ams par] exact
}
