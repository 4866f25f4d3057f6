//go:build !purego

package kernels

import (
	"os"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

var (
	ceiling   = strings.ToLower(os.Getenv("GRIDFLOW_KERNELS"))
	useAVX2   = ceiling != "portable" && cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3)
	useAVX512 = useAVX2 && ceiling != "avx2" && cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ)
)
