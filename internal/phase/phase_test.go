package phase

import (
	"runtime/pprof"
	"strings"
	"testing"
)

func labelled() bool {
	var goroutines strings.Builder
	pprof.Lookup("goroutine").WriteTo(&goroutines, 1)
	return strings.Contains(goroutines.String(), `"phase":"factor"`)
}

func TestASpanLabelsItsGoroutineOnlyWhenAsked(t *testing.T) {
	span := From(WithLabels(t.Context())).Begin("factor")
	during := labelled()
	if span.End(); !during || labelled() {
		t.Errorf("labelled during the span: %v; after it: %v", during, labelled())
	}
	ctx := t.Context()
	if n := testing.AllocsPerRun(5, func() { From(ctx).Begin("factor").End() }); n != 0 {
		t.Errorf("%g allocations with nobody watching", n)
	}
}
