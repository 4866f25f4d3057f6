// Package loops holds the kernels that walk a sparse pattern: block
// factorisations, solves, power-flow assembly and lanes. They follow the path
// that package kernels chose, and come from the same generator. They are kept
// apart from it because they trust every index that they are given.
package loops

import "example.com/gridflow/kernels"

// A kernel with no AVX-512 form runs its AVX2 one on that path.
var useAVX2, useAVX512 = instructionsOf(kernels.Path())

func instructionsOf(path string) (avx2, avx512 bool) { return path != "portable", path == "avx512" }

func sameLength(n int, others ...int) {
	for _, other := range others {
		if other != n {
			panic("loops: slices differ in length")
		}
	}
}
