// Package slurm submits a sharded study as a job array with a dependent merge.
//
// Users' text reaches a script only as quoted words. Slurm's own options go on
// sbatch's command line, since #SBATCH lines have no safe quoting.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/gridflow/internal/atomicfile"
)

const (
	shardScript = "shard.sh"
	mergeScript = "merge.sh"
)

// Plan describes the two jobs. Its paths are absolute.
type Plan struct {
	Name     string
	Dir      string // for scripts and logs
	WorkDir  string // where the commands run
	ShardDir string // holds a folder for each shard

	Shards, CPUs int
	Options      []string // more for sbatch

	Study []string // the command of a task, less its shard, folder, workers and case
	Case  string
	Merge []string // the command of the merge, less its shards
}

// WriteScripts writes the script of each job.
func (p *Plan) WriteScripts() error {
	if err := os.MkdirAll(p.Dir, 0o777); err != nil {
		return err
	}
	shards := quote(p.ShardDir + "/")
	task := fmt.Sprintf(`exec %s --workers="${SLURM_CPUS_PER_TASK:-1}" \
	--shard="$SLURM_ARRAY_TASK_ID/%d" --out=%s"$SLURM_ARRAY_TASK_ID-of-%[2]d" \
	-- %[4]s`, quote(p.Study...), p.Shards, shards, quote(p.Case))
	merge := fmt.Sprintf("exec %s -- %s*-of-%d", quote(p.Merge...), shards, p.Shards)
	return errors.Join(p.writeScript(shardScript, task), p.writeScript(mergeScript, merge))
}

func (p *Plan) writeScript(name, command string) error {
	return atomicfile.Write(filepath.Join(p.Dir, name), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "#!/bin/sh\nset -eu\ncd %s\n%s\n", quote(p.WorkDir), command)
		return err
	})
}

// arguments lets the user's options override the defaults but not what binds the jobs together.
func (p *Plan) arguments(defaults []string, binding ...string) []string {
	return slices.Concat([]string{"--parsable", "--nodes=1", "--ntasks=1"}, defaults, p.Options, binding)
}

func (p *Plan) arrayArguments() []string {
	return p.arguments([]string{"--job-name=" + p.Name, fmt.Sprint("--cpus-per-task=", p.CPUs), p.log("shard-%a.log")},
		fmt.Sprint("--array=0-", p.Shards-1), filepath.Join(p.Dir, shardScript))
}

// mergeArguments asks for success, and not just an end: after a refused resume,
// the folders still hold an older study that would merge without complaint.
func (p *Plan) mergeArguments(binding ...string) []string {
	return p.arguments([]string{"--job-name=" + p.Name + "-merge", p.log("merge.log"), "--kill-on-invalid-dep=yes"}, binding...)
}

// log keeps Slurm from expanding the folder's name as a pattern.
func (p *Plan) log(pattern string) string {
	return "--output=" + filepath.Join(strings.ReplaceAll(p.Dir, "%", "%%"), pattern)
}

// Commands returns shell commands that do what Submit does.
func (p *Plan) Commands() string {
	return fmt.Sprintf("array=$(sbatch %s) &&\nsbatch %s --dependency=\"afterok:${array%%%%;*}\" %s\n",
		quote(p.arrayArguments()...), quote(p.mergeArguments()...), quote(filepath.Join(p.Dir, mergeScript)))
}

// Submit queues both jobs and returns their IDs.
func (p *Plan) Submit(ctx context.Context) (array, merge string, err error) {
	if array, err = sbatch(ctx, p.arrayArguments()); err != nil {
		return "", "", err
	}
	script := filepath.Join(p.Dir, mergeScript)
	if merge, err = sbatch(ctx, p.mergeArguments("--dependency=afterok:"+array, script)); err != nil {
		return "", "", fmt.Errorf("job array %s is queued, but its merge is not; when it ends, run sh %s\n%w", array, quote(script), err)
	}
	return array, merge, nil
}

// jobPattern matches "ID" or "ID;CLUSTER" on a line, among whatever a site's wrapper prints.
var jobPattern = regexp.MustCompile(`(?m)^(\d+)(?:;.*)?$`)

func sbatch(ctx context.Context, args []string) (job string, err error) {
	cmd := exec.CommandContext(ctx, "sbatch", args...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	switch match := jobPattern.FindSubmatch(out); {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("there is no sbatch on the PATH; submit from a Slurm login node, or use --dry-run")
	case err != nil:
		return "", fmt.Errorf("sbatch failed (%w): %s", err, bytes.TrimSpace(complaints.Bytes()))
	case match == nil:
		return "", fmt.Errorf("sbatch gave no job ID: %s", bytes.TrimSpace(append(out, complaints.Bytes()...)))
	default:
		return string(match[1]), nil
	}
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_./:=+,%-]+$`)

// quote joins words so that a POSIX shell reads each as it is.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			// sbatch refuses a script in which a line feed follows a carriage return.
			quoted[i] = "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(word) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
