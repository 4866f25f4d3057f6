package matlab

type parser struct {
	scanner
	inLiteral   bool // a space may separate elements
	brackets    int
	depth       int
	termsLeft   int
	numbersLeft int

	endsAbruptly bool
}

func newParser(text []byte) *parser {
	return &parser{
		scanner:   scanner{text: text, position: position{line: 1}, words: map[string]expr{}},
		termsLeft: maxTerms, numbersLeft: MaxNumbers,
	}
}

// enter notes an opening bracket and returns the function that notes its partner.
func (p *parser) enter(inLiteral bool) (leave func()) {
	outer := p.inLiteral
	p.inLiteral = inLiteral
	p.brackets++
	p.descend()
	return func() {
		p.inLiteral = outer
		p.brackets--
		p.depth--
	}
}

func (p *parser) descend() {
	if p.depth++; p.depth > MaxNesting {
		p.fail("the nesting is deeper than the limit of %d levels", MaxNesting)
	}
}

func (p *parser) countTerms(n int) {
	if p.termsLeft -= n; p.termsLeft < 0 {
		p.fail("the file has more than the limit of %d terms", maxTerms)
	}
}

// operators go from the loosest to the tightest. Signs bind between the last two levels.
var operators = [...][]string{
	{"||"}, {"&&"}, {"|"}, {"&"},
	{"==", "~=", "!=", "<=", ">=", "<", ">"},
	{":"}, {"+", "-"}, {"*", "/", "\\", ".*", "./", ".\\"}, {"^", ".^"},
}

const powerLevel = len(operators) - 1

var startsBinary = func() (table [256]bool) {
	for _, level := range operators {
		for _, op := range level {
			table[op[0]] = true
		}
	}
	return table
}()

func (p *parser) expression() expr { return p.binary(0) }

// binary parses operators of the given level or tighter.
func (p *parser) binary(level int) expr {
	e := p.signed(true)
	for tight := powerLevel - 1; tight >= level && p.seesOperator(); tight-- {
		e = p.chain(e, tight, func() expr { return p.binary(tight + 1) })
	}
	return e
}

func (p *parser) chain(first expr, level int, operand func() expr) expr {
	op := p.operator(level)
	if op == "" {
		return first
	}
	c := &chain{operands: []expr{first}}
	for ; op != ""; op = p.operator(level) {
		p.countTerms(nodeTerms)
		c.ops = append(c.ops, op)
		c.operands = append(c.operands, operand())
	}
	return c
}

func (p *parser) seesOperator() bool {
	start := p.position
	p.skipSpace()
	c := p.peek(0)
	p.position = start
	return startsBinary[c]
}

func (p *parser) operator(level int) string {
	start := p.position
	spaced := p.skipSpace()
	for _, op := range operators[level] {
		if !p.sees(op) {
			continue
		}
		next := p.peek(len(op))
		startsElement := p.inLiteral && spaced && (op == "+" || op == "-") && !isBlank(next)
		longerOperator := next == '=' || (op == "|" || op == "&") && next == op[0]
		if startsElement || longerOperator {
			break
		}
		p.pos += len(op)
		return op
	}
	p.position = start
	return ""
}

// signed parses an operand with its signs, and with its exponents unless it is one itself.
func (p *parser) signed(withPowers bool) expr {
	p.skipSpace()
	c := p.peek(0)
	if c != '-' && c != '+' && c != '~' && c != '!' {
		e := p.postfix()
		if withPowers && p.seesOperator() {
			e = p.chain(e, powerLevel, p.exponent)
		}
		return e
	}
	if (c == '+' || c == '-') && p.peek(1) == c && isLetter(p.peek(2)) {
		p.fail("cannot evaluate %c%[1]c, which changes the variable in Octave but not in MATLAB", c)
	}
	p.pos++
	p.descend()
	operand := p.signed(withPowers)
	p.depth--
	if m, ok := operand.(*Matrix); ok && c == '-' {
		m.Data[0] = -m.Data[0]
		return m
	} else if ok && c == '+' {
		return m
	}
	p.countTerms(nodeTerms)
	return &unary{string(c), operand}
}

func (p *parser) exponent() expr {
	e := p.signed(false)
	if p.text[p.pos-1] == '\'' {
		// It would apply to the whole power.
		return &opaque{"a transpose straight after an exponent; add brackets", e}
	}
	return e
}

func (p *parser) postfix() expr {
	base := p.primary()
	var steps []step
	for {
		start := p.position
		if !p.inLiteral {
			p.skipSpace()
		}
		s, ok := p.step()
		if !ok {
			p.position = start
			break
		}
		p.countTerms(nodeTerms)
		steps = append(steps, s)
	}
	if steps == nil {
		return base
	}
	return &access{base, steps}
}

func (p *parser) step() (step, bool) {
	switch {
	case p.accept("'") || p.accept(".'"):
		return step{kind: transposeStep}, true
	case p.accept("("):
		return step{kind: parenStep, args: p.arguments(")")}, true
	case p.accept("{"):
		return step{kind: braceStep, args: p.arguments("}")}, true
	case p.accept(".("):
		return step{kind: dynamicFieldStep, args: p.arguments(")")}, true
	case p.peek(0) == '.' && isLetter(p.peek(1)):
		p.pos++
		return step{kind: fieldStep, field: p.word()}, true
	}
	return step{}, false
}

func (p *parser) arguments(closer string) []expr {
	defer p.enter(false)()
	var args []expr
	for p.skipLines(); !p.accept(closer); p.skipLines() {
		if args != nil {
			p.expect(",")
			p.skipLines()
		}
		p.countTerms(1)
		if p.accept(":") {
			args = append(args, allIndex{})
		} else {
			args = append(args, p.expression())
		}
	}
	return args
}

func (p *parser) skipLines() {
	for p.skipSpace(); p.acceptNewline(); {
		p.skipSpace()
	}
}

func (p *parser) primary() expr {
	p.countTerms(1)
	switch c := p.peek(0); {
	case isDigit(c) || c == '.' && isDigit(p.peek(1)):
		return p.number()
	case c == '\'' || c == '"':
		p.countTerms(nodeTerms - 1)
		return p.quoted()
	case c == '[' || c == '{':
		p.countTerms(2 * nodeTerms)
		l := p.literal()
		p.numbersLeft -= len(l.numbers)
		return l
	case c == '(':
		p.pos++
		defer p.enter(false)()
		e := p.expression()
		p.expect(")")
		return e
	case c == '@':
		return p.functionHandle()
	}
	n := p.name()
	if n == name("end") {
		return endIndex{}
	}
	return n
}

func (p *parser) number() expr {
	var x float64
	x, p.pos = scanNumber(p.text, p.pos)
	if suffix := p.peekWord(); len(suffix) == 1 && (suffix[0]|0x20 == 'i' || suffix[0]|0x20 == 'j') {
		p.pos++
		return &opaque{what: "a complex number"}
	}
	if !p.inLiteral {
		p.countTerms(nodeTerms)
	}
	return Scalar(x)
}

// skipParameters passes the names that a function takes, and the closing bracket.
func (p *parser) skipParameters() {
	for p.skipSpace(); !p.accept(")"); p.skipSpace() {
		if p.atEnd() || p.peek(0) == '\n' {
			p.unexpected()
		}
		p.pos++
	}
}

func (p *parser) functionHandle() expr {
	p.pos++
	p.descend()
	if p.skipSpace(); p.accept("(") {
		p.skipParameters()
	}
	body := p.expression()
	p.depth--
	return &opaque{"a function handle", body}
}
