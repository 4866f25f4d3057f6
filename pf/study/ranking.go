package study

import (
	"cmp"
	"context"
	"io"
	"slices"

	"example.com/gridflow/internal/atomicfile"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/study/internal/journal"
)

const (
	rankingName   = "ranking.csv"
	rankingHeader = "scenario,label,rank,kind,element,location,value,limit,excess_pct,in_base,scenarios\n"
)

// parseBreach reads the columns that violations.csv and ranking.csv share.
func parseBreach(c *cells) (b Breach) {
	b.Scenario, b.Label = c.int(), c.text()
	c.word() // the rank
	b.Kind, b.Element, b.Location = pf.ViolationKind(c.word()), c.word(), c.text()
	b.Value, b.Limit, b.ExcessPct, b.InBase = c.float(), c.float(), c.float(), c.bool()
	return b
}

// rank finds the worst case of each limit. It reads the stored violations, so
// that a resumed or merged study gives the same answer as one run in a piece.
func rank(ctx context.Context, violationsPath string) ([]Breach, error) {
	type key struct {
		kind    pf.ViolationKind
		element string
	}
	var ranking []Breach
	places := map[key]int{}
	for b, err := range readTable(violationsPath, tableHeaders[violationTable], parseBreach) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		place, found := places[key{b.Kind, b.Element}]
		if !found {
			place = len(ranking)
			places[key{b.Kind, b.Element}] = place
			ranking = append(ranking, b)
		}
		worst := &ranking[place]
		worst.Scenarios++
		if b.ExcessPct > worst.ExcessPct {
			b.Scenarios = worst.Scenarios
			*worst = b
		}
	}
	slices.SortStableFunc(ranking, func(a, b Breach) int {
		return cmp.Or(bit(a.InBase)-bit(b.InBase), bit(a.Kind != pf.Overload)-bit(b.Kind != pf.Overload),
			cmp.Compare(b.ExcessPct, a.ExcessPct))
	})
	return ranking, nil
}

func writeRanking(path string, ranking []Breach) (sum journal.Sum, err error) {
	l := line(rankingHeader)
	for i, b := range ranking {
		l.int(b.Scenario)
		l.text(b.Label)
		l.int(i + 1)
		l.word(string(b.Kind))
		l.word(b.Element)
		l.text(b.Location)
		l.fixed(b.Value, decimalsOf(b.Kind))
		l.fixed(b.Limit, decimalsOf(b.Kind))
		l.percent(b.ExcessPct)
		l.bool(b.InBase)
		l.int(b.Scenarios)
		l.end()
	}
	err = atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.MultiWriter(w, &sum).Write(l)
		return err
	})
	return sum, err
}
