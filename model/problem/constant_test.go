package problem

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAConstantTermMovesTheOperatingPointToAnEquilibrium(t *testing.T) {
	const (
		rest    = "\ncost = {Q = 1, R = 1}\nregion = {x_min = -100, x_max = 100}\n"
		falling = "plant = {continuous = true, sample_time = 0.1, A = '0 1; 0 0', B = [0, 0.5], f = [0, -9.81]}" + rest
		room    = "plant = {A = 0.9, B = 0.2, f = 1}" + rest // x = 10 + 2u
	)
	for text, want := range map[string][]float64{
		falling: {0, 0, 19.62},
		falling + "operating_point = {x = [5, 1], u = 3}": {5, 0, 19.62},
		room:                            {0, -5},
		room + "operating_point.x = 20": {20, 5},
		room + "operating_point.u = 0\nlimits.u_min = 0":                                              {10, 0},
		room + "operating_point = {x = 15, u = 0}":                                                    {14, 2},
		"plant = {A = 0.9, B = 0.2, C = 3, E = 0.1, f = 1}\noperating_point = {y = 60, d = 4}" + rest: {20, 3},
		"plant = {A = 0.9, B = [[1e-7, 1e-7]], f = 1}\noperating_point.x = 20" + rest:                 {20, 5e6, 5e6},
	} {
		p, _ := parsed(t, text)
		if got := slices.Concat(p.XOp, p.UOp); !floats.EqualApprox(got, want, 1e-8) || !p.RestFound {
			t.Errorf("%s\ngives %v, want %v", text, got, want)
		}
	}
	wantRefusal(t, "plant = {A = '1 0; 0 0.5', B = [0, 1], f = [1, 0]}"+rest, "p.toml:1: plant.f: with this constant term the plant has no equilibrium")
	wantRefusal(t, "plant = {A = 0.9, B = 1, f = [1, 0]}"+rest, "plant.f: expected a list of 1")
}

func TestAWarningSaysWhereTheOperatingPointCameFrom(t *testing.T) {
	const rest = "\ncost = {Qy = 1, R = 1}\nlimits = {u_min = 0, u_max = 1, y_min = 15, y_max = 50}\nsetpoint = {}\n"
	for text, want := range map[string]string{
		"plant = {A = 0.9, B = 0.2, C = 1, f = 1}":                                             "u1, -5, is outside 0 to 1; it is the equilibrium that plant.f gives nearest to 0",
		"plant = {A = 0.9, B = 0.2, C = 1, f = 1}\noperating_point.y = 20":                     "add continuous = true",
		"plant = {A = 0.9, B = 0.2, C = 1, f = 1, continuous = false}\noperating_point.y = 20": "nearest to [operating_point]",
		"plant = {gain = 30, time_constant = 5, sample_time = 1}":                              "[operating_point] has no y, so it is 0",
	} {
		_, warnings, err := Parse("p.toml", []byte(text+rest))
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%s\ngives %q, %v", text, warnings, err)
		}
	}
}
