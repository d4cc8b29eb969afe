package design

import (
	"strings"
	"testing"

	"pwq/model/internal/exact"
	"pwq/model/internal/plant"
)

func TestAdviceNamesWhatTheFileHas(t *testing.T) {
	const common = "plant = {A = 0.5, B = 1}\ncost = {Q = 1, R = 1}\nlimits = {x_min = -3, x_max = 3}\n"
	for tables, want := range map[string]string{
		"":                                    "give a [region]",
		"region = {x_min = -1}":               "shrink the region",
		"setpoint = {}":                       "setpoint.min",
		"setpoint = {}\nregion = {x_max = 1}": "shrink the region",
	} {
		if got := narrowing(typed(common + tables)); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", tables, got, want)
		}
	}
	if got := narrowing(typed(strings.Replace(common, "B = 1", "B = 1, E = 1", 1))); !strings.Contains(got, "d_min and d_max") {
		t.Errorf("with a measured disturbance: got %q", got)
	}
}

func TestATankThatIsSlowToShutIsNotCalledUnrecoverable(t *testing.T) {
	p := must(plant.New(typed("plant = {A = 1, B = 0.05}\ncost = {Q = 1, R_rate = 100}\nlimits = {u_min = 0, u_max = 1}\nsetpoint = {min = 0, max = 10}")))
	if s := surveyRegion(t.Context(), exact.NewSampler(p, longestPlan(p)).WithLoads(), solverEffort(p)/4); s.starts == 0 || s.warnings != nil {
		t.Errorf("%+v", s)
	}
}
