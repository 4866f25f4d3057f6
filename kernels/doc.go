// Package kernels holds the inner loops of gridflow, in portable Go and in
// AVX2+FMA assembly. The path is chosen at start-up from what the CPU offers.
// The build tag purego, or GRIDFLOW_KERNELS=portable in the environment, forces
// the portable one. The paths agree to rounding, and each repeats bit for bit.
//
// Path and the vector functions are for any caller. The functions that take a
// layout type serve this module's other packages: they trust index arrays that
// only those can build, and so cannot be called from outside.
//
// Kernels keep no state, and are safe for concurrent use on separate outputs.
package kernels

//go:generate go run -C internal/gen . -out ../../avx2_amd64.s -pkg kernels

// Path names the kernels in use: "avx2" or "portable".
func Path() string {
	if useAVX2 {
		return "avx2"
	}
	return "portable"
}
