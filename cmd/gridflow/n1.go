package main

import (
	"errors"

	"github.com/spf13/cobra"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/study"
)

func newN1Command() *studyCommand {
	c := newStudyCommand(&cobra.Command{
		Use:   "n1 CASE --out DIR",
		Short: "Solve every single outage, or those of a change table",
		Long: `Takes out each branch that is in service, one at a time, and solves the full AC
power flow. An outage that splits the grid is solved island by island.

` + studyFolderHelp,
		Example: `  gridflow n1 synth:2000 --out outages
  gridflow n1 grid.m --generators --q-limits --out outages --report outages.html
  gridflow n1 grid.m --changes contingencies.m --out outages --resume`,
	})
	generators := c.Flags().Bool("generators", false, "take out each generator too")
	changes := c.Flags().String("changes", "", "take the outages from a MATPOWER change table in `FILE` instead")
	c.checkFlags = func() error {
		if *generators && c.Flags().Changed("changes") {
			return errors.New("--changes lists the outages itself, so it does not go with --generators")
		}
		return nil
	}
	c.scenarios = func(net *pf.Network) (study.Source, []string, error) {
		if c.Flags().Changed("changes") {
			return study.ReadChangeTable(*changes, net)
		}
		outages := study.BranchOutages(net)
		if *generators {
			outages = append(outages, study.GeneratorOutages(net)...)
		}
		return outages, nil, nil
	}
	c.registerSharedFlags()
	return c
}
