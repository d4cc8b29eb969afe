package main

import (
	"slices"

	"pwq/controller"
	"pwq/model/simulate"
)

// tracker is what a closed loop sets and reads of the observer and the target.
type tracker interface {
	Reset()
	simulate.Tracker
}

// trackingMPC is a fixedMPC behind the controller's own observer and target.
type trackingMPC struct {
	tracker
	step simulate.Policy
}

func newTrackingMPC(design controller.Design, horizon int) trackingMPC {
	t, solver, move := design.Tracking.NewTracker(), newFixedMPC(design.System, horizon), make([]float64, len(design.UMin))
	return trackingMPC{t, func(y, u []float64) controller.Status {
		t.Ask(y)
		feasible := solver.step(question{t.Z, t.Low, t.High}, move)
		if t.Deliver(move, u); !feasible {
			return controller.Infeasible
		}
		return controller.OK
	}}
}

func (c trackingMPC) Step(y, u []float64) controller.Status { return c.step(y, u) }

// trackingCosts returns the cost of each run without noise, or -1 where a step has no feasible move or a hard limit
// breaks. The horizon 0 stands for the infinite one, and -1 for the guarded controller itself.
func trackingCosts(runs setpointRuns, program *controller.Program, horizon int) (costs []float64, err error) {
	var c resettable
	switch {
	case horizon > 0:
		c = newTrackingMPC(program.Design(), horizon)
	case horizon == 0:
		if program, err = runs.file.Rival("mpc"); err != nil {
			return nil, err
		}
		fallthrough
	default:
		c = program.NewController()
	}
	results, err := runs.play(c, simulate.Options{})
	for _, result := range results {
		if result.Diverged || result.BrokeLimit || slices.Contains(result.Status, controller.Infeasible) {
			result.Cost = -1
		}
		costs = append(costs, result.Cost)
	}
	return costs, err
}
