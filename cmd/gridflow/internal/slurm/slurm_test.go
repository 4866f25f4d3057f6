//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func awkwardPlan(t *testing.T) (p *Plan, awkward string) {
	awkward = "it's $HOME `a` $(b) \"c\" \\ *;%d\r\n#SBATCH é"
	dir := filepath.Join(t.TempDir(), awkward)
	echo := []string{"printf", "%s|", awkward, ""}
	p = &Plan{Name: "test", Dir: dir, WorkDir: dir, ShardDir: dir, Shards: 2, CPUs: 1,
		Options: []string{"--comment=" + awkward}, Study: echo, Case: awkward, Merge: echo}
	if err := p.WriteScripts(); err != nil {
		t.Fatal(err)
	}
	return p, awkward
}

func shell(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.Command("/bin/sh", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

func TestScriptsPassTextAsItIs(t *testing.T) {
	p, awkward := awkwardPlan(t)
	t.Setenv("SLURM_ARRAY_TASK_ID", "1")
	t.Setenv("SLURM_CPUS_PER_TASK", "4")
	shard := filepath.Join(p.Dir, "1-of-2")
	if err := os.Mkdir(shard, 0o777); err != nil {
		t.Fatal(err)
	}
	for script, want := range map[string]string{
		shardScript: awkward + "||--workers=4|--shard=1/2|--out=" + shard + "|--|" + awkward + "|",
		mergeScript: awkward + "||--|" + shard + "|",
	} {
		if got := shell(t, filepath.Join(p.Dir, script)); got != want {
			t.Errorf("%s passed\n%q, want\n%q", script, got, want)
		}
	}
}

func TestSubmitAndItsCommandsCallSbatchAlike(t *testing.T) {
	p, awkward := awkwardPlan(t)
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	calls := filepath.Join(bin, "calls")
	mock := func(script string) {
		if err := os.WriteFile(filepath.Join(bin, "sbatch"), []byte("#!/bin/sh\n"+script), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	mock(`printf '%s|' "$@" >>` + quote(calls) + "; echo '41;cluster'")
	if array, _, err := p.Submit(t.Context()); err != nil || array != "41" {
		t.Fatal(array, err)
	}
	once, _ := os.ReadFile(calls)
	shell(t, "-c", p.Commands())
	twice, _ := os.ReadFile(calls)
	if got := string(once); string(twice) != got+got || !strings.Contains(got, "|--dependency=afterok:41|") || !strings.Contains(got, "|--comment="+awkward+"|") {
		t.Errorf("sbatch got %q", twice)
	}
	mock("echo 'invalid partition' >&2; exit 1")
	if _, _, err := p.Submit(t.Context()); err == nil || !strings.Contains(err.Error(), "invalid partition") {
		t.Errorf("a refusal gave %v", err)
	}
}
