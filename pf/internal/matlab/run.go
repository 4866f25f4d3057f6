package matlab

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

const (
	// MaxNumbers limits the numbers written out in one file.
	MaxNumbers = 150_000_000
	// MaxNesting limits the depth of brackets, signs and blocks together.
	MaxNesting = 100

	// maxTerms limits the memory of one statement's tree. A name in a table is
	// one term, and an operator, subscript or the like is nodeTerms.
	maxTerms  = 20_000_000
	nodeTerms = 4

	// Work is counted in numbers computed or copied, so it bounds memory too.
	baseWork    = 50_000_000
	workPerByte = 2
	stepWork    = 8 // for each node evaluated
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
	p := &parser{
		scanner:   scanner{text: text, position: position{line: 1}, words: map[string]expr{}},
		termsLeft: maxTerms, numbersLeft: MaxNumbers,
	}
	m := &machine{library: library, variables: map[string]Value{}, workLeft: baseWork + workPerByte*int64(len(text))}
	w := &Workspace{Variables: &Struct{}}
	err := catch(func() {
		inFunction := p.keyword() == "function"
		w.Outputs = p.header()
		for s := p.next(inFunction); s != nil && m.execute(s) == ""; {
			s = p.next(inFunction)
		}
	})
	if err != nil {
		return nil, err
	}
	for _, variable := range slices.Sorted(maps.Keys(m.variables)) {
		w.Variables.Set(variable, m.variables[variable])
	}
	w.LastLine = lastLine(text)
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
		m.stop("the statements exceed the limit on computation and memory (%d million values, plus %d for each byte of the file)",
			baseWork/1_000_000, workPerByte)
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
		if c.test == nil || m.isTrue(m.eval(c.test)) {
			return m.executeAll(c.body)
		}
	}
	return ""
}

func (m *machine) loop(s *statement) (jump string) {
	c := s.clauses[0]
	advance := func(int) bool { return m.isTrue(m.eval(c.test)) }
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

// skip marks all that a statement might have assigned as unknown. It stops the
// run if the statement might have done more than that.
func (m *machine) skip(s *statement, cause *Error, inSkippedLoop bool) {
	m.spend(stepWork * (1 + len(s.targets) + len(s.clauses)))
	m.refuseSideEffects(s.value)
	for _, t := range s.targets {
		m.spoil(t, cause)
	}
	switch s.kind {
	case jumpStatement:
		if s.words[0] == "return" || !inSkippedLoop {
			panic(&Error{Line: cause.Line, Cause: cause.Cause, fatal: true})
		}
	case exprStatement, commandStatement:
		if callee := s.callee(); callee != "error" && !m.isHarmless(callee) {
			panic(&Error{Line: cause.Line, Cause: cause.Cause, fatal: true})
		}
	}
	for _, c := range s.clauses {
		m.refuseSideEffects(c.test)
		for _, inner := range c.body {
			m.skip(inner, cause, inSkippedLoop || s.kind == forStatement || s.kind == whileStatement)
		}
	}
}

// callee returns the name that a statement without an assignment starts with.
func (s *statement) callee() string {
	if s.kind == commandStatement {
		return s.words[0]
	}
	e := s.value
	if a, ok := e.(*access); ok {
		e = a.base
	}
	n, _ := e.(name)
	return string(n)
}

var (
	// outputCommands show or store things, and assign nothing.
	outputCommands = strings.Fields(`assert axis beep clc clf close diary disp display drawnow echo fclose fflush figure
		format fprintf grid hold legend more pause plot printf puts save savecase sprintf tic title toc warning who whos
		xlabel ylabel addpath rmpath`)
	// workspaceFunctions can assign variables from within any expression.
	workspaceFunctions = strings.Fields("eval evalc evalin assignin feval builtin run source")
)

func (m *machine) isHarmless(callee string) bool {
	return m.variables[callee] != nil || builtins[callee] != nil || slices.Contains(outputCommands, callee)
}

// command handles a statement that assigns nothing in plain sight.
func (m *machine) command(s *statement) {
	m.refuseSideEffects(s.value)
	switch callee := s.callee(); {
	case callee == "":
		// Most likely a row that has strayed out of its table.
		m.stop("this value is outside any matrix or assignment")
	case m.isHarmless(callee):
	case m.library.Scripts[callee] != nil:
		for variable, x := range m.library.Scripts[callee] {
			m.spend(4 * stepWork)
			m.variables[variable] = Scalar(x)
		}
	case (callee == "clear" || callee == "clearvars") && (s.kind == commandStatement || s.value == name(callee)):
		m.clear(s.words[min(1, len(s.words)):])
	case callee == "error":
		m.stop("the file stops here with a call to error")
	default:
		m.stop("cannot evaluate %q, which could change the data", callee)
	}
}

func (m *machine) clear(variables []string) {
	if len(variables) == 0 || variables[0] == "all" {
		m.variables = map[string]Value{}
	}
	m.spend(stepWork * len(variables))
	for _, v := range variables {
		if strings.ContainsAny(v, "*?-") && len(m.variables) > 0 {
			m.stop("cannot evaluate clear with %q", v)
		}
		delete(m.variables, v)
	}
}

// refuseSideEffects vets an expression that is not going to be evaluated.
func (m *machine) refuseSideEffects(e expr) {
	m.spend(1)
	switch e := e.(type) {
	case name:
		if slices.Contains(workspaceFunctions, string(e)) && m.variables[string(e)] == nil {
			m.stop("cannot evaluate %q, which could change the data", e)
		}
	case *unary:
		m.refuseSideEffects(e.operand)
	case *chain:
		for _, operand := range e.operands {
			m.refuseSideEffects(operand)
		}
	case *access:
		m.refuseSideEffects(e.base)
		for _, s := range e.steps {
			m.spend(1)
			for _, arg := range s.args {
				m.refuseSideEffects(arg)
			}
		}
	case *literal:
		for _, h := range e.holes {
			m.refuseSideEffects(h.value)
		}
	}
}
