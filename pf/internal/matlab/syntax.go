package matlab

// expr is a *Matrix or Text constant, or one of the types below. Chains are
// flat, so that only brackets add depth to a tree.
type expr any

type (
	name     string
	endIndex struct{} // "end" in a subscript
	allIndex struct{} // ":" as a subscript

	// opaque is valid syntax that is never evaluated.
	opaque struct {
		what  string
		inner expr // may be nil
	}
	unary struct {
		op      string
		operand expr
	}
	// chain applies operators of one precedence from left to right.
	chain struct {
		operands []expr
		ops      []string
	}
	// access is a value followed by fields, subscripts and transposes.
	access struct {
		base  expr
		steps []step
	}
	// literal is the content of square or curly brackets. Plain numbers, which
	// are nearly all of a data file, get no node of their own.
	literal struct {
		cell    bool
		numbers []float64 // every element, with zero in place of a hole
		holes   []hole
		rowEnds []int32
		lines   []int32
		sized   bool // its slices have room for the whole table
	}
)

// hole is an element of a literal that is not a plain number.
type hole struct {
	position int
	value    expr
}

type stepKind uint8

const (
	fieldStep stepKind = iota
	dynamicFieldStep
	parenStep
	braceStep
	transposeStep
)

type step struct {
	kind  stepKind
	field string
	args  []expr
}

type statementKind uint8

const (
	assignStatement  statementKind = iota
	exprStatement                  // value
	commandStatement               // words, as in "format long"
	ifStatement                    // a clause for each branch
	forStatement                   // one target and one clause
	whileStatement                 // one clause
	opaqueStatement                // try and switch, whose clauses are never run
	jumpStatement                  // words[0] is return, break or continue
)

type statement struct {
	kind    statementKind
	line    int
	targets []target
	value   expr
	words   []string
	clauses []clause
}

// target is the left side of an assignment. Its variable is empty for "~".
type target struct {
	variable string
	steps    []step
}

type clause struct {
	test expr // nil for else
	body []*statement
}
