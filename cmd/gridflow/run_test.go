package main

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"
)

func run(args []string, stdout, stderr io.Writer) int {
	return runContext(context.Background(), args, stdout, stderr)
}

// gridflow runs a command line, checks its exit code, and returns what it printed.
func gridflow(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if code := run(args, &out, &errs); code != wantCode {
		t.Fatalf("gridflow %s: exit code %d, want %d\n%s%s", strings.Join(args, " "), code, wantCode, &out, &errs)
	}
	return out.String(), errs.String()
}

func TestHelpNamesTheExitCodes(t *testing.T) {
	if stdout, _ := gridflow(t, exitOK, "--help"); !strings.Contains(stdout, "130 interrupted") {
		t.Errorf("the help is:\n%s", stdout)
	}
}
