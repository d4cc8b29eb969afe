package timing

import "testing"

func TestADurationTakesTheUnitThatSuitsIt(t *testing.T) {
	for seconds, want := range map[float64]string{0: "0 s", 4.2e-8: "42 ns", 999.6e-9: "1 us", 0.01234: "12.3 ms", 7200: "7200 s",
		9999.9: "166.7 min", 12_000: "200 min", 86_400: "24 h", 1e8: "27778 h"} {
		if got := Duration(seconds); got != want {
			t.Errorf("%g gives %q, want %q", seconds, got, want)
		}
	}
}
