package main

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/gridflow/kernels"
)

// version is set when a release is linked.
var version string

func versionLine() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s, %s kernels)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH, kernels.Path())
}

// addBuiltinCommands adds cobra's help and completion, which on their own take
// an unknown topic or shell for a success.
func addBuiltinCommands(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		}
	}
}

// explainFlagError adds to a flag error the flag that was probably meant.
func explainFlagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		// In "-json" the parser sees a run of one-letter flags.
		typed := unknown.GetSpecifiedName()
		if run := unknown.GetSpecifiedShortnames(); run != "" {
			typed, _, _ = strings.Cut(run, "=")
		}
		if meant := nearestFlag(cmd, strings.ToLower(typed)); meant != "" {
			return fmt.Errorf("%w\nDid you mean --%s?", err, meant)
		}
	}
	return fmt.Errorf("%w\nTry: %s --help", err, cmd.CommandPath())
}

func nearestFlag(cmd *cobra.Command, typed string) (nearest string) {
	const shortestPrefix = 3
	least := 2 + min(1, len(typed)/4) // edits that are too many
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		edits := editDistance(typed, flag.Name)
		if len(typed) >= shortestPrefix && (strings.HasPrefix(flag.Name, typed) || strings.HasPrefix(typed, flag.Name)) {
			edits = min(edits, 1)
		}
		if edits < least && !flag.Hidden {
			nearest, least = flag.Name, edits
		}
	})
	return nearest
}

// editDistance is the Levenshtein distance.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
