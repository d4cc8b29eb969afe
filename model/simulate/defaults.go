package simulate

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/controller/matrix"
	"pwq/model/ctlfile"
	"pwq/model/optimum"
	"pwq/model/problem"
)

// ClippedLQR is the policy that projects the LQR move on the input limits and ignores all others.
func ClippedLQR(solver *optimum.Solver) Policy {
	return func(x, u []float64) controller.Status {
		solver.ClippedLQR(x, u)
		return controller.OK
	}
}

// WithDefaults fills in what o leaves open, as pwq simulate does: the problem's own schedules, the start and, where
// Steps is problem.Auto, a length in which the run settles. A tracking loop that would have nothing to do gets a step
// of its setpoints. The solver is that of the problem, or of the Nearest point of its schedule.
func WithDefaults(ctx context.Context, file *ctlfile.File, solver *optimum.Solver, o Options) (_ Options, err error) {
	p := file.Problem
	o.Setpoints, o.Measured = Schedules(p, o.Setpoints, o.Measured)
	if p.Schedule != nil && o.Parameter == nil {
		o.Parameter = p.Schedule.Changes
	}
	if p.Tracking != nil && o.Limits == nil {
		o.Limits = p.Tracking.LimitSchedule
	}
	if o.X0 == nil && p.X0 == nil && o.Limits == nil && o.Setpoints == nil && o.Measured == nil && len(o.Parameter) < 2 && o.Loads == nil && o.Pushes == nil {
		o.Setpoints = DefaultSetpoints(p)
	}
	if o.X0 == nil && p.X0 == nil && (len(o.Parameter) > 1 || o.Parameter != nil && p.Tracking.Setpoint != nil) {
		o.X0 = restAtStart(p, o).XOp
	} else if o.X0 == nil {
		o.X0 = DefaultStart(Nearest(file, o), solver)
	}
	switch {
	case o.Steps != problem.Auto:
	case p.Tracking == nil && o.Loads == nil:
		o.Steps = StepsToSettle(file, solver, o.X0, o.Pushes)
	default:
		o.Steps, err = StepsToRest(ctx, file, o)
	}
	return o, err
}

// Schedules returns the setpoints and measured disturbances given, with the problem's own in place of nil.
func Schedules(p *problem.Problem, setpoints, measured Schedule) (Schedule, Schedule) {
	if p.Tracking != nil && setpoints == nil {
		setpoints = p.Tracking.SetpointSchedule
	}
	if p.Tracking != nil && measured == nil {
		measured = p.Tracking.DisturbanceSchedule
	}
	return setpoints, measured
}

// DefaultStart returns the problem's x0. Where it has none, it returns a recoverable state on the way
// from the operating point to the region's farthest corner, or with setpoints the operating point itself.
func DefaultStart(file *ctlfile.File, solver *optimum.Solver) []float64 {
	p := file.Problem
	if p.X0 != nil {
		return p.X0
	}
	if p.Tracking != nil && p.Tracking.Setpoint != nil {
		return p.XOp
	}
	corner := deviation(p.RegionMax, p.XOp)
	for i, other := range deviation(p.RegionMin, p.XOp) {
		if -other > corner[i] {
			corner[i] = other
		}
	}
	for share := 0.75; share > 1e-9; share /= 2 {
		x := floats.AddScaledTo(make([]float64, len(corner)), p.XOp, share, corner)
		if solver.Solve(x).Feasible {
			return x
		}
	}
	return p.XOp
}

// fewestSteps is the shortest run that is chosen by default.
const fewestSteps = 50

// StepsToSettle estimates how long the optimal loop takes to come to rest after the start and every push:
// the steps for which limits bind, and then those in which LQR shrinks x'Px a millionfold. It is the same
// for every policy, so that their runs compare.
func StepsToSettle(file *ctlfile.File, solver *optimum.Solver, x0 []float64, pushes []Push) int {
	if file.Problem.Tracking != nil {
		steps, _ := StepsToRest(context.Background(), file, Options{X0: x0, Pushes: pushes})
		return max(steps, fewestSteps)
	}
	steps := max(fewestSteps, settlingTime(file, solver, x0))
	for _, push := range pushes {
		pushed := floats.AddTo(make([]float64, len(x0)), file.Problem.XOp, push.By)
		steps = max(steps, push.Step+settlingTime(file, solver, pushed))
	}
	return steps
}

func settlingTime(file *ctlfile.File, solver *optimum.Solver, x []float64) int {
	const most = 100_000
	steps := file.Derived.MaxHorizon
	if solution := solver.Solve(x); solution.Feasible {
		steps = solution.Horizon
	}
	model, p := Model(file), file.Problem
	rest := 1e-6 * quadratic(file.Derived.P, x, p.XOp)
	for ; steps < most && quadratic(file.Derived.P, x, p.XOp) > rest; steps++ {
		x = model.next(x, deviation(p.UOp, matrix.Apply(file.Derived.K, deviation(x, p.XOp))))
	}
	return steps
}
