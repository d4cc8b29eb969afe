package offmodel_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/problem"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// designed trains a network, unless one is given.
func designed(text string, network *problem.Network) *ctlfile.File {
	p, _, err := problem.Parse("typed.toml", []byte(text))
	file, _, err := design.Design(context.Background(), must(p, err), design.Options{Network: network})
	return must(file, err)
}

var families = []string{"unstable", "two modes", "rates", "integrating", "inverse", "inputs", "unstable regulator", "regulator"}

// generated returns a problem of a family, with every number drawn.
func generated(family string, random *rand.Rand) string {
	draw := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	plant := func(sampleTime float64, A, B, C [][]float64) string {
		text := fmt.Sprintf("[plant]\ncontinuous=true\nsample_time=%v\nA=%v\nB=%v\n", sampleTime, A, B)
		if C != nil {
			text += fmt.Sprintf("C=%v\n", C)
		}
		return strings.ReplaceAll(text, " ", ", ")
	}
	const unit, tracks = "[limits]\nu_min = -1\nu_max = 1\n", "[observer]\n[setpoint]\n"
	cost := fmt.Sprintf("[cost]\nQy = 1\nR_rate = %g\n", draw(0.05, 1))
	a, b := draw(0.5, 2), draw(0.5, 2)
	switch family {
	case "unstable":
		return plant(draw(0.04, 0.1), [][]float64{{0.4 * a, 0.8 * a}, {0, -3 * b}}, [][]float64{{0}, {3 * b}}, [][]float64{{1, 0}}) +
			cost + unit + "y_min = -1\ny_max = 1\n" + tracks
	case "two modes":
		return plant(draw(0.04, 0.1), [][]float64{{0, 1}, {-a, 0.3 * b}}, [][]float64{{0}, {2.5 * a}}, [][]float64{{1, 0}}) +
			cost + unit + "x_min = [-1, -0.6]\nx_max = [1, 0.6]\n" + tracks
	case "rates":
		rate := draw(0.05, 0.2)
		return plant(draw(0.04, 0.1), [][]float64{{0.2 * (a - 1), 1}, {0, -2 * b}}, [][]float64{{0}, {2 * b}}, [][]float64{{1, 0}}) +
			cost + unit + fmt.Sprintf("du_min = %g\ndu_max = %g\ny_min = -1\ny_max = 1\n", -rate, rate) + tracks + "min = -0.9\nmax = 0.9\n"
	case "integrating":
		return plant(draw(0.03, 0.08), [][]float64{{0, 1}, {0, -0.3 * b}}, [][]float64{{0}, {2 * a}}, [][]float64{{1, 0}}) +
			cost + unit + "x_min = [-1, -0.5]\nx_max = [1, 0.5]\n" + tracks
	case "inverse":
		return plant(draw(0.1, 0.2), [][]float64{{0, 1}, {-a * b / 2, -a - b/2}}, [][]float64{{0}, {a * b}}, [][]float64{{1, -draw(0.3, 1.2)}}) +
			fmt.Sprintf("[cost]\nQy = 1\nR_rate = %g\n", draw(2, 10)) + unit + "y_min = -1\ny_max = 1\n" + tracks
	case "inputs":
		return plant(draw(0.1, 0.2), [][]float64{{-0.5 * a, 0.2, 0.5}, {0.2, -0.4 * b, 0}, {0, 0, -2}}, [][]float64{{a, 0}, {0.3 * b, b}, {0, 2}}, [][]float64{{1, 0, 0}, {0, 1, 0}}) +
			cost + unit + "y_min = -1\ny_max = 1\n" + tracks
	case "unstable regulator":
		return plant(draw(0.02, 0.04), [][]float64{{0, 1, 0, 0}, {0, -0.1, -b, 0}, {0, 0, 0, 1}, {0, 0.1, 12 * a, 0}}, [][]float64{{0}, {8}, {0}, {-10 * a}}, nil) +
			fmt.Sprintf("[cost]\nQ = [4, 0, 8, 0.3]\nR = %g\n", draw(0.5, 5)) + unit + "x_min = [-1, -1.2, -0.25, -inf]\nx_max = [1, 1.2, 0.25, inf]\n" +
			"[region]\nx_min = [-1, -0.5, -0.1, -0.3]\nx_max = [1, 0.5, 0.1, 0.3]\n[simulation]\nx0 = [0.9, 0, 0, 0]\n"
	}
	return plant(draw(0.05, 0.1), [][]float64{{0, 1, 0, 0}, {-2 * a, -0.1, a, 0}, {0, 0, 0, 1}, {b, 0, -b, -0.1}}, [][]float64{{2, 0}, {0, 0}, {0, 0}, {0, 2}}, nil) +
		fmt.Sprintf("[cost]\nQ = [1, 0, 1, 0]\nR = %g\n", draw(0.05, 1)) + unit + "x_min = [-2, -0.8, -2, -0.8]\nx_max = [2, 0.8, 2, 0.8]\n[simulation]\nx0 = [0.9, 0, 1.8, 0]\n"
}
