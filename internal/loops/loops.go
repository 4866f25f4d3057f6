// Package loops holds the kernels that walk a sparse pattern: block
// factorisations, solves, power-flow assembly and lanes. They follow the path
// that package kernels chose, and come from the same generator. They are kept
// apart from it because they trust every index that they are given.
package loops

import "example.com/gridflow/kernels"

var useAVX2 = kernels.Path() == "avx2"

func sameLength(n int, others ...int) {
	for _, other := range others {
		if other != n {
			panic("loops: slices differ in length")
		}
	}
}
