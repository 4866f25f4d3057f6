package matpower

import (
	"math"

	"example.com/gridflow/pf/internal/matlab"
)

// Change is one row of a change table. Rows with one label form a scenario.
type Change struct {
	Label       float64
	Probability float64
	Table       Table
	Row         int // from 1, or an area's number in an area table; 0 means all
	Column      int // from 1 as in MATPOWER, or a Load constant in a load table
	Operation   Operation
	Value       float64
	Line        int // in the file
}

// Table says what a Change applies to. The values are MATPOWER's CT_T codes.
type Table int

const (
	BusTable         Table = iota + 1 // CT_TBUS
	GenTable                          // CT_TGEN
	BranchTable                       // CT_TBRCH
	AreaBusTable                      // CT_TAREABUS
	AreaGenTable                      // CT_TAREAGEN
	AreaBranchTable                   // CT_TAREABRCH
	LoadTable                         // CT_TLOAD
	AreaLoadTable                     // CT_TAREALOAD
	GenCostTable                      // CT_TGENCOST
	AreaGenCostTable                  // CT_TAREAGENCOST
)

// Operation says how a Change's value is applied.
type Operation int

const (
	Replace  Operation = iota + 1 // CT_REP
	Multiply                      // CT_REL
	Add                           // CT_ADD
)

// The Column of a change to a load table. A negative one also scales costs.
const (
	LoadAllPQ          = iota + 1 // CT_LOAD_ALL_PQ
	LoadFixedPQ                   // CT_LOAD_FIX_PQ
	LoadDispatchablePQ            // CT_LOAD_DIS_PQ
	LoadAllP                      // CT_LOAD_ALL_P
	LoadFixedP                    // CT_LOAD_FIX_P
	LoadDispatchableP             // CT_LOAD_DIS_P
)

const changeColumns = 7

// ReadChangeTable reads the change table in a file. Every error is a *pf.FileError.
func ReadChangeTable(path string) ([]Change, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	return f.Changes()
}

// Changes returns the change table in the file.
func (f *File) Changes() ([]Change, error) {
	variable := "chgtab"
	if len(f.Outputs) > 0 {
		variable = f.Outputs[0]
	} else if names := f.Variables.Names(); len(names) == 1 {
		variable = names[0]
	}
	if _, isStruct := f.Variables.Get(variable).(*matlab.Struct); isStruct || len(f.Outputs) >= 4 {
		return nil, f.errorf(0, "this is a case, not a change table")
	}
	table, err := f.table(variable, f.Variables.Get(variable), changeColumns)
	switch {
	case err != nil:
		return nil, err
	case table.Rows == 0:
		return nil, f.errorf(table.Line(0), "the change table is empty")
	case table.Cols != changeColumns:
		return nil, f.errorf(table.Line(0), "a change table has %d columns, not %d", changeColumns, table.Cols)
	}
	changes := make([]Change, table.Rows)
	for i := range changes {
		r := row{cells: table.Row(i)}
		changes[i] = r.change()
		changes[i].Line = table.Line(i)
		if r.fault != "" {
			return nil, f.errorf(table.Line(i), "change row %d: %s", i+1, r.fault)
		}
	}
	return changes, nil
}

func (r *row) change() Change {
	c := Change{
		Label: r.cells[0], Probability: r.cells[1], Table: Table(r.integer(2, "the table")),
		Row: r.integer(3, "the row"), Column: r.integer(4, "the column"),
		Operation: Operation(r.integer(5, "the operation")), Value: r.cells[6],
	}
	switch {
	case math.IsNaN(c.Label) || math.IsInf(c.Label, 0):
		r.faultf("the label is %g", c.Label)
	case c.Table < BusTable || c.Table > AreaGenCostTable:
		r.faultf("unknown table %d", c.Table)
	case c.Row < 0:
		r.faultf("the row is %d; it must not be negative", c.Row)
	case c.Operation < Replace || c.Operation > Add:
		r.faultf("unknown operation %d; it must be CT_REP, CT_REL or CT_ADD", c.Operation)
	case math.IsNaN(c.Value):
		r.faultf("the value is NaN")
	}
	return c
}
