package main

import (
	"errors"

	"github.com/spf13/cobra"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/study"
)

const seriesKind = "series"

func newSeriesCommand() *studyCommand {
	c := newStudyCommand(&cobra.Command{
		Use:   seriesKind + " CASE --out DIR (--profile FILE.csv | --changes FILE)",
		Short: "Solve a time series of loads and generation",
		Long: `Solves one scenario for each row of a CSV profile, or for each label of a
MATPOWER change table. No step depends on another.

A profile has a column such as time or hour, and then quantities for the whole
system, or after "area N", "zone N" or "bus ID":

  scale                  factor on loads and PG
  load_scale, gen_scale  factor on one of them
  load_mw, load_mvar     total load; load_mw keeps the power factor
  gen_mw                 total PG

After "gen ROW" comes mw, scale, vset or status; after "branch ROW", status.

  time,scale,area 1 load_mw,gen 3 mw
  2030-01-01 00:00,0.8,1250,40

` + studyFolderHelp,
		Example: `  gridflow series grid.m --profile year.csv --slack distributed --out year
  gridflow series grid.m --changes hours.m --out year --report year.html`,
	})
	profile := c.Flags().String("profile", "", "take the steps from the rows of `FILE.csv`")
	changes := c.Flags().String("changes", "", "take the steps from a MATPOWER change table in `FILE`")
	var decimal string
	choiceFlag(c.Command, &decimal, "decimal", "the profile's decimal mark", "auto", "point", "comma")
	c.checkFlags = func() error {
		if (*profile == "") == (*changes == "") {
			return errors.New("series takes its steps from either --profile FILE.csv or --changes FILE")
		}
		return nil
	}
	c.scenarios = func(net *pf.Network) (study.Source, []string, error) {
		if *changes != "" {
			return study.ReadChangeTable(*changes, net)
		}
		mark := map[string]byte{"point": '.', "comma": ','}[decimal]
		return study.ReadProfile(*profile, net, study.ProfileOptions{DecimalMark: mark})
	}
	c.registerSharedFlags()
	return c
}
