package study

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"example.com/gridflow/internal/sheet"
)

var (
	dateWords  = []string{"date", "time", "datetime", "timestamp"}
	countWords = []string{"step", "period", "interval", "year", "month", "week", "day", "hour", "minute"}
	labelWords = slices.Concat([]string{"label", "scenario", "name", "snapshot"}, countWords, dateWords)
)

func isLabelColumn(name string) bool {
	list := words(name)
	return len(list) > 0 && slices.Contains(labelWords, list[0]) && !mentions(list, quantityWords)
}

// chooseLabel keeps a column called label alone, and otherwise joins those
// that can name a row, with the date first.
func (r *profileReader) chooseLabel() {
	firstWord := func(cell int) string { return append(words(r.table.Header.Cells[cell]), "")[0] }
	slices.SortStableFunc(r.labelCells, func(a, b int) int {
		place := func(cell int) int { return slices.Index([]string{"date", "label"}, firstWord(cell)) }
		return place(b) - place(a)
	})
	if r.labelCells != nil && firstWord(r.labelCells[0]) == "label" {
		r.labelCells = r.labelCells[:1]
	}
}

func (r *profileReader) label(row sheet.Row) string {
	parts := make([]string, len(r.labelCells))
	for i, cell := range r.labelCells {
		parts[i] = row.Cell(cell)
	}
	// A copy, since a cell keeps its whole line in memory.
	return strings.Clone(cmp.Or(strings.TrimSpace(strings.Join(parts, " ")), strconv.Itoa(len(r.labels)+1)))
}

// isSummary reports whether a row sums up those above it. Among named
// scenarios, as against numbered or dated ones, "average" is just another.
func (r *profileReader) isSummary(label string) bool {
	switch strings.ToLower(label) {
	case "total", "totals", "sum":
		return true
	case "average":
		return r.labels != nil && strings.ContainsAny(r.labels[0], "0123456789")
	}
	return false
}

// respellLabels gives dates and counts one spelling, whatever the spreadsheet's locale.
func (r *profileReader) respellLabels() {
	var header []string
	if len(r.labelCells) == 1 {
		header = words(r.table.Header.Cells[r.labelCells[0]])
	}
	if sheet.Dates(r.labels, mentions(header, dateWords)) {
		r.warnf("a date such as %q could have the day or the month first, so the labels stay as written", r.labels[0])
	}
	if !mentions(header, countWords) {
		return
	}
	for i, label := range r.labels {
		if !strings.ContainsAny(label, ".,") {
			continue
		}
		if count, err := sheet.Number(label, r.mark); err == nil {
			r.labels[i] = strconv.FormatFloat(count, 'f', -1, 64)
		}
	}
}
