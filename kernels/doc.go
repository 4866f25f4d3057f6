// Package kernels chooses between gridflow's portable Go loops and its AVX2+FMA
// assembly, and offers those that work on dense vectors.
//
// The path is chosen at start-up from what the CPU offers. The build tag purego,
// or GRIDFLOW_KERNELS=portable in the environment, forces the portable one. The
// paths agree to rounding, and each repeats bit for bit. The choice also governs
// the block and assembly kernels behind packages sparse and pf.
//
// Kernels keep no state, and are safe for concurrent use on separate outputs.
package kernels

//go:generate go run -C internal/gen . -out ../../avx2_amd64.s -pkg kernels
//go:generate go run -C internal/gen . -out ../../../internal/loops/avx2_amd64.s -pkg loops

// Path names the kernels in use: "avx2" or "portable".
func Path() string {
	if useAVX2 {
		return "avx2"
	}
	return "portable"
}
