package matlab

import (
	"fmt"
	"slices"
	"strings"
)

func (m *machine) literal(l *literal) Value {
	if l.cell {
		items := m.elements(l, nil)
		for i, item := range items {
			if _, nested := item.(*Struct); nested {
				m.fail("cannot evaluate a cell array of structs")
			}
			items[i] = m.share(item)
		}
		return &Cell{len(l.rowEnds), m.width(l), items}
	}
	numbers := l.numbers
	if m.loops > 0 {
		m.spend(len(numbers))
		numbers = slices.Clone(numbers)
	}
	evaluated := make([]Value, len(l.holes))
	allScalar, allLogical := true, len(l.holes) == len(numbers) && len(numbers) > 0
	m.eachHole(l, func(k int, v Value) {
		evaluated[k] = v
		if a, ok := v.(*Matrix); ok && a.isScalar() {
			numbers[l.holes[k].position] = a.Data[0]
			allLogical = allLogical && a.logical
		} else {
			allScalar = false
		}
	})
	if !allScalar {
		return m.concatenate(l, m.elements(l, evaluated))
	}
	return &Matrix{Rows: len(l.rowEnds), Cols: m.width(l), Data: numbers, line: m.line, lines: l.lines, logical: allLogical}
}

// eachHole evaluates the holes in order, blaming a fault on the line of its row.
func (m *machine) eachHole(l *literal, visit func(k int, v Value)) {
	statementLine, row := m.line, 0
	for k, h := range l.holes {
		for int(l.rowEnds[row]) <= h.position {
			row++
		}
		m.line = int(l.lines[row])
		visit(k, m.eval(h.value))
	}
	m.line = statementLine
}

// elements returns every element as a value, given those of the holes if they are at hand.
func (m *machine) elements(l *literal, evaluated []Value) []Value {
	m.spend(2 * len(l.numbers))
	items := make([]Value, len(l.numbers))
	if evaluated == nil {
		m.eachHole(l, func(k int, v Value) { items[l.holes[k].position] = v })
	}
	for k, v := range evaluated {
		items[l.holes[k].position] = v
	}
	for i, item := range items {
		if item == nil {
			items[i] = m.scalar(l.numbers[i])
		}
	}
	return items
}

func (l *literal) rowStart(row int) int {
	if row == 0 {
		return 0
	}
	return int(l.rowEnds[row-1])
}

func (m *machine) width(l *literal) int {
	even := 0
	for even < len(l.rowEnds) && int(l.rowEnds[even]) == (even+1)*int(l.rowEnds[0]) {
		even++
	}
	if even > 0 && even == len(l.rowEnds) {
		return int(l.rowEnds[0])
	}
	return m.commonWidth(len(l.rowEnds), func(row int) (width, line int) {
		return int(l.rowEnds[row]) - l.rowStart(row), int(l.lines[row])
	})
}

// commonWidth blames the row that differs from most others, even if it is the
// first. Between two widths that are as common, it blames the shorter.
func (m *machine) commonWidth(rows int, describe func(row int) (width, line int)) int {
	usual, lead := 0, 0
	for row := range rows {
		switch width, _ := describe(row); {
		case width == usual:
			lead++
		case lead == 0:
			usual, lead = width, 1
		default:
			if lead--; lead == 0 {
				usual = max(usual, width)
			}
		}
	}
	for row := range rows {
		if width, line := describe(row); width != usual {
			fault := "short"
			if width > usual {
				fault = "long"
			}
			panic(&Error{Line: line, Cause: fmt.Sprintf("row %d is too %s: it has %d columns, and the others have %d", row+1, fault, width, usual)})
		}
	}
	return usual
}

func (m *machine) concatenate(l *literal, items []Value) Value {
	if _, isText := items[0].(Text); isText && len(l.rowEnds) == 1 {
		return m.joinText(items)
	}
	var bands []*Matrix
	for row, end := range l.rowEnds {
		if band := m.sideBySide(items[l.rowStart(row):end], int(l.lines[row])); band != nil {
			bands = append(bands, band)
		}
	}
	rows := 0
	for _, band := range bands {
		rows += band.Rows
	}
	cols := m.commonWidth(len(bands), func(k int) (width, line int) { return bands[k].Cols, bands[k].line })
	result := m.newMatrix(rows, cols)
	result.Data = result.Data[:0]
	result.logical = !slices.ContainsFunc(items, func(item Value) bool { return !m.matrix(item).logical })
	for _, band := range bands {
		result.Data = append(result.Data, band.Data...)
		for i := range band.Rows {
			result.lines = append(result.lines, int32(band.Line(i)))
		}
	}
	return result
}

// sideBySide joins the items of one row of a literal. It returns nil if all are empty.
func (m *machine) sideBySide(items []Value, line int) *Matrix {
	var parts []*Matrix
	cols := 0
	for _, item := range items {
		if a := m.matrix(item); len(a.Data) > 0 {
			if parts = append(parts, a); a.Rows != parts[0].Rows {
				m.fail("cannot put %s beside %s", a.describe(), parts[0].describe())
			}
			cols += a.Cols
		}
	}
	if parts == nil {
		return nil
	}
	band := m.newMatrix(parts[0].Rows, cols)
	band.Data, band.line, band.lines = band.Data[:0], line, parts[0].lines
	for i := range band.Rows {
		for _, a := range parts {
			band.Data = append(band.Data, a.Row(i)...)
		}
	}
	return band
}

func (m *machine) joinText(items []Value) Text {
	var joined strings.Builder
	for _, item := range items {
		text, ok := item.(Text)
		if !ok {
			m.fail("cannot join text and %s", item.describe())
		}
		m.spend(len(text))
		joined.WriteString(string(text))
	}
	return Text(joined.String())
}
