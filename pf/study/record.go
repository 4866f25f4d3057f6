package study

import "example.com/gridflow/pf"

// Invalid is the status of a scenario whose changes cannot be made, or leave
// a network that is not valid.
const Invalid pf.Status = "invalid"

// Record is one row of scenarios.csv. A number that the row lacks is zero:
// only a solved scenario has voltages, losses, loading and violations.
type Record struct {
	Scenario int // position in the whole study, from 1
	Label    string
	Status   pf.Status

	Islands    int
	UnservedMW float64

	VMMin, VMMax       float64
	VMMinBus, VMMaxBus int // IDs
	LossesMW           float64
	MaxLoadingPct      float64
	MaxLoadingRow      int // of that branch, from 1; zero if none has a rating
	UndistributedMW    float64

	Violations    int
	NewViolations int // those that the base case does not have

	ResidualNorm               float64 // the least mismatch found, p.u.
	ShortfallMW, ShortfallMVAr float64
	WorstBuses                 []int // IDs, worst first

	Note string // why the scenario is Invalid, or warnings that the base case does not have
}

// Breach is one row of ranking.csv: the worst that one limit is broken in any scenario.
type Breach struct {
	Kind     pf.ViolationKind
	Element  string // "branch:ROW" or "bus:ID"
	Location string // "from ID to ID" for a branch, or the name of a bus

	Value, Limit float64 // MVA or p.u.
	ExcessPct    float64 // how far past the limit, as a percentage of it
	InBase       bool    // the base case breaks this limit too

	Scenario  int // where it is worst, from 1
	Label     string
	Scenarios int // how many scenarios break it
}

// Overview condenses a finished study. Each list of records has the worst
// first and is at most 20 long.
type Overview struct {
	Solved, Unsolved, Invalid int
	Split                     int // scenarios with more islands than the base case
	WithViolations            int
	WithNewViolations         int

	LargestMismatch []Record // unsolved
	HighestLoading  []Record // solved, with a rated branch
	LowestVoltage   []Record // solved
	MostUnserved    []Record // with unserved load
	FirstInvalid    []Record

	// Ranking has every limit that is broken anywhere: those that hold in the
	// base case first, then overloads before voltages, then by ExcessPct.
	Ranking []Breach
}
