//go:build purego || !amd64

package kernels

var useAVX2 = false
