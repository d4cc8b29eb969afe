package offmodel_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

type rival struct {
	simulate.Tracker
	step simulate.Policy
}

func (r rival) Step(y, u []float64) controller.Status { return r.step(y, u) }

// softMPC is the usual cure, behind our observer and target: a horizon of 40, x'Px at its end, and a penalty on passing
// a limit, which is far heavier on the inputs. Newton's method finds the offsets from LQR.
func softMPC(file *ctlfile.File) simulate.Controller {
	const horizon = 40
	design := must(file.Program()).Design()
	s, limits, t := design.System, design.System.Limits(), design.Tracking.NewTracker()
	n, m := s.Sizes()
	size := horizon * m
	var onState, onOffsets [][]float64
	var weights []float64
	all, H := matrix.Identity(n+size), mat.NewSymDense(size, nil)
	state := all[:n]
	for k := range horizon {
		point := slices.Concat(state, matrix.Sub(all[n+k*m:][:m], matrix.Mul(s.K, state)))
		for i, row := range matrix.Mul(limits.Normals, point) {
			weight := 400 * s.TypicalCost() / math.Pow(design.Tracking.Rule.Spans[i], 2)
			if i < limits.OnInputs {
				weight *= 1e4
			}
			onState, onOffsets, weights = append(onState, row[:n]), append(onOffsets, row[n:]), append(weights, weight)
		}
		for j := range m * m {
			H.SetSym(k*m+j/m, k*m+j%m, s.H[j/m][j%m])
		}
		state = matrix.Mul(matrix.Beside(s.A, s.B), point)
	}
	offsets, rows := make([]float64, size), len(limits.Low)
	return rival{t, func(y, u []float64) controller.Status {
		t.Ask(y)
		free := matrix.Apply(onState, t.Z)
		measure := func(v []float64, hessian *mat.SymDense) (cost float64, gradient *mat.VecDense) {
			gradient = mat.NewVecDense(size, nil)
			gradient.MulVec(H, mat.NewVecDense(size, v))
			cost = floats.Dot(gradient.RawVector().Data, v)
			for i, row := range onOffsets {
				value := free[i] + floats.Dot(row, v)
				if over := value - min(max(value, t.Low[i%rows]), t.High[i%rows]); over != 0 {
					cost += weights[i] * over * over
					floats.AddScaled(gradient.RawVector().Data, weights[i]*over, row)
					if hessian != nil {
						hessian.SymRankOne(hessian, weights[i], mat.NewVecDense(size, row))
					}
				}
			}
			return cost, gradient
		}
		offsets = append(offsets[m:], make([]float64, m)...)
		for range 100 {
			hessian := mat.NewSymDense(size, nil)
			hessian.CopySym(H)
			cost, gradient := measure(offsets, hessian)
			var factor mat.Cholesky
			var step mat.VecDense
			if !factor.Factorize(hessian) || factor.SolveVecTo(&step, gradient) != nil || !(mat.Dot(gradient, &step) > 1e-10*cost) {
				break
			}
			improved := false
			for length := 1.0; length > 1e-9 && !improved; length /= 3 {
				trial := floats.AddScaledTo(make([]float64, size), offsets, -length, step.RawVector().Data)
				if after, _ := measure(trial, nil); after < cost {
					offsets, improved = trial, true
				}
			}
			if !improved {
				break
			}
		}
		t.Deliver(floats.SubTo(make([]float64, m), offsets[:m], matrix.Apply(s.K, t.Z)), u)
		return controller.OK
	}}
}

func clippedLQR(file *ctlfile.File) simulate.Controller {
	return must(file.Rival("lqr")).NewController()
}
