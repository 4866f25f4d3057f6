// Package export streams results as JSON and CSV. One definition of each
// table serves both, so their fields cannot drift apart.
package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"example.com/gridflow/internal/atomicfile"
)

// table makes its rows on demand.
type table struct {
	name    string
	columns string // separated by commas
	rows    int
	fill    func(r *row, i int) // adds one cell for each column; called concurrently
}

// format is the text around the rows of a table.
type format struct {
	json                  bool
	open, shut, separator string
}

var (
	csvLines    = format{shut: "\n"}
	jsonObjects = format{json: true, open: "\n{", shut: "}", separator: ","}
	jsonFields  = format{json: true, open: "{"}
)

// formatRows replaces the text of r with the rows from first up to end.
func (t table) formatRows(r *row, f format, first, end int) {
	r.text = r.text[:0]
	for i := first; i < end; i++ {
		if i > 0 {
			r.text = append(r.text, f.separator...)
		}
		r.text, r.column = append(r.text, f.open...), 0
		t.fill(r, i)
		r.text = append(r.text, f.shut...)
	}
}

// writeRows has each worker format a chunk of rows at a time, as printing a
// large grid's numbers takes as long as solving it.
func (d Document) writeRows(ctx context.Context, w io.Writer, t table, f format) error {
	const chunk = 2048
	cores := runtime.GOMAXPROCS(0)
	chunks := make([]*row, min(cmp.Or(d.Workers, cores), cores, t.rows/chunk+1))
	for k := range chunks {
		chunks[k] = newRow(t.columns, f.json)
	}
	for first := 0; first < t.rows; {
		if err := ctx.Err(); err != nil {
			return err
		}
		var group sync.WaitGroup
		for _, r := range chunks {
			from := first
			group.Go(func() { t.formatRows(r, f, from, min(from+chunk, t.rows)) })
			first += chunk
		}
		group.Wait()
		for _, r := range chunks {
			if _, err := w.Write(r.text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d Document) writeTable(ctx context.Context, path string, t table) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		if _, err := io.WriteString(w, t.columns+"\n"); err != nil {
			return err
		}
		return d.writeRows(ctx, w, t, csvLines)
	})
}

// Document is a set of tables that describes one run.
type Document struct {
	Workers int // zero means all cores

	summary  table // of one row
	tables   []table
	warnings []string
}

// WriteJSON writes one object: the summary's fields, then an array a table.
func (d Document) WriteJSON(ctx context.Context, w io.Writer) error {
	// A bufio.Writer keeps its first error, which Flush returns.
	out := bufio.NewWriterSize(w, 1<<16)
	if err := d.writeRows(ctx, out, d.summary, jsonFields); err != nil {
		return err
	}
	for _, t := range d.tables {
		out.WriteString(",\n\"" + t.name + "\":[")
		if err := d.writeRows(ctx, out, t, jsonObjects); err != nil {
			return err
		}
		out.WriteString("]")
	}
	warnings, _ := json.Marshal(append([]string{}, d.warnings...))
	out.WriteString(",\n\"warnings\":" + string(warnings) + "}\n")
	return out.Flush()
}

// WriteCSV writes a file a table into dir. Empty tables are written too, so
// that none is left over from an earlier run. The summary goes last: a folder
// that has one is complete.
func (d Document) WriteCSV(ctx context.Context, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	path := func(t table) string { return filepath.Join(dir, t.name+".csv") }
	if err := os.Remove(path(d.summary)); err != nil && !os.IsNotExist(err) {
		return err
	}
	warnings := table{"warnings", "warning", len(d.warnings), func(r *row, i int) { r.string(d.warnings[i]) }}
	for _, t := range slices.Concat(d.tables, []table{warnings, d.summary}) {
		if err := d.writeTable(ctx, path(t), t); err != nil {
			return err
		}
	}
	return nil
}
