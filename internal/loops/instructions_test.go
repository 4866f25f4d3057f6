package loops_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// The generator takes any instruction, and when it runs short of registers,
// those above 15. No test that runs on a CPU with AVX-512 would notice.
func TestAVX2KernelsNeedNoAVX512(t *testing.T) {
	name, tooNew := regexp.MustCompile(`^\w+`), regexp.MustCompile(`Requires:.*AVX512|\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for _, path := range []string{"asm_amd64.s", "../../kernels/asm_amd64.s"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		checked := 0
		for _, body := range strings.Split(string(text), "// func ")[1:] {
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
