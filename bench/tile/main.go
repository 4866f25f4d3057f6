// Tile joins copies of a case into one large MATPOWER file, in which every
// copy has the solution of the original.
//
//	go run ./bench/tile CASE COPIES OUT.m
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"example.com/gridflow/bench/internal/tile"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/casefile"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "tile:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	if len(args) != 3 {
		return errors.New("usage: tile CASE COPIES OUT.m")
	}
	copies, err := strconv.Atoi(args[1])
	if err != nil {
		return fmt.Errorf("COPIES must be a whole number, not %q", args[1])
	}
	net, err := casefile.Load(args[0], casefile.Options{})
	if err != nil {
		return err
	}
	if net, err = tile.Copies(context.Background(), net, copies); err != nil {
		return err
	}
	warnings, err := casefile.Save(args[2], net, nil, pf.Options{})
	for _, w := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", w)
	}
	return err
}
