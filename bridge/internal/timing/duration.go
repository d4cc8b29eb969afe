package timing

import (
	"fmt"
	"math"
)

// Duration writes seconds to three or four digits, in the unit that suits them.
func Duration(seconds float64) string {
	if seconds == 0 {
		return "0 s"
	}
	for _, unit := range []Unit{{"ns", 1e-9}, {"us", 1e-6}, {"ms", 1e-3}} {
		if seconds < 999.5*unit.Seconds {
			return fmt.Sprintf("%.3g %s", seconds/unit.Seconds, unit.Name)
		}
	}
	unit := UnitFor(seconds)
	if count := seconds / unit.Seconds; count >= 1000 {
		return fmt.Sprintf("%.0f %s", count, unit.Name)
	}
	return fmt.Sprintf("%.4g %s", seconds/unit.Seconds, unit.Name)
}

// Instant writes a time within a run, to six digits.
func Instant(seconds float64) string {
	unit := UnitFor(seconds)
	return fmt.Sprintf("%.6g %s", seconds/unit.Seconds, unit.Name)
}

// Unit is a unit of time.
type Unit struct {
	Name    string
	Seconds float64
}

// UnitFor returns seconds for a time of up to four digits, then minutes, and hours from ten on.
func UnitFor(seconds float64) Unit {
	switch size := math.Abs(seconds); {
	case size >= 36_000:
		return Unit{"h", 3600}
	case size >= 9999.5:
		return Unit{"min", 60}
	}
	return Unit{"s", 1}
}
