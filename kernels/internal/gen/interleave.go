package main

import (
	"iter"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// passTurn lets the next of the interleaved bodies emit an instruction.
var passTurn = func() {}

// interleavedLoop is loop, for passes that are independent and have no jumps.
// It runs several at once with their instructions dealt out in turn, because a
// long chain of dependent ones fills the CPU's scheduler before it sees the
// next pass. body is told how far its pass is ahead of i.
func interleavedLoop(i, end reg.Register, step, passes int, body func(ahead int)) {
	groupsEnd := shifted(end, 0)
	b.SUBQ(op.U32((passes-1)*step), groupsEnd)
	loop(i, groupsEnd, passes*step, func() {
		var running []func() (struct{}, bool)
		for pass := range passes {
			resume, _ := iter.Pull(func(yield func(struct{}) bool) {
				var mine func()
				mine = func() {
					yield(struct{}{})
					passTurn = mine
				}
				passTurn = mine
				body(pass * step)
			})
			running = append(running, resume)
		}
		for len(running) > 0 {
			resume := running[0]
			running = running[1:]
			if _, more := resume(); more {
				running = append(running, resume)
			}
		}
		passTurn = func() {}
	})
	loop(i, end, step, func() { body(0) })
}
