// Package export streams results as JSON and CSV. One definition of each
// table serves both, so their fields cannot drift apart.
package export

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/gridflow/internal/atomicfile"
	"example.com/gridflow/internal/csvout"
)

// table makes its rows on demand.
type table struct {
	name    string
	columns string // separated by commas
	rows    int
	fill    func(r *row, i int) // adds one cell for each column
}

// row collects the cells of one line in either format.
type row struct {
	text   []byte
	before []string // what precedes each column's cell
	column int
	json   bool
}

func newRow(columns string, asJSON bool) *row {
	r := &row{json: asJSON}
	separator := ""
	for name := range strings.SplitSeq(columns, ",") {
		if asJSON {
			separator += `"` + name + `":`
		}
		r.before = append(r.before, separator)
		separator = ","
	}
	return r
}

func (r *row) next() []byte {
	r.column++
	return append(r.text, r.before[r.column-1]...)
}

func (r *row) null() {
	if r.text = r.next(); r.json {
		r.text = append(r.text, "null"...)
	}
}

func (r *row) int(v int)   { r.text = csvout.AppendInt(r.next(), v) }
func (r *row) bool(v bool) { r.text = strconv.AppendBool(r.next(), v) }

func (r *row) intIf(present bool, v int) {
	if present {
		r.int(v)
	} else {
		r.null()
	}
}

func (r *row) floats(values ...float64) { r.floatsIf(true, values...) }

func (r *row) floatsIf(present bool, values ...float64) {
	for _, v := range values {
		if present && math.Abs(v) <= math.MaxFloat64 {
			r.text = csvout.AppendFloat(r.next(), v)
		} else {
			r.null()
		}
	}
}

func (r *row) string(s string) {
	switch {
	case s == "":
		r.null()
	case r.json:
		r.text = appendJSONString(r.next(), s)
	default:
		r.text = csvout.AppendText(r.next(), s)
	}
}

func appendJSONString(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s) // cannot fail on a string
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}

// writeRows puts each row between open and shut, and separator between rows.
func (t table) writeRows(ctx context.Context, w io.Writer, asJSON bool, open, shut, separator string) error {
	r := newRow(t.columns, asJSON)
	for i := range t.rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.text, r.column = r.text[:0], 0
		if i > 0 {
			r.text = append(r.text, separator...)
		}
		r.text = append(r.text, open...)
		t.fill(r, i)
		r.text = append(r.text, shut...)
		if _, err := w.Write(r.text); err != nil {
			return err
		}
	}
	return nil
}

func (t table) writeCSV(ctx context.Context, w io.Writer) error {
	if _, err := io.WriteString(w, t.columns+"\n"); err != nil {
		return err
	}
	return t.writeRows(ctx, w, false, "", "\n", "")
}

// Document is a set of tables that describes one run.
type Document struct {
	summary  table // of one row
	tables   []table
	warnings []string
}

// WriteJSON writes one object: the summary's fields, then an array a table.
func (d Document) WriteJSON(ctx context.Context, w io.Writer) error {
	// A bufio.Writer keeps its first error, which Flush returns.
	out := bufio.NewWriterSize(w, 1<<16)
	if err := d.summary.writeRows(ctx, out, true, "{", "", ""); err != nil {
		return err
	}
	for _, t := range d.tables {
		out.WriteString(",\n\"" + t.name + "\":[")
		if err := t.writeRows(ctx, out, true, "\n{", "}", ","); err != nil {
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
		if err := atomicfile.Write(path(t), func(w io.Writer) error { return t.writeCSV(ctx, w) }); err != nil {
			return err
		}
	}
	return nil
}
