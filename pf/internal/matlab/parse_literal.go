package matlab

import (
	"bytes"
	"fmt"
	"slices"
)

// literal parses from an opening square or curly bracket to its partner.
func (p *parser) literal() *literal {
	l := &literal{cell: p.peek(0) == '{'}
	closer, kind := "]", "matrix"
	if l.cell {
		closer, kind = "}", "cell array"
	}
	opened := p.line
	p.pos++
	defer p.enter(true)()
	for afterElement := false; ; {
		if p.plainNumbers(l) {
			afterElement = true
		}
		p.skipSpace()
		switch c := p.peek(0); {
		case p.atEnd():
			p.failTruncated(fmt.Sprintf("inside the %s opened on line %d", kind, opened))
		case p.accept(closer):
			p.endRow(l)
			return l
		case p.accept(";") || p.acceptNewline():
			p.endRow(l)
			p.acceptNewline()
			afterElement = false
		case c == ',' && !afterElement:
			p.fail("a value is missing before a comma")
		case c == ',':
			p.pos++
			afterElement = false
		case c == '=':
			p.fail("the %s opened on line %d has no closing %s", kind, opened, closer)
		default:
			p.element(l)
			afterElement = true
		}
	}
}

// plainNumbers is the hot loop of the reader. It takes the numbers that are
// certainly whole elements, and reports whether it took any.
func (p *parser) plainNumbers(l *literal) bool {
	text, numbers := p.text, l.numbers
	i := p.pos
	for i < len(text) && isBlank(text[i]) {
		i++
	}
	for i < len(text) && len(numbers) <= p.numbersLeft {
		start, negative := i, text[i] == '-'
		if negative {
			start++
		}
		x, end := scanNumber(text, start)
		if end == start {
			break
		}
		next := end
		for next < len(text) && isBlank(text[next]) {
			next++
		}
		if next+1 >= len(text) {
			break
		}
		c := text[next]
		anotherFollows := next > end && (isDigit(c) || isLetter(c) || c == '-' && isDigit(text[next+1]))
		if !anotherFollows && c != ';' && c != '\n' && c != ',' && c != ']' && c != '%' {
			break
		}
		if negative {
			x = -x
		}
		numbers = append(numbers, x)
		i, p.pos = next, next
	}
	if len(numbers) == len(l.numbers) {
		return false
	}
	p.noteRow(l)
	l.numbers = numbers
	if len(numbers) > p.numbersLeft {
		p.fail("the file has more than the limit of %d numbers", MaxNumbers)
	}
	return true
}

func (p *parser) element(l *literal) {
	p.noteRow(l)
	var x float64
	if c := p.peek(0); c == '~' && (p.peek(1) == ',' || p.peek(1) == ']' || isBlank(p.peek(1)) && p.peek(2) == ']') {
		p.pos++
		l.holes = append(l.holes, hole{len(l.numbers), name("")})
	} else if e := p.expression(); isConstant(e) {
		x = e.(*Matrix).Data[0]
	} else {
		l.holes = append(l.holes, hole{len(l.numbers), e})
	}
	l.numbers = append(l.numbers, x)
	// Without this, "1.2.3" would be two numbers.
	if c := p.peek(0); isDigit(c) || isLetter(c) || c == '.' && !p.sees("...") {
		p.unexpected()
	}
}

func isConstant(e expr) bool {
	_, ok := e.(*Matrix)
	return ok
}

// noteRow records the line of a row when its first element arrives.
func (p *parser) noteRow(l *literal) {
	if len(l.lines) == len(l.rowEnds) {
		l.lines = append(l.lines, int32(p.line))
	}
}

func (p *parser) endRow(l *literal) {
	if len(l.lines) == len(l.rowEnds) {
		return
	}
	l.rowEnds = append(l.rowEnds, int32(len(l.numbers)))
	const longTable = 8
	if len(l.rowEnds) == longTable && !l.cell && p.brackets == 1 {
		p.reserve(l)
	}
}

// reserve sizes a table by its count of lines, since growing one of a million
// rows step by step would take twice the time and memory.
func (p *parser) reserve(l *literal) {
	rest, _, _ := bytes.Cut(p.text[p.pos:], []byte{']'})
	width := int64(len(l.numbers) / len(l.rowEnds))
	rows := min(int64(bytes.Count(rest, []byte{'\n'})), int64(min(len(rest)/2, p.numbersLeft))/width) + 1
	l.numbers = append(make([]float64, 0, len(l.numbers)+int(rows*width)), l.numbers...)
	l.rowEnds = slices.Grow(l.rowEnds, int(rows))
	l.lines = slices.Grow(l.lines, int(rows))
}
