package psse

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// field is one item of a record, without its quotes.
type field struct {
	text   string
	quoted bool
}

// record is one line of data. Fields count from 1, as in the format's tables.
// An accessor that meets a fault notes it and returns a harmless value, so a
// whole record is read before err is consulted.
type record struct {
	line    int
	fields  []field
	comment string
	err     error
}

// split fills the record from a line. Commas and blanks both separate fields,
// and a slash outside quotes starts a comment.
func (r *record) split(s string) {
	r.fields, r.comment, r.err = r.fields[:0], "", nil
	filled := 0
	for s = skipBlanks(s); s != ""; {
		var f field
		switch s[0] {
		case '/':
			r.comment, s = s[1:], ""
			continue
		case '\'', '"':
			end := closingQuote(s)
			if end < 0 {
				r.err, s = errors.New("a quotation mark is not closed"), ""
				break
			}
			f, s = field{strings.TrimSpace(s[1:end]), true}, s[end+1:]
		default:
			end := 0
			for end < len(s) && !endsField(s[end]) {
				end++
			}
			f.text, s = s[:end], s[end:]
		}
		r.fields = append(r.fields, f)
		if f != (field{}) {
			filled = len(r.fields)
		}
		if s = skipBlanks(s); s != "" && s[0] == ',' {
			s = skipBlanks(s[1:])
		}
	}
	r.fields = r.fields[:filled]
}

// isBlank includes control characters, for stray carriage returns and the DOS
// end-of-file mark.
func isBlank(c byte) bool { return c <= ' ' }

func endsField(c byte) bool { return isBlank(c) || c == ',' || c == '/' }

func skipBlanks(s string) string {
	for s != "" && isBlank(s[0]) {
		s = s[1:]
	}
	return s
}

// closingQuote returns the position of the mark that closes s[0], or −1.
// Names hold bare apostrophes, as in 'O'HARE' and 'KINGS' X'.
func closingQuote(s string) int {
	mark := s[:1]
	for i := 1; i < len(s); i++ {
		if s[i] != mark[0] {
			continue
		}
		rest := s[i+1:]
		if rest == "" || rest[0] == ',' {
			return i
		}
		if !endsField(rest[0]) {
			continue
		}
		_, afterNext, _ := strings.Cut(rest, mark)
		if !strings.HasPrefix(skipBlanks(afterNext), ",") || strings.Count(rest, mark)%2 == 0 {
			return i
		}
	}
	return -1
}

func (r *record) failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *record) text(position int) string {
	if position > len(r.fields) {
		return ""
	}
	return r.fields[position-1].text
}

func (r *record) isQuoted(position int) bool {
	return position <= len(r.fields) && r.fields[position-1].quoted
}

func (r *record) isNumber(position int) bool {
	_, ok := parseNumber(r.text(position))
	return ok
}

// endsSection reports whether the record is a lone 0. Words may follow it, as
// not every writer puts a slash before its remark.
func (r *record) endsSection() bool {
	return r.text(1) == "0" && !r.isQuoted(2) && !r.isNumber(2)
}

func (r *record) endsFile() bool {
	return len(r.fields) == 1 && !r.isQuoted(1) && strings.EqualFold(r.text(1), "Q")
}

func parseNumber(s string) (float64, bool) {
	if s == "" {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	if err != nil {
		// Fortran writes double-precision exponents with a D.
		x, err = strconv.ParseFloat(strings.Replace(strings.ToUpper(s), "D", "E", 1), 64)
	}
	return x, err == nil && !math.IsNaN(x)
}

// limit reads a number that may be infinite.
func (r *record) limit(position int, name string, fallback float64) float64 {
	s := r.text(position)
	if s == "" {
		return fallback
	}
	x, ok := parseNumber(s)
	if !ok {
		r.failf("%s (field %d) is %.40q, which is not a number", name, position, s)
		return fallback
	}
	return x
}

func (r *record) number(position int, name string, fallback float64) float64 {
	x := r.limit(position, name, fallback)
	if math.IsInf(x, 0) {
		r.failf("%s (field %d) is infinite", name, position)
		return fallback
	}
	return x
}

func (r *record) require(position int, name string) {
	if r.text(position) == "" {
		r.failf("the record is too short: %s (field %d) is missing and has no default", name, position)
	}
}

func (r *record) required(position int, name string) float64 {
	r.require(position, name)
	return r.number(position, name, 0)
}

func (r *record) positive(position int, name string, fallback float64) float64 {
	x := r.number(position, name, fallback)
	if x <= 0 {
		r.failf("%s (field %d) is %g; it must be positive", name, position, x)
		return 1
	}
	return x
}

func (r *record) integer(position int, name string, fallback int) int {
	x := r.number(position, name, float64(fallback))
	if x != math.Trunc(x) || math.Abs(x) > maxInteger {
		r.failf("%s (field %d) is %g; it must be a whole number of at most nine digits", name, position, x)
		return fallback
	}
	return int(x)
}

// code reads an integer from least to most.
func (r *record) code(position int, name string, fallback, least, most int) int {
	n := r.integer(position, name, fallback)
	if n < least || n > most {
		r.failf("%s (field %d) is %d; it must be from %d to %d", name, position, n, least, most)
		return fallback
	}
	return n
}

func (r *record) inService(position int) bool { return r.code(position, "the status", 1, 0, 1) == 1 }

// busID reads a bus number. A minus sign only marks the metered end.
func (r *record) busID(position int, name string) int {
	return abs(r.integer(position, name, 0))
}

func abs(n int) int { return max(n, -n) }
