package timing

import (
	"testing"
	"time"
)

func TestMedian(t *testing.T) {
	for want, samples := range map[time.Duration][]time.Duration{7: {7}, 3: {90, 1, 3}, 5: {6, 90, 1, 4}} {
		if got := Median(samples); got != want {
			t.Errorf("Median(%v) = %v, want %v", samples, got, want)
		}
	}
}
