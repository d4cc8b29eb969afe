package controller_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/simulate"
)

func motor() *ctlfile.File { return must(ctlfile.Read("../model/testdata/motor_200hz.pwq")) }

// The two differ where the violation is so small that the soft plan does not use all of the input against it.
func TestBrakingIsMostlyTheSoftPlansMoveAndNeverPassesTheLimitFurther(t *testing.T) {
	file, random := motor(), rand.New(rand.NewPCG(5, 6))
	exact, optimal := must(optimum.New(file.Problem)), []float64{0}
	recoveries, others := 0, 0
	for range 12 {
		c, u := start(file)
		x := inRegion(file, random)
		x[0] = x[2] / 20 // the shaft is slack
		torque := func(u []float64) float64 { return math.Abs(floats.Dot(file.Problem.C[0], advance(file, x, u))) }
		for range 150 {
			if c.Step(x, u) == controller.Infeasible {
				if status := exact.Step(x, optimal); status != controller.Infeasible {
					t.Errorf("at %v exact MPC says %v", x, status)
				}
				if recoveries++; math.Abs(u[0]-optimal[0]) > 1e-3 {
					others++
				}
				if torque(u) > torque(optimal)+1e-6 {
					t.Errorf("at %v the move %v leaves more torque than %v", x, u, optimal)
				}
			}
			x = advance(file, x, u)
			for i, size := range file.Problem.RegionMax {
				x[i] += 0.001 * size * random.NormFloat64()
			}
		}
	}
	if t.Log(recoveries, others); recoveries < 50 || 5*others > recoveries {
		t.Errorf("%d of %d recoveries are not those of exact MPC", others, recoveries)
	}
}

func TestBrakingSettlesUnderAWrongGain(t *testing.T) {
	file := motor()
	for _, gain := range []float64{0.7, 1.3} {
		options := simulate.Options{X0: file.Problem.X0, Steps: 1600, Plant: simulate.Model(file), Pushes: []simulate.Push{{Step: 40, By: []float64{0.03, 0, 0, 0}}}}
		options.Plant.B = matrix.Scale(gain, options.Plant.B)
		c, _ := start(file)
		ours := must(simulate.Run(context.Background(), file, c.Step, options))
		theirs := must(simulate.Run(context.Background(), file, must(optimum.New(file.Problem)).Step, options))
		if distance := floats.Norm(ours.X[len(ours.X)-1], 2); distance > 1e-3 || !ours.BrokeLimit || ours.MaxViolation > 1.1*theirs.MaxViolation {
			t.Errorf("gain %v: ends %g away and passes a limit by %g, exact MPC by %g", gain, distance, ours.MaxViolation, theirs.MaxViolation)
		}
	}
}
