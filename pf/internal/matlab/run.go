package matlab

import (
	"fmt"
	"maps"
	"slices"
)

const (
	// MaxNumbers limits the numbers written out in one file.
	MaxNumbers = 150_000_000
	// MaxNesting limits the depth of brackets, signs and blocks together.
	MaxNesting = 100

	// maxTerms limits all that is not a plain number in a table. A name is one
	// term, and an operator, subscript, text or the like is nodeTerms.
	maxTerms  = 20_000_000
	nodeTerms = 4

	// Work is counted in numbers computed or copied, so it bounds memory too.
	// A file gets one more unit for each of its bytes.
	baseWork = 50_000_000
	stepWork = 8 // for each node evaluated, and each value of a function such as sin
)

// Library holds what a file may call beyond MATLAB's own functions.
type Library struct {
	// Functions return nil for arguments that they do not support.
	Functions map[string]func(args []Value) []Value
	// Scripts set variables.
	Scripts map[string]map[string]float64
}

// Workspace is what a file leaves behind.
type Workspace struct {
	Outputs   []string // of its function line; none for a script
	Variables *Struct
	LastLine  int
	// EndsAbruptly reports a last assignment that nothing closes, as when a file
	// is cut inside "x = y / 1e3;".
	EndsAbruptly bool
}

type machine struct {
	library   *Library
	variables map[string]Value
	line      int
	workLeft  int64
	loops     int
	extents   []int // what "end" means in each open subscript
}

// Run evaluates a script, or the first function of a file. Its error is an *Error.
func Run(text []byte, library *Library) (*Workspace, error) {
	p := newParser(text)
	m := &machine{library: library, variables: map[string]Value{}, workLeft: baseWork + int64(len(text))}
	w := &Workspace{Variables: &Struct{}}
	err := catch(func() {
		p.countAhead()
		inFunction := p.keyword() == "function"
		w.Outputs = p.header()
		for s := p.next(inFunction); s != nil && m.execute(s) == ""; {
			s = p.next(inFunction)
		}
		p.refuseRedefinitions(func(function string) bool {
			return builtins[function] != nil || library.Functions[function] != nil || library.Scripts[function] != nil
		})
	})
	if err != nil {
		return nil, err
	}
	for _, variable := range slices.Sorted(maps.Keys(m.variables)) {
		w.Variables.Set(variable, m.variables[variable])
	}
	w.LastLine, w.EndsAbruptly = p.lastLine(), p.endsAbruptly
	return w, nil
}

// catch returns the *Error that f panics with, if any.
func catch(f func()) (err *Error) {
	defer func() {
		if r := recover(); r != nil {
			var ok bool
			if err, ok = r.(*Error); !ok {
				panic(r)
			}
		}
	}()
	f()
	return nil
}

// try is catch for errors that the run can survive.
func (m *machine) try(f func()) *Error {
	err := catch(f)
	if err != nil {
		if err.fatal {
			panic(err)
		}
		m.extents = nil
		m.spend(64 * stepWork)
	}
	return err
}

// fail abandons the statement.
func (m *machine) fail(format string, args ...any) {
	panic(&Error{Line: m.line, Cause: fmt.Sprintf(format, args...)})
}

// stop abandons the run.
func (m *machine) stop(format string, args ...any) {
	panic(&Error{Line: m.line, Cause: fmt.Sprintf(format, args...), fatal: true})
}

func (m *machine) spend(work int) { m.spendProduct(work, 1) }

func (m *machine) spendProduct(a, b int) {
	if float64(a)*float64(b) > float64(m.workLeft) {
		m.stop("the statements exceed the limit on computation and memory (%d million values, plus one for each byte of the file)", baseWork/1_000_000)
	}
	m.workLeft -= int64(a) * int64(b)
}

// execute returns the keyword of the jump that ends the statement early, if any.
func (m *machine) execute(s *statement) (jump string) {
	m.line = s.line
	m.spend(stepWork)
	var err *Error
	switch s.kind {
	case assignStatement:
		err = m.try(func() { m.assignAll(s) })
	case exprStatement, commandStatement:
		m.command(s)
	case jumpStatement:
		if jump = s.words[0]; jump != "return" && m.loops == 0 {
			m.stop("%s is outside a loop", jump)
		}
	case ifStatement:
		err = m.try(func() { jump = m.branch(s) })
	case forStatement, whileStatement:
		m.loops++
		err = m.try(func() { jump = m.loop(s) })
		m.loops--
	case opaqueStatement:
		err = &Error{Line: s.line, Cause: "cannot evaluate a " + s.words[0] + " block"}
	}
	if err != nil {
		m.skip(s, err, false)
	}
	return jump
}

func (m *machine) executeAll(body []*statement) (jump string) {
	for _, s := range body {
		if jump = m.execute(s); jump != "" {
			break
		}
	}
	return jump
}

func (m *machine) branch(s *statement) (jump string) {
	for _, c := range s.clauses {
		if c.test == nil || m.holds(c.test) {
			return m.executeAll(c.body)
		}
	}
	return ""
}

// holds evaluates the condition of an if or a while, where | stops at a true
// scalar as || does: "isempty(k) | k > 3" holds for an empty k.
func (m *machine) holds(test expr) bool {
	c, ok := test.(*chain)
	if !ok || c.ops[0] != "|" {
		return m.isTrue(m.eval(test))
	}
	result := m.matrix(m.eval(c.operands[0]))
	for _, operand := range c.operands[1:] {
		if result.isScalar() && m.isTrue(result) {
			break
		}
		result = m.binary("|", result, m.matrix(m.eval(operand)))
	}
	return m.isTrue(result)
}

func (m *machine) loop(s *statement) (jump string) {
	c := s.clauses[0]
	advance := func(int) bool { return m.holds(c.test) }
	if s.kind == forStatement {
		columns := m.matrix(m.share(m.eval(c.test)))
		advance = func(k int) bool {
			if k >= columns.Cols {
				return false
			}
			m.variables[s.targets[0].variable] = m.submatrix(columns, everything(columns.Rows), subscript{count: 1, list: []int{k}})
			return true
		}
	}
	for k := 0; jump != "break" && advance(k); k++ {
		if jump = m.executeAll(c.body); jump == "return" {
			return jump
		}
		m.line = s.line
	}
	return ""
}
