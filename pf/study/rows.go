package study

import (
	"math"
	"strconv"

	"example.com/gridflow/internal/csvout"
	"example.com/gridflow/pf"
)

// The tables that grow with the scenarios. A folder is finished in this
// order, so that whoever finds scenarios.csv finds the rest too.
const (
	shortfallTable = iota
	violationTable
	scenarioTable
	tableCount
)

var tableNames = [tableCount]string{"shortfalls.csv", "violations.csv", "scenarios.csv"}

var tableHeaders = [tableCount]string{
	"scenario,label,rank,bus,shortfall_mw,shortfall_mvar,vm\n",
	"scenario,label,rank,kind,element,location,value,limit,excess_pct,in_base,base_value\n",
	"scenario,label,status,islands,unserved_mw,vm_min,vm_max,losses_mw,max_loading_pct," +
		"vm_min_bus,vm_max_bus,max_loading_branch,undistributed_mw,violations,new_violations," +
		"residual_norm,shortfall_mw,shortfall_mvar,worst_buses,note\n",
}

const (
	voltageDecimals = 8
	powerDecimals   = 5
	percentDecimals = 4
	worstBusesInRow = 5
)

// line builds rows of a table. Each cell ends with a comma until end replaces the last.
type line []byte

func (l *line) int(v int)         { *l = append(csvout.AppendInt(*l, v), ',') }
func (l *line) text(s string)     { *l = append(csvout.AppendText(*l, s), ',') }
func (l *line) word(s string)     { *l = append(append(*l, s...), ',') }
func (l *line) bool(v bool)       { l.word(strconv.FormatBool(v)) }
func (l *line) power(v float64)   { l.fixed(v, powerDecimals) }
func (l *line) voltage(v float64) { l.fixed(v, voltageDecimals) }
func (l *line) percent(v float64) { l.fixed(v, percentDecimals) }
func (l *line) fixed(v float64, decimals int) {
	*l = append(csvout.AppendFixed(*l, v, decimals), ',')
}
func (l *line) end() { (*l)[len(*l)-1] = '\n' }

func (l *line) blank(cells int) {
	for range cells {
		*l = append(*l, ',')
	}
}

// rows is a run of scenarios as text.
type rows struct {
	scenarios int
	tables    [tableCount]line
}

func (s *Study) format(results []Result) *rows {
	out := &rows{scenarios: len(results)}
	violations := 0
	for i := range results {
		violations += len(results[i].Violations)
	}
	out.tables[scenarioTable] = make(line, 0, 128*len(results))
	out.tables[violationTable] = make(line, 0, 112*violations)
	var key line
	for i := range results {
		r := &results[i]
		key = key[:0]
		key.int(r.Scenario)
		key.text(r.Label)
		added := 0
		// The point of least mismatch is no operating point, so its voltages
		// and flows are left out of everything that planners aggregate.
		if r.Status == pf.Solved {
			added = s.formatViolations(&out.tables[violationTable], key, r.Violations)
		} else if r.Shortfall != nil {
			formatShortfalls(&out.tables[shortfallTable], key, r.Shortfall.Buses)
		}
		s.formatScenario(&out.tables[scenarioTable], key, r, added)
	}
	return out
}

func (s *Study) formatScenario(l *line, key line, r *Result, newViolations int) {
	*l = append(*l, key...)
	l.word(string(r.Status))
	if r.Status == Invalid {
		l.blank(16)
		l.text(r.Err.Error())
		l.end()
		return
	}
	l.int(r.IslandCount)
	l.power(r.UnservedMW)
	if r.Status == pf.Solved {
		formatOperatingPoint(l, r)
		l.int(len(r.Violations))
		l.int(newViolations)
		l.blank(4)
	} else {
		l.blank(10)
		formatMismatch(l, r)
	}
	l.text(s.newWarnings(r.Warnings))
	l.end()
}

func formatOperatingPoint(l *line, r *Result) {
	if r.VMMax == 0 { // nothing is energised
		l.blank(2)
		l.power(r.LossesMW)
		l.blank(5)
		return
	}
	rated := r.MaxLoadingBranch >= 0
	l.voltage(r.VMMin)
	l.voltage(r.VMMax)
	l.power(r.LossesMW)
	if rated {
		l.percent(r.MaxLoadingPct)
	} else {
		l.blank(1)
	}
	l.int(r.VMMinBus)
	l.int(r.VMMaxBus)
	if rated {
		l.int(r.MaxLoadingBranch + 1)
	} else {
		l.blank(1)
	}
	l.power(r.UndistributedMW)
}

func formatMismatch(l *line, r *Result) {
	*l = append(strconv.AppendFloat(*l, r.ResidualNorm, 'g', 6, 64), ',')
	if r.Shortfall == nil {
		l.blank(3)
		return
	}
	l.power(r.Shortfall.MW)
	l.power(r.Shortfall.MVAr)
	for i, bus := range r.Shortfall.Buses[:min(len(r.Shortfall.Buses), worstBusesInRow)] {
		if i > 0 {
			*l = append(*l, ' ')
		}
		*l = csvout.AppendInt(*l, bus.ID)
	}
	l.blank(1)
}

func (s *Study) newWarnings(warnings []string) (joined string) {
	for _, warning := range warnings {
		if !s.baseWarnings[warning] {
			if joined != "" {
				joined += "; "
			}
			joined += warning
		}
	}
	return joined
}

// formatViolations returns how many of them the base case does not have.
func (s *Study) formatViolations(l *line, key line, violations []pf.Violation) (added int) {
	for i, v := range violations {
		*l = append(*l, key...)
		l.int(i + 1)
		l.word(string(v.Kind))
		if v.Kind == pf.Overload {
			branch := &s.net.Branches[v.Index]
			*l = append(*l, "branch:"...)
			l.int(v.Index + 1)
			*l = append(csvout.AppendInt(append(*l, "from "...), branch.From), " to "...)
			l.int(branch.To)
		} else {
			bus := &s.net.Buses[v.Index]
			*l = append(*l, "bus:"...)
			l.int(bus.ID)
			l.text(bus.Name)
		}
		decimals := decimalsOf(v.Kind)
		l.fixed(v.Value, decimals)
		l.fixed(v.Limit, decimals)
		l.percent(100 * math.Abs(v.Value/v.Limit-1))
		baseValue, inBase := s.baseValues[limit{v.Kind, v.Index}]
		l.bool(inBase)
		if inBase {
			l.fixed(baseValue, decimals)
		} else {
			l.blank(1)
			added++
		}
		l.end()
	}
	return added
}

func decimalsOf(kind pf.ViolationKind) int {
	if kind == pf.Overload {
		return powerDecimals
	}
	return voltageDecimals
}

func formatShortfalls(l *line, key line, buses []pf.BusShortfall) {
	for i, bus := range buses {
		*l = append(*l, key...)
		l.int(i + 1)
		l.int(bus.ID)
		l.power(bus.MW)
		l.power(bus.MVAr)
		l.voltage(bus.VM)
		l.end()
	}
}
