package study

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"example.com/gridflow/internal/testenv"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/casefile"
)

func publicFile(t testing.TB, name string) string {
	return testenv.Shared(t, "cases", "matpower", name+".m")
}

func publicCase(t testing.TB, name string) *pf.Network {
	return must(casefile.Load(publicFile(t, name), casefile.Options{}))(t)
}

func referenceRows(t *testing.T, path ...string) [][]string {
	f := must(os.Open(testenv.Shared(t, append([]string{"expected"}, path...)...)))(t)
	defer f.Close()
	return must(csv.NewReader(f).ReadAll())(t)[1:]
}

func TestOutagesMatchMATPOWER(t *testing.T) {
	for _, name := range []string{"case118", "case300", "case1354pegase", "case9241pegase"} {
		t.Run(name, func(t *testing.T) {
			rows := referenceRows(t, "n1", name+".csv")
			var list List
			for _, row := range rows {
				list = append(list, Scenario{row[0], set(pf.BranchInService, must(strconv.Atoi(row[0]))(t)-1, 0)})
			}
			folder, _ := save(t, publicCase(t, name), list, pf.Options{}, SaveOptions{})
			seen := 0
			for r, err := range folder.Records() {
				check(t, err)
				row := rows[seen]
				seen++
				near := func(got float64, column int, within float64) bool {
					return math.Abs(got-must(strconv.ParseFloat(row[column], 64))(t)) <= within
				}
				ok := (r.Status == pf.Solved || r.Status == pf.NoSolutionFound && r.WorstBuses != nil) && (r.Islands > 1) == (row[1] == "splits")
				if row[1] == "solved" {
					ok = ok && r.Status == pf.Solved && near(r.VMMin, 2, 1e-6) && near(r.VMMax, 3, 1e-6) && near(r.LossesMW, 4, 1e-3)
				}
				if !ok {
					t.Errorf("got %+v, want %v", r, row)
				}
			}
			if seen != len(rows) {
				t.Errorf("%d rows, want %d", seen, len(rows))
			}
		})
	}
}

func TestMarginsMatchMATPOWER(t *testing.T) {
	for _, row := range referenceRows(t, "loadability.csv") {
		m := must(FindMargin(t.Context(), publicCase(t, row[0]), pf.Options{}))(t)
		if math.Abs(m.Scale/must(strconv.ParseFloat(row[1], 64))(t)-1) > 1e-4 || m.Limit != LimitNose {
			t.Errorf("%v: got %g, limit %s", row, m.Scale, m.Limit)
		}
	}
}

func TestPublicChangeTables(t *testing.T) {
	net := publicCase(t, "case_ACTIVSg2000")
	for name, want := range map[string]int{"contab_ACTIVSg2000": 3734, "scenarios_ACTIVSg2000": 8784} {
		source, warnings, err := ReadChangeTable(publicFile(t, name), net)
		if err != nil || warnings != nil || source.Len() != want {
			t.Fatal(name, warnings, err)
		}
		var sample List
		for i := 0; i < want; i += 499 {
			sample = append(sample, Scenario{source.Label(i), must(source.AppendChanges(nil, i))(t)})
		}
		matchSingleSolves(t, net, sample, pf.Options{Slack: pf.SlackDistributed})
	}
}

func benchmarkSave(b *testing.B, net *pf.Network, source func() Source, options pf.Options) {
	for _, options.Workers = range []int{1, 2} {
		b.Run(fmt.Sprint("workers=", options.Workers), func(b *testing.B) {
			b.ReportAllocs()
			dir, scenarios := b.TempDir(), 0
			for b.Loop() {
				s := must(New(b.Context(), net, source(), options))(b)
				scenarios += must(s.Save(b.Context(), dir, SaveOptions{}))(b).Scenarios
			}
			b.ReportMetric(1e3*b.Elapsed().Seconds()/float64(scenarios), "ms/scenario")
		})
	}
}

func BenchmarkOutagesOfCase9241(b *testing.B) {
	net := publicCase(b, "case9241pegase")
	benchmarkSave(b, net, func() Source { return BranchOutages(net) }, pf.Options{})
}

func BenchmarkYearOfACTIVSg2000(b *testing.B) {
	net := publicCase(b, "case_ACTIVSg2000")
	benchmarkSave(b, net, func() Source {
		source, _, err := ReadChangeTable(publicFile(b, "scenarios_ACTIVSg2000"), net)
		check(b, err)
		return source
	}, pf.Options{Slack: pf.SlackDistributed})
}

func BenchmarkMarginOfCase9241(b *testing.B) {
	net := publicCase(b, "case9241pegase")
	for b.Loop() {
		must(FindMargin(b.Context(), net, pf.Options{Workers: 1}))(b)
	}
}
