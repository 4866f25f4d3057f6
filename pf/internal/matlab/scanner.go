package matlab

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// scanner reads characters, not tokens, because in MATLAB the meaning of a
// space, a quote or a sign depends on where the parser is.
type scanner struct {
	text []byte
	position
	words map[string]expr // each a name, so that a repeated one costs no memory
}

type position struct{ pos, line int }

const maxNameLength = 255

// fail abandons the run. Run recovers the panic.
func (s *scanner) fail(format string, args ...any) {
	panic(&Error{Line: s.line, Cause: fmt.Sprintf(format, args...), fatal: true})
}

func (s *scanner) unexpected() {
	switch r, _ := utf8.DecodeRune(s.text[s.pos:]); {
	case s.atEnd():
		s.failTruncated("in the middle of a statement")
	case r == '\n':
		s.fail("the line ends in the middle of a statement")
	default:
		s.fail("unexpected %q", r)
	}
}

func (s *scanner) failTruncated(where string) {
	s.line = s.lastLine()
	s.fail("the file ends %s; it may be truncated", where)
}

// lastLine returns the number of the last line that is not blank.
func (s *scanner) lastLine() int {
	newline, end := []byte{'\n'}, len(bytes.TrimRight(s.text, " \t\r\n"))
	return s.line + bytes.Count(s.text[s.pos:], newline) - bytes.Count(s.text[end:], newline)
}

func (s *scanner) atEnd() bool { return s.pos >= len(s.text) }

// peek returns the byte that lies ahead by the given count, or zero.
func (s *scanner) peek(ahead int) byte {
	if s.pos+ahead < len(s.text) {
		return s.text[s.pos+ahead]
	}
	return 0
}

func (s *scanner) sees(prefix string) bool {
	rest := s.text[s.pos:]
	return len(rest) >= len(prefix) && string(rest[:len(prefix)]) == prefix
}

func (s *scanner) accept(prefix string) bool {
	if !s.sees(prefix) {
		return false
	}
	s.pos += len(prefix)
	return true
}

func (s *scanner) expect(prefix string) {
	if s.skipSpace(); !s.accept(prefix) {
		s.unexpected()
	}
}

func (s *scanner) acceptNewline() bool {
	if !s.accept("\n") {
		return false
	}
	s.line++
	return true
}

func isDigit(c byte) bool  { return c-'0' < 10 }
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 || c == '_' }
func isBlank(c byte) bool  { return c == ' ' || c == '\t' || c == '\r' }

// skipSpace passes blanks, comments and continuations, up to the end of a line,
// and reports whether there were any.
func (s *scanner) skipSpace() bool {
	start := s.pos
	for {
		switch c := s.peek(0); {
		case isBlank(c) || c == '\f' || c == '\v':
			s.pos++
		case c == '%' || c == '#':
			s.skipComment()
		case c == '.' && s.sees("..."):
			s.skipContinuation()
		case c >= utf8.RuneSelf:
			// Text pasted from a page or a document brings its own spaces.
			r, size := utf8.DecodeRune(s.text[s.pos:])
			if !unicode.IsSpace(r) && r != '\ufeff' && r != '\u200b' {
				return s.pos > start
			}
			s.pos += size
		default:
			return s.pos > start
		}
	}
}

// restOfLine moves to the end of the line and returns what it passed.
func (s *scanner) restOfLine() []byte {
	rest, _, _ := bytes.Cut(s.text[s.pos:], []byte{'\n'})
	s.pos += len(rest)
	return rest
}

// skipContinuation also passes whole lines of comment, which do not end the statement.
func (s *scanner) skipContinuation() {
	s.restOfLine()
	for s.acceptNewline() {
		for isBlank(s.peek(0)) {
			s.pos++
		}
		if c := s.peek(0); c != '%' && c != '#' {
			return
		}
		s.skipComment()
	}
}

func (s *scanner) skipComment() {
	before := bytes.TrimRight(s.text[:s.pos], " \t")
	startsLine := len(before) == 0 || before[len(before)-1] == '\n'
	if !isBlockMark(s.restOfLine(), '{') || !startsLine {
		return
	}
	opened := s.line
	for depth := 1; depth > 0; {
		if !s.acceptNewline() {
			s.failTruncated(fmt.Sprintf("inside the block comment opened on line %d", opened))
		}
		if line := s.restOfLine(); isBlockMark(line, '{') {
			depth++
		} else if isBlockMark(line, '}') {
			depth--
		}
	}
}

func isBlockMark(line []byte, brace byte) bool {
	line = bytes.TrimSpace(line)
	return len(line) == 2 && (line[0] == '%' || line[0] == '#') && line[1] == brace
}

// peekWord returns the name that starts here, if any.
func (s *scanner) peekWord() []byte {
	n := 0
	for isLetter(s.peek(n)) || n > 0 && isDigit(s.peek(n)) {
		if n++; n > maxNameLength {
			s.fail("a name is longer than the limit of %d characters", maxNameLength)
		}
	}
	return s.text[s.pos : s.pos+n]
}

func (s *scanner) name() expr {
	word := s.peekWord()
	if len(word) == 0 {
		s.unexpected()
	}
	s.pos += len(word)
	n, ok := s.words[string(word)]
	if !ok {
		copied := string(word)
		n = name(copied)
		s.words[copied] = n
	}
	return n
}

func (s *scanner) word() string { return string(s.name().(name)) }

var unescape = strings.NewReplacer(`""`, `"`, `\"`, `"`, `\\`, `\`)

func (s *scanner) quoted() Text {
	quote := s.peek(0)
	s.pos++
	for start := s.pos; ; s.pos++ {
		switch c := s.peek(0); {
		case c > '\'' && c != '\\':
		case s.atEnd():
			s.failTruncated("inside quoted text")
		case c == '\n':
			s.fail("the quoted text has no closing %c", quote)
		case c == quote && s.peek(1) == quote, quote == '"' && (s.sees(`\\`) || s.seesEscapedQuote()):
			s.pos++
		case c == quote:
			content := string(s.text[start:s.pos])
			s.pos++
			if quote == '"' {
				return Text(unescape.Replace(content))
			}
			return Text(strings.ReplaceAll(content, "''", "'"))
		}
	}
}

// seesEscapedQuote tells Octave's \" from a MATLAB string that ends in a backslash.
func (s *scanner) seesEscapedQuote() bool {
	if !s.sees(`\"`) {
		return false
	}
	rest := s.text[s.pos+2:]
	i := bytes.IndexAny(rest, "\"\n")
	return i >= 0 && rest[i] == '"'
}
