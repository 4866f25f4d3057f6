package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/gridflow/pf"
)

// readChanges reads rows that begin on line 4 of their file.
func readChanges(t testing.TB, net *pf.Network, rows ...string) (Source, []string, error) {
	text := "function chgtab = table\ndefine_constants;\nchgtab = [\n" + strings.Join(rows, ";\n") + "];\n"
	return ReadChangeTable(tempFile(t, "table.m", text), net)
}

func TestChangeTableRows(t *testing.T) {
	type changes = [][]pf.Change
	// Area 2 has 80 MW of fixed load, and a dispatchable load of 20 MW that takes 10.
	for rows, want := range map[string]changes{
		"CT_TBUS 3 PD CT_REP 7":                                 {set(pf.BusPD, 2, 7)},
		"CT_TBUS 3 QD CT_REL 2":                                 {set(pf.BusQD, 2, 40)},
		"CT_TBUS 0 BS CT_ADD 2":                                 {set(pf.BusBS, 0, 2, 2, 2, 2, 2)},
		"CT_TBUS 5 BUS_TYPE CT_REP NONE":                        {set(pf.BusInService, 4, 0)},
		"CT_TBUS 4 VMAX CT_REP 1.1|CT_TBUS 4 VMIN CT_ADD -0.05": {set(pf.BusVMax, 3, 1.1), set(pf.BusVMin, 3, 0.9)},
		"CT_TGEN 4 GEN_STATUS CT_REP 1":                         {set(pf.GeneratorInService, 3, 1)},
		"CT_TGEN 2 GEN_STATUS CT_REP -1":                        {set(pf.GeneratorInService, 1, 0)},
		"CT_TGEN 0 PMAX CT_REL 0.5":                             {set(pf.GeneratorPMax, 0, 150, 50, 0, 20)},
		"CT_TGEN 2 QMAX CT_REP Inf|CT_TGEN 2 VG CT_REP 1":       {set(pf.GeneratorQMax, 1, math.Inf(1)), set(pf.GeneratorVSet, 1, 1)},
		"CT_TBRCH 2 BR_STATUS CT_ADD -1":                        {set(pf.BranchInService, 1, 0)},
		"CT_TBRCH 1 BR_X CT_ADD 0.02|CT_TBRCH 1 BR_X CT_REL 3":  {set(pf.BranchX, 0, 0.3)},
		"CT_TBRCH 1 TAP CT_REP 1.1|CT_TBRCH 1 SHIFT CT_ADD 3":   {set(pf.BranchTap, 0, 1.1), set(pf.BranchShift, 0, 3)},
		"CT_TAREABUS 2 GS CT_REP 1":                             {set(pf.BusGS, 3, 1, 1)},
		"CT_TAREAGEN 2 PMIN CT_ADD 5":                           {set(pf.GeneratorPMin, 2, -15)},
		"CT_TAREABRCH 2 RATE_A CT_ADD 1":                        {set(pf.BranchRatingMVA, 2, 71, 121, 29)},

		"CT_TLOAD 3 CT_LOAD_ALL_PQ CT_REP 90":     {set(pf.BusPD, 2, 90), set(pf.BusQD, 2, 30)},
		"CT_TLOAD 3 CT_LOAD_ALL_P CT_ADD 6":       {set(pf.BusPD, 2, 66)},
		"CT_TLOAD 0 CT_LOAD_FIX_P CT_REL 2":       {set(pf.BusPD, 1, 40, 120, 100, 60)},
		"CT_TAREALOAD 2 CT_LOAD_FIX_PQ CT_REP 60": {set(pf.BusPD, 3, 25, 15), set(pf.BusQD, 3, 5, 3)},
		"CT_TAREALOAD 2 CT_LOAD_FIX_P CT_ADD 10":  {},
		"CT_TAREALOAD 2 CT_LOAD_ALL_P CT_REP 50": {set(pf.BusPD, 3, 25, 15),
			set(pf.GeneratorPG, 2, -5), set(pf.GeneratorPMin, 2, -10)},
		"CT_TAREALOAD 2 -CT_LOAD_DIS_PQ CT_REP 120": {set(pf.GeneratorPG, 2, -20), set(pf.GeneratorPMin, 2, -40),
			set(pf.GeneratorQG, 2, -4), set(pf.GeneratorQMin, 2, -8)},
		"CT_TBUS 1 PD CT_REP 1|CT_TLOAD 1 CT_LOAD_ALL_P CT_REP 9": {set(pf.BusPD, 0, 9)},
	} {
		t.Run(rows, func(t *testing.T) {
			net := valley()
			source, warnings, err := readChanges(t, net, "1 0 "+strings.ReplaceAll(rows, "|", ";\n1 0 "))
			if err != nil || warnings != nil {
				t.Fatal(warnings, err)
			}
			for range 2 { // the first use must leave nothing behind
				expect(t, net, source, 0, slices.Concat(want...)...)
			}
		})
	}
}

func TestChangeTableGroupsRowsByLabel(t *testing.T) {
	net := valley()
	source, warnings, err := readChanges(t, net,
		"9 0 CT_TBUS 3 PD CT_ADD 1", "2 0 CT_TGENCOST 1 COST CT_REL 2", "9 0 CT_TBUS 3 PD CT_REL 2", "2 0 CT_TBRCH 1 RATE_B CT_REP 1")
	check(t, err)
	if got := fmt.Sprintf("%d %s %s", source.Len(), source.Label(0), source.Label(1)); got != "2 9 2" {
		t.Errorf("the count and labels are %s", got)
	}
	expect(t, net, source, 0, set(pf.BusPD, 2, 122)...)
	expect(t, net, source, 1)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "table.m:5:") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestChangeTableFaults(t *testing.T) {
	for row, want := range map[string]string{
		"CT_TBRCH 7 BR_STATUS CT_REP 0":           "no branch row 7",
		"CT_TGEN 5 PMAX CT_REP 0":                 "no generator row 5",
		"CT_TLOAD 6 CT_LOAD_ALL_P CT_REL 2":       "no bus row 6",
		"CT_TAREALOAD 3 CT_LOAD_ALL_P CT_REL 2":   "no area 3",
		"CT_TBRCH 1 F_BUS CT_REP 30":              "column 1 of the branch table",
		"CT_TBUS 1 BUS_TYPE CT_REP PV":            "BUS_TYPE",
		"CT_TLOAD 1 7 CT_REL 2":                   "CT_LOAD",
		"CT_TBUS 1 PD CT_REP Inf":                 "+Inf",
		"CT_TLOAD 1 CT_LOAD_ALL_P CT_REP 5":       "bus row 1 cannot be made 5 MW",
		"CT_TAREALOAD 1 CT_LOAD_DIS_P CT_REP 100": "area 1 cannot be made 100 MW",
	} {
		_, _, err := readChanges(t, valley(), "1 0 CT_TBUS 3 PD CT_REP 1", "2 0 "+row)
		if fault, ok := errors.AsType[*pf.FileError](err); !ok || fault.Line != 5 || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q on line 5", row, err, want)
		}
	}
}
