package main

import (
	"os"
	"runtime"
	"slices"
	"syscall"
)

// preferHugePages asks for the first part of the heap in large pages, if an
// argument names a file large enough to fill them. Faulting the heap in 4 kB at
// a time is a quarter of a run on 10,000 buses. Go cannot be asked directly, so
// this marks an untouched allocation and frees it again.
func preferHugePages(args []string) {
	large := func(name string) bool {
		info, err := os.Stat(name)
		return err == nil && info.Size() >= 1<<20
	}
	if slices.ContainsFunc(args, large) {
		_ = syscall.Madvise(make([]byte, 32<<20), syscall.MADV_HUGEPAGE) // only advice
		runtime.GC()
	}
}
