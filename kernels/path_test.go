package kernels

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
)

// TestMain lets a test see what a new process would choose.
func TestMain(m *testing.M) {
	if os.Getenv("PRINT_KERNEL_PATH") != "" {
		fmt.Print(Path())
		return
	}
	m.Run()
}

func TestEnvironmentCapsThePath(t *testing.T) {
	pathWith := func(setting string) string {
		child := exec.Command(os.Args[0])
		child.Env = append(os.Environ(), "PRINT_KERNEL_PATH=1", "GRIDFLOW_KERNELS="+setting)
		out, err := child.Output()
		if err != nil {
			t.Fatal(err)
		}
		return string(out)
	}
	best, belowAVX512 := pathWith(""), "avx2"
	if best == "portable" {
		belowAVX512 = best
	}
	for setting, want := range map[string]string{"Portable": "portable", "avx2": belowAVX512, "avx512": best} {
		if got := pathWith(setting); got != want {
			t.Errorf("GRIDFLOW_KERNELS=%s gives %s, want %s", setting, got, want)
		}
	}
}
