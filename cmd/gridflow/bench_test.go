package main

import "testing"

func TestBenchReportsMedians(t *testing.T) {
	timing := runJSON(t, exitOK, "bench", "synth:2000", "--runs", "3")
	timing.expect("status", "solved", "runs", 3, "iterations", runJSON(t, exitOK, "solve", "synth:2000").get("iterations"))
	if timing.number("cold_ms") <= 0 || timing.number("warm_ms") <= 0 {
		t.Errorf("timings: %v", timing.fields)
	}
	runJSON(t, exitNotSolved, "bench", spurCase, "--scale", "3", "--runs", "1").expect("status", "no_solution_found")
}
