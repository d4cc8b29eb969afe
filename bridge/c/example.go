package c

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"pwq/bridge/c/internal/source"
	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/trace"
	"pwq/controller/matrix"
	"pwq/model/problem"
	"pwq/model/simulate"
)

// mostExampleSteps keeps the example's output readable.
const mostExampleSteps = 1000

// exampleTables returns the plant and the run of NAME_main.c.
func (g *generator) exampleTables() (string, error) {
	e, err := bundle.NewExample(g.file)
	if err != nil {
		return "", err
	}
	p := g.file.Problem
	B, D := byLag(e)
	feedthrough := slices.ContainsFunc(slices.Concat(e.D...), func(entry float64) bool { return entry != 0 })
	steps := min(max(int(e.StopTime/p.SampleTime+0.5), 1), mostExampleSteps)
	doubles := func(name string, rows ...[]float64) string {
		return array("double", "example_"+name, format(slices.Concat(rows...), func(value float64) string { return bundle.Real(value, 64) }))
	}
	text := fmt.Sprintf("#define EXAMPLE_STEPS %d\n#define EXAMPLE_LAGS %d\n#define EXAMPLE_FEEDTHROUGH %d\n\n", steps, len(B)/len(p.States), bit(feedthrough)) +
		"/* The model, with a B for each sample by which an input is late, and its operating point. */\n" +
		doubles("a", e.Plant.A...) + doubles("b", B...) + doubles("c", e.C...)
	if feedthrough {
		text += doubles("d", D...)
	}
	text += doubles("y", p.Measurements().Rest) + doubles("u", p.UOp) + "\n" +
		doubles("start", floats.SubTo(make([]float64, len(e.Start)), e.Start, p.XOp))
	if len(e.Setpoints) > 0 {
		text += g.reals("example_setpoint", firstSetpoint(e.Setpoints, p))
	}
	if p.Schedule != nil {
		text += g.reals("example_schedule", p.Parameter().Rest)
	}
	var columns strings.Builder
	err = csv.NewWriter(&columns).WriteAll([][]string{trace.Header(slices.Concat(p.Measurements().Names, p.Inputs))})
	return source.Rename(text, g.Name) + characters("example_columns", strings.TrimSuffix(columns.String(), "\n")), err
}

// byLag returns B and D for the newest input, then for the one before it, and so on.
func byLag(e bundle.Example) (B, D [][]float64) {
	plant, n, m := e.Plant, len(e.Plant.XOp), len(e.Plant.UOp)
	delays, carried := plant.Delay, plant.Carried
	if delays == nil {
		delays, carried = make([]int, m), matrix.Zeros(n, m)
	}
	lags := slices.Max(delays) + 2
	B, D = matrix.Zeros(lags*n, m), matrix.Zeros(lags*len(e.D), m)
	for j, delay := range delays {
		for i := range n {
			B[delay*n+i][j], B[(delay+1)*n+i][j] = plant.B[i][j]-carried[i][j], carried[i][j]
		}
		for i, row := range e.D {
			D[delay*len(e.D)+i][j] = row[j]
		}
	}
	if floats.Norm(slices.Concat(carried...), 1) == 0 {
		return B[:(lags-1)*n], D[:(lags-1)*len(e.D)]
	}
	return B, D
}

// firstSetpoint returns the first of a schedule that asks for a move, or else one halfway through the range.
func firstSetpoint(changes []bundle.Change, p *problem.Problem) []float64 {
	for _, change := range changes {
		if !slices.Equal(change.Values, p.Setpoints().Rest) {
			return change.Values
		}
	}
	return simulate.DefaultSetpoints(p)[0].Values
}
