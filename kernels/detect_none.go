//go:build purego || !amd64

package kernels

var useAVX2, useAVX512 = false, false
