// The command times engine.Build as the other drivers time their libraries, warm and without loading. It
// follows the protocol in libraries.py, but reads an edge list, and prints only the seconds.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/internal/files/eventfile"
)

func main() {
	o := engine.Options{Seed: 1, MaxBytes: math.MaxInt64} // the command has already made this build within its limit
	flag.StringVar(&o.Algorithm, "algorithm", "", "as for streamer build")
	flag.IntVar(&o.K, "k", 0, "as for streamer build")
	flag.Parse()
	if err := serve(flag.Arg(0), o); err != nil {
		log.Fatal(err)
	}
}

func serve(path string, o engine.Options) error {
	file, err := eventfile.Open(path, nil)
	if err != nil {
		return err
	}
	defer file.Close()
	g, err := file.Graph()
	if err != nil {
		return err
	}
	ballast := make([]byte, 16<<20) // so that a small heap is collected about as seldom as in the command
	defer runtime.KeepAlive(ballast)
	fmt.Println("ready")
	for requests := bufio.NewScanner(os.Stdin); requests.Scan(); {
		runtime.GC()
		began := time.Now()
		if _, err := engine.Build(context.Background(), g, o); err != nil {
			return err
		}
		fmt.Println(time.Since(began).Seconds())
	}
	return nil
}
