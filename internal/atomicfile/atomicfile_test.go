package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir, failure := t.TempDir(), errors.New("no more")
	path := filepath.Join(dir, "table.csv")
	for _, step := range []struct {
		text string
		err  error
	}{{"old", nil}, {"new", failure}} {
		err := Write(path, func(w io.Writer) error {
			io.WriteString(w, step.text)
			return step.err
		})
		text, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(dir); !errors.Is(err, step.err) || string(text) != "old" || len(files) != 1 {
			t.Errorf("error %v, text %q, files %v", err, text, files)
		}
	}
}
