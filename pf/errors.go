package pf

import (
	"errors"
	"fmt"
)

// ErrInvalid matches, through errors.Is, every error that bad data or bad
// options cause. A grid with no solution is not an error: see Status.
var ErrInvalid = errors.New("invalid input")

// Element names one of the tables of a Network.
type Element string

const (
	BusElement       Element = "bus"
	GeneratorElement Element = "generator"
	BranchElement    Element = "branch"
	DCLineElement    Element = "DC line"
)

// ElementError reports bad data in one element of a Network.
type ElementError struct {
	Element Element
	Index   int // position in its table, from 0; the message counts rows from 1
	Cause   string
}

func (e *ElementError) Error() string {
	return fmt.Sprintf("%s row %d: %s", e.Element, e.Index+1, e.Cause)
}

// Is reports whether target is ErrInvalid.
func (e *ElementError) Is(target error) bool { return target == ErrInvalid }

// FileError reports where a file is at fault.
type FileError struct {
	File string
	Line int // from 1; zero if no one line is to blame
	Err  error
}

func (e *FileError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause, which may be an *ElementError.
func (e *FileError) Unwrap() error { return e.Err }

// Is reports whether target is ErrInvalid.
func (e *FileError) Is(target error) bool { return target == ErrInvalid }

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func elementErrorf(element Element, index int, format string, args ...any) error {
	return &ElementError{element, index, fmt.Sprintf(format, args...)}
}
