// Package kernels chooses between gridflow's portable Go loops and its AVX2 and
// AVX-512 assembly, and offers the loops that work on dense vectors.
//
// The path is chosen at start-up from what the CPU offers. The build tag purego,
// or GRIDFLOW_KERNELS=portable in the environment, forces the portable one, and
// GRIDFLOW_KERNELS=avx2 leaves out AVX-512. Each path repeats bit for bit. The two
// assembly paths give the same bits, and agree with the portable one to rounding.
// The choice also governs the block and assembly kernels behind packages sparse and pf.
//
// Kernels keep no state, and are safe for concurrent use on separate outputs.
package kernels

//go:generate go run -C internal/gen . -out ../../asm_amd64.s -pkg kernels
//go:generate go run -C internal/gen . -out ../../../internal/loops/asm_amd64.s -pkg loops

// Path names the kernels in use: "avx512", "avx2" or "portable". Later releases may add names.
func Path() string {
	switch {
	case !useAVX2:
		return "portable"
	case useAVX512:
		return "avx512"
	}
	return "avx2"
}
