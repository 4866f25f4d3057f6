package casefile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/gridflow/internal/testenv"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/casefile"
	"example.com/gridflow/pf/internal/matpower"
)

func publicCases(t *testing.T, pattern string) (paths []string) {
	t.Helper()
	all, err := filepath.Glob(testenv.Shared(t, "cases", pattern))
	if err != nil || len(all) == 0 {
		t.Fatalf("no cases match %s: %v", pattern, err)
	}
	for _, path := range all {
		if name := filepath.Base(path); !strings.HasPrefix(name, "contab_") && !strings.HasPrefix(name, "scenarios_") {
			paths = append(paths, path)
		}
	}
	return paths
}

func TestPublicCasesReadWithoutWarnings(t *testing.T) {
	for _, path := range publicCases(t, "*/*.m*") {
		if net, err := casefile.Load(path, casefile.Options{}); err != nil {
			t.Error(err)
		} else if len(net.Warnings) > 0 {
			t.Errorf("%s: %q", path, net.Warnings)
		}
	}
}

func TestPublicMATFilesMatchTheirText(t *testing.T) {
	for binary, text := range map[string]string{"case14.mat": "case14.m", "case14_loose.mat": "case14.m", "case118.mat": "case118.m"} {
		got, want := load(t, testenv.Shared(t, "cases", "matpower", binary)), load(t, testenv.Shared(t, "cases", "matpower", text))
		if got.Buses[0].Name == "" {
			for i := range want.Buses {
				want.Buses[i].Name = ""
			}
		}
		if !sameElements(got, want) {
			t.Errorf("%s differs from %s", binary, text)
		}
	}
}

func BenchmarkLoadPegase(b *testing.B) {
	benchmarkLoad(b, testenv.Shared(b, "cases", "matpower", "case9241pegase.m"))
}

func TestSavedPublicCasesSolveToTheSameState(t *testing.T) {
	paths := publicCases(t, "psse/*.raw")
	for _, name := range []string{"t_case9_pf.m", "t_case9_dcline.m", "case141.m", "case118.mat", "case_RTS_GMLC.m", "case_ACTIVSg2000.m", "case2848rte.m"} {
		paths = append(paths, testenv.Shared(t, "cases", "matpower", name))
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			saveAndSolveAgain(t, load(t, path), pf.Options{QLimits: true, Slack: pf.SlackDistributed, Scale: 1.01}, pf.StartAuto)
		})
	}
}

// BenchmarkEvaluatePegase is the part of Load that turns text into matrices.
func BenchmarkEvaluatePegase(b *testing.B) {
	text := must(os.ReadFile(testenv.Shared(b, "cases", "matpower", "case9241pegase.m")))
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		must(matpower.Evaluate("case9241pegase.m", text))
	}
}
