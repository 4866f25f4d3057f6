package main

import (
	"path/filepath"
	"strings"
	"testing"
)

// runReport returns what a command prints, and its report.
func runReport(t *testing.T, wantCode int, args ...string) (stdout, page string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	stdout, _ = gridflow(t, wantCode, append(args, "--report", path)...)
	return stdout, fileText(t, path)
}

func TestNothingEnergisedIsNotBlamedOnTheSolver(t *testing.T) {
	path := editedSpur(t, "mpc.bus_name", "mpc.gen = [];\nmpc.bus_name")
	for command, code := range map[string]int{"solve": exitNotSolved, "margin": exitNotSolved, "n1": exitOK} {
		stdout, page := runReport(t, code, command, path, "--out", t.TempDir())
		expectText(t, page, "nothing is energised")
		for _, untrue := range []string{"--tol", "bus 0", "0 MW short", "Of the 0"} {
			if strings.Contains(stdout+page, untrue) {
				t.Errorf("%s says %q", command, untrue)
			}
		}
	}
}

func TestReportsNameTheirSettings(t *testing.T) {
	for _, command := range []string{"solve", "margin", "n1"} {
		_, page := runReport(t, exitOK, command, spurCase, "--q-limits", "--out", t.TempDir())
		expectText(t, page, " --q-limits</span>")
	}
}

func TestReportsOfShardsAndOfTheirMerge(t *testing.T) {
	shards := []string{t.TempDir(), t.TempDir()}
	for i, shard := range []string{"0/2", "1/2"} {
		_, page := runReport(t, exitOK, "n1", spurCase, "--scale", "3", "--shard", shard, "--out", shards[i])
		expectText(t, page, "only shard "+shard+" of a study of 4 outages")
	}
	_, page := runReport(t, exitOK, "merge", shards[0], shards[1], "--out", t.TempDir())
	expectText(t, page, "The base case itself was not solved", "de-energised")
}
