//go:build !purego

package kernels

import (
	"os"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

var useAVX2 = cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) &&
	!strings.EqualFold(os.Getenv("GRIDFLOW_KERNELS"), "portable")
