// Package sheet reads CSV text as spreadsheets save it: with any common
// separator, titles above the header, empty rows, and local spellings of
// numbers and dates.
package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
)

// headerWithin is how many rows of titles and notes may stand above the header.
const headerWithin = 50

// The semicolon is first and wins a tie, so that a lone column keeps its decimal commas.
const separators = ";,\t|"

// Table is CSV text whose separator and header have been found. It is safe
// for concurrent use.
type Table struct {
	Header    Row
	Separator rune
	text      []byte
}

// Row is a record with its cells trimmed. Empty cells at its end are dropped.
type Row struct {
	Line  int // from 1
	Cells []string
}

// Cell returns cell i, which is empty past the end of the row.
func (r Row) Cell(i int) string {
	if i < len(r.Cells) {
		return r.Cells[i]
	}
	return ""
}

// Open finds the header of UTF-8 text: the row near the top in which the most
// cells are known names. It returns nil if no cell there is known.
func Open(text []byte, known func(cell string) bool) *Table {
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	var best *Table
	bestScore := 0
	for _, separator := range separators {
		rows := 0
		for row, err := range records(text, separator) {
			if rows++; err != nil || rows > headerWithin {
				break
			}
			score := 0
			for _, cell := range row.Cells {
				if strings.Trim(cell, separators) == cell && known(cell) {
					score++
				}
			}
			if score > bestScore || score > 0 && score == bestScore && len(row.Cells) > len(best.Header.Cells) {
				best, bestScore = &Table{Row{row.Line, slices.Clone(row.Cells)}, separator, text}, score
			}
		}
	}
	return best
}

// Rows yields the rows below the header that are not empty. Their Cells are
// reused from one to the next. An error, with its Line set, ends the sequence.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for row, err := range records(t.text, t.Separator) {
			if (err != nil || row.Line > t.Header.Line) && !yield(row, err) {
				return
			}
		}
	}
}

func records(text []byte, separator rune) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		reader := csv.NewReader(bytes.NewReader(text))
		reader.Comma, reader.FieldsPerRecord = separator, -1
		reader.LazyQuotes, reader.ReuseRecord = true, true
		reader.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
		for {
			start := reader.InputOffset()
			cells, err := reader.Read()
			if err == io.EOF {
				return
			}
			if bad, ok := errors.AsType[*csv.ParseError](err); ok {
				yield(Row{Line: bad.Line}, bad.Err)
				return
			}
			line, _ := reader.FieldPos(0)
			if slices.ContainsFunc(cells, spansLines) && !wellQuoted(text[start:reader.InputOffset()], reader) {
				yield(Row{Line: line}, errOpenQuote)
				return
			}
			used := 0
			for i := range cells {
				if cells[i] = strings.TrimSpace(cells[i]); cells[i] != "" {
					used = i + 1
				}
			}
			if used > 0 && !yield(Row{line, cells[:used]}, nil) {
				return
			}
		}
	}
}

var errOpenQuote = errors.New("a quotation mark opens a cell and none closes it")

func spansLines(cell string) bool { return strings.Contains(cell, "\n") }

// wellQuoted reads a record again by the strict rules. Under the lazy ones, a
// stray quote swallows the rows below it.
func wellQuoted(record []byte, lazy *csv.Reader) bool {
	strict := csv.NewReader(bytes.NewReader(record))
	strict.Comma, strict.TrimLeadingSpace = lazy.Comma, lazy.TrimLeadingSpace
	_, err := strict.Read()
	return err == nil
}
