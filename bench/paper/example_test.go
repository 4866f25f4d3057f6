package paper_test

import (
	"context"
	"fmt"
	"log"

	"example.com/gridflow/bench/paper"
	"example.com/gridflow/pf/synth"
)

func ExampleCompare() {
	net, err := synth.Generate(12, 1)
	if err != nil {
		log.Fatal(err)
	}
	c, err := paper.Compare(context.Background(), net, paper.Options{Runs: 3, Spread: 0.1, MaxGradientIterations: 50})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("MPG-N solved %d, and 50 steps of gradient descent %d\n", c.MPGN.Solved(), c.Gradient.Solved())
	// Output: MPG-N solved 3, and 50 steps of gradient descent 0
}
