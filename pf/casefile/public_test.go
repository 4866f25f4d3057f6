package casefile_test

import (
	"path/filepath"
	"strings"
	"testing"

	"example.com/gridflow/internal/testenv"
	"example.com/gridflow/pf/casefile"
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
