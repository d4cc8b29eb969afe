package unit

import (
	"math"
	"testing"
)

func TestConversions(t *testing.T) {
	for _, c := range []struct {
		value    float64
		from, to string
		want     float64
	}{
		{60, "rpm", "rad/s", 2 * math.Pi}, {1, "rev/min", "deg/s", 6}, {180, "°", "rad", math.Pi},
		{20, "°C", "K", 293.15}, {212, "degF", "degC", 100}, {1, "degC/min", "K/h", 60},
		{36, "km/h", "m/s", 10}, {1, "bar", "kPa", 100}, {60, "l/min", "m^3/s", 1e-3}, {1, "mm", "m", 1e-3},
		{1, "psi", "Pa", 6894.757293168361}, {50, "%", "1", 0.5}, {1, "kWh", "MJ", 3.6}, {1, "µm", "nm", 1000},
		{1, "kJ/(kg.K)", "J/kg/K", 1000}, {1, "mol/L", "kmol/m3", 1}, {1, "ms", "min", 1.0 / 60000},
	} {
		conversion, known := Between(c.from, c.to, false, nil)
		if got := conversion.Apply(c.value); !known || !(math.Abs(got/c.want-1) <= 1e-13 && math.Abs(conversion.Undo(got)/c.value-1) <= 1e-13) {
			t.Errorf("%v %s is %v %s, want %v", c.value, c.from, got, c.to, c.want)
		}
	}
}

func TestSpellingsOfOneUnitConvertExactly(t *testing.T) {
	for _, spellings := range [][]string{
		{"N.m", "N*m", "N·m", "Nm", "N m", "N-m", "kg*m^2/s^2", ""},
		{"m/s2", "m/s^2", "m.s-2", "m/s²", "m/s/s", "m*s**-2", "m s^(-2)", "[m/s^2]"},
		{"degC", "°C", "℃", "deg C"},
	} {
		for _, other := range spellings {
			if c, known := Between(spellings[0], other, false, nil); !known || c != None {
				t.Errorf("%q to %q: %v, %v", spellings[0], other, c, known)
			}
		}
	}
}

func TestWhatIsUnclearIsNotConverted(t *testing.T) {
	for _, pair := range [][2]string{
		{"m", "kg"}, {"rpm", "Hz"}, {"1/min", "rad/s"}, {"C", "K"}, {"J/kg.K", "J/(kg.K)"}, {"furlong", "m"},
		{"(m", "m"}, {"m)", "m"}, {"m/", "m"}, {"10m", "m"}, {"m^0.5", "m"},
	} {
		if c, known := Between(pair[0], pair[1], false, nil); known || c != None {
			t.Errorf("%q gave %v", pair, c)
		}
	}
}

func TestDifferencesAndDefinitions(t *testing.T) {
	if c, _ := Between("degC", "K", true, nil); c != None {
		t.Errorf("a difference of temperatures: %v", c)
	}
	definitions := map[string]Unit{"furlong": {Powers: Powers{1: 1}, Factor: 201.168}}
	if c, known := Between("furlong", "km", false, definitions); !known || !(math.Abs(c.Apply(1000)-201.168) <= 1e-12) {
		t.Errorf("a defined unit: %v", c)
	}
}
