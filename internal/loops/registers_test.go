package loops_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// When the generator runs short of registers it takes those above 15, which
// only AVX-512 has. No test that runs on a CPU with AVX-512 would notice.
func TestAVX2KernelsUseOnlyAVX2Registers(t *testing.T) {
	name, tooNew := regexp.MustCompile(`^\w+`), regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for _, path := range []string{"asm_amd64.s", "../../kernels/asm_amd64.s"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		checked := 0
		for _, body := range strings.Split(string(text), "TEXT ·")[1:] {
			if kernel := name.FindString(body); strings.HasSuffix(kernel, "AVX2") {
				if checked++; tooNew.MatchString(body) {
					t.Errorf("%s uses %s", kernel, tooNew.FindString(body))
				}
			}
		}
		if checked == 0 {
			t.Errorf("%s has no AVX2 kernel", path)
		}
	}
}
