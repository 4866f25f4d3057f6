package export

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"
)

const awkwardName = "\"\\\n\x1bÅ"

func counting(rows int) Document {
	return Document{
		summary: table{"summary", "name", 1, func(r *row, _ int) { r.string(awkwardName) }},
		tables: []table{{"rows", "i,nan,inf", rows, func(r *row, i int) {
			r.int(i)
			r.floats(math.NaN(), math.Inf(-1))
		}}},
	}
}

func TestJSONKeepsOrderAndHasNoNaN(t *testing.T) {
	for _, rows := range []int{0, 1, 2048, 4097, 9000} {
		var out bytes.Buffer
		var got struct {
			Name string
			Rows []struct {
				I        int
				NaN, Inf *float64
			}
		}
		err := errors.Join(counting(rows).WriteJSON(t.Context(), &out), json.Unmarshal(out.Bytes(), &got))
		if err != nil || len(got.Rows) != rows || got.Name != awkwardName {
			t.Fatalf("%d of %d rows, named %q: %v", len(got.Rows), rows, got.Name, err)
		}
		for i, r := range got.Rows {
			if r.I != i || r.NaN != nil || r.Inf != nil {
				t.Fatalf("row %d of %d is %+v", i, rows, r)
			}
		}
	}
}

func TestInterruptedFolderKeepsWholeTablesAndNoSummary(t *testing.T) {
	dir := t.TempDir()
	if err := counting(1).WriteCSV(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	d := counting(100_000)
	d.Workers, d.tables[0].fill = 1, func(*row, int) { cancel() }
	if err := d.WriteCSV(ctx, dir); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	files, _ := os.ReadDir(dir)
	kept, _ := os.ReadFile(filepath.Join(dir, "rows.csv"))
	if len(files) != 2 || files[1].Name() != "warnings.csv" || string(kept) != "i,nan,inf\n0,,\n" {
		t.Errorf("left %v, with rows %q", files, kept)
	}
}
