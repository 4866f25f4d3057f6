package matpower

import (
	"reflect"
	"strings"
	"testing"

	"example.com/gridflow/internal/testenv"
)

const outages = `function table = outages
define_constants;
table = [
	1	0.25	CT_TBRCH	2	BR_STATUS	CT_REP	0;
	1	0.25	CT_TGEN	0	PG	CT_ADD	-5; % every unit
	2	0	CT_TAREALOAD	3	-CT_LOAD_ALL_P	CT_REL	11/10;
];
`

const computedOutages = `define_constants
chgtab = [];
for k = [4 9]
	chgtab = [chgtab; k 0 CT_TBRCH k BR_STATUS CT_REP 0];
end
`

func parseChanges(text string) ([]Change, error) {
	f, err := Evaluate("changes.m", []byte(text))
	if err != nil {
		return nil, err
	}
	return f.Changes()
}

func TestChangeTables(t *testing.T) {
	for text, want := range map[string][]Change{
		outages: {
			{1, 0.25, BranchTable, 2, 11, Replace, 0, 4},
			{1, 0.25, GenTable, 0, 2, Add, -5, 5},
			{2, 0, AreaLoadTable, 3, -LoadAllP, Multiply, 1.1, 6},
		},
		computedOutages: {{4, 0, BranchTable, 4, 11, Replace, 0, 4}, {9, 0, BranchTable, 9, 11, Replace, 0, 4}},
	} {
		if got, err := parseChanges(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestBadChangesAreReportedWithTheirLine(t *testing.T) {
	for _, test := range []struct{ old, new, cause string }{
		{"CT_TGEN", "11", "change row 2: unknown table 11"},
		{"CT_TGEN", "CT_TUNIT", `"CT_TUNIT"`},
		{"CT_ADD", "0", "unknown operation 0"},
		{"\t0\tPG", "\t-1\tPG", "must not be negative"},
		{"\t0\tPG", "\t1.5\tPG", "whole number"},
		{"-5", "NaN", "the value is NaN"},
		{"-5", "", "row 2 is too short"},
	} {
		_, err := parseChanges(strings.Replace(outages, test.old, test.new, 1))
		requireFault(t, err, 5, test.cause)
	}
	_, err := parseChanges(threeBuses)
	requireFault(t, err, 0, "a case, not a change table")
	_, err = parse(strings.ReplaceAll(outages, "table", "chgtab"))
	requireFault(t, err, 0, "a change table, not a case")
}

func TestPublicChangeTables(t *testing.T) {
	for name, want := range map[string]int{
		"contab_ACTIVSg200.m": 245, "contab_ACTIVSg500.m": 681, "contab_ACTIVSg2000.m": 3734,
		"contab_ACTIVSg10k.m": 11806, "scenarios_ACTIVSg2000.m": 8784,
	} {
		changes, err := ReadChangeTable(testenv.Shared(t, "cases", "matpower", name))
		labels := map[float64]bool{}
		for _, c := range changes {
			labels[c.Label] = true
		}
		if err != nil || len(labels) != want {
			t.Errorf("%s: %d scenarios, want %d: %v", name, len(labels), want, err)
		}
	}
}
