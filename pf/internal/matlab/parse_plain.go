package matlab

import (
	"bytes"
	"slices"
)

// plainNumbers takes the rows, and the part of a row, that are only numbers.
// It is told, and reports, whether an element was the last thing read.
func (p *parser) plainNumbers(l *literal, afterElement bool) bool {
	for len(l.numbers) <= p.numbersLeft {
		l.numbers = slices.Grow(l.numbers, 1)
		free := l.numbers[len(l.numbers):cap(l.numbers)]
		count, size, ending := readRow(free, p.text[p.pos:])
		p.pos += size + ending
		if count > 0 {
			p.noteRow(l)
			l.numbers = l.numbers[:len(l.numbers)+count]
			afterElement = p.text[p.pos-1] != ','
		}
		if ending > 0 {
			p.line++
			p.endRow(l)
			afterElement = false
			if len(l.rowEnds) >= longTable && !l.sized && !l.cell && p.brackets == 1 {
				p.longTable(l)
			}
		} else if count == 0 {
			break
		}
	}
	return afterElement
}

// readRow reads plain numbers as far as they go, and returns their count, the
// size of their text, and that of the end of the row if that comes next.
func readRow(numbers []float64, text []byte) (count, size, ending int) {
	count, size = readShortNumbers(numbers, text)
	if ending = rowEnding(text[size:]); ending == 0 {
		count, size = readUnfinishedRow(numbers, text, count, size)
		ending = rowEnding(text[size:])
	}
	return count, size, ending
}

// rowEnding returns the size of the usual end of a row, if text starts with one.
func rowEnding(text []byte) int {
	switch {
	case len(text) < 3:
		return 0
	case text[0] == ';' && text[1] == '\n':
		return 2
	case text[0] == ';' && text[1] == '\r' && text[2] == '\n':
		return 3
	case text[0] == '\n':
		return 1
	}
	return 0
}

// Every whole number of up to exactDigits digits is a float64, and so is each
// of these, so one division rounds a decimal fraction correctly.
const exactDigits = 15

var divisors = [exactDigits + 1]float64{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// readShortNumbers is the hot loop of the reader. It takes numbers of few
// digits, separated by blanks. It makes no calls, so it stays in registers.
func readShortNumbers(numbers []float64, text []byte) (count, size int) {
	i := uint(0)
	for uint(count) < uint(len(numbers)) && i+1 < uint(len(text)) && i < uint(len(text)) {
		c := text[i]
		start, sign := i, 1.0
		if !isDigit(c) {
			if isBlank(c) {
				i++
				continue
			}
			if c != '-' || !isDigit(text[i+1]) {
				break
			}
			c, sign = text[i+1], -1
			i++
		} else if text[i+1] == '\t' {
			numbers[count] = digitValues[c&15]
			count++
			i += 2
			continue
		}
		mantissa := int64(c - '0')
		for i++; i < uint(len(text)); i++ {
			if c = text[i]; !isDigit(c) {
				break
			}
			mantissa = 10*mantissa + int64(c-'0')
		}
		x := float64(mantissa)
		if c == '.' {
			point := i
			for i++; i < uint(len(text)); i++ {
				if c = text[i]; !isDigit(c) {
					break
				}
				mantissa = 10*mantissa + int64(c-'0')
			}
			x = float64(mantissa) / divisors[(i-point-1)&exactDigits]
		}
		if i-start > exactDigits {
			return count, int(start)
		}
		if c == '\t' || c == ' ' {
			i++
		} else if c != ';' && c != '\n' && c != '\r' {
			return count, int(start)
		}
		numbers[count] = sign * x
		count++
	}
	return count, int(i)
}

var digitValues = [16]float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}

// readUnfinishedRow goes on from where readShortNumbers stopped, with numbers
// of any form. It leaves one that may be part of more, such as the 1 of "1 - 2".
func readUnfinishedRow(numbers []float64, text []byte, count, size int) (int, int) {
	if count > 0 {
		end := size
		for isBlank(text[end-1]) {
			end--
		}
		if size = afterNumber(text, end); size < 0 {
			return count - 1, 1 + bytes.LastIndexAny(text[:end], " \t\r")
		}
	}
	for count < len(numbers) && size < len(text) {
		start, sign := size, 1.0
		for start < len(text)-1 && isBlank(text[start]) {
			start++
		}
		switch text[start] {
		case '-':
			start, sign = start+1, -1
		case '+':
			start++
		}
		x, end := scanNumber(text, start)
		next := afterNumber(text, end)
		if end == start || next < 0 {
			break
		}
		numbers[count] = sign * x
		count, size = count+1, next
	}
	return count, size
}

// afterNumber passes the blanks and the comma after a number. It returns −1
// unless the number is certainly a whole element.
func afterNumber(text []byte, end int) int {
	i := end
	for i < len(text) && isBlank(text[i]) {
		i++
	}
	if i+1 >= len(text) {
		return -1
	}
	switch c := text[i]; {
	case c == ',':
		return i + 1
	case c == ';' || c == '\n' || c == ']' || c == '%',
		i > end && (isDigit(c) || isLetter(c) || (c == '-' || c == '+') && isDigit(text[i+1])):
		return i
	}
	return -1
}
