package sparse_test

import (
	"fmt"
	"log"

	"example.com/gridflow/sparse"
)

// Factor a chain of three nodes, with 4·I on the diagonal and −I between neighbours.
func ExampleLU() {
	symbolic, err := sparse.Analyze([]int32{0, 1, 3, 4}, []int32{1, 0, 2, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	var position [3]int
	for k, node := range symbolic.Perm() {
		position[node] = k
	}
	lu := sparse.NewLU(symbolic, 1)
	lu.Factor(func(diag, lower, upper [][4]float64, lo, hi int) {
		for k := lo; k < hi; k++ {
			diag[k] = [4]float64{4, 0, 0, 4}
		}
		for node := range 2 {
			if i, j := position[node], position[node+1]; lo <= min(i, j) && min(i, j) < hi {
				e := symbolic.Entry(i, j)
				lower[e], upper[e] = [4]float64{-1, 0, 0, -1}, [4]float64{-1, 0, 0, -1}
			}
		}
	})
	x := make([]float64, 6)
	x[2*position[1]] = 14
	lu.Solve(x, x)
	for _, k := range position {
		fmt.Printf("%.2f ", x[2*k])
	}
	// Output: 1.00 4.00 1.00
}
