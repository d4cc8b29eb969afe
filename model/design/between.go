package design

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"pwq/controller"
	"pwq/model/ctlfile"

	"pwq/model/internal/parallel"
	"pwq/model/internal/plant"
	"pwq/model/problem"
	"pwq/model/simulate"
)

const (
	runsBetween = 12   // at each midpoint
	sweeps      = 4    // and over the whole range
	farExcess   = 0.05 // of the cost over the rival's, from which points lie too far apart
	// A hard limit counts as broken where a run passes it by this share of its distance from the operating point more than the rival.
	brokenShare = 0.01
)

// measureBetween fills in Certificate.Schedule, and warns where the points lie too far apart.
func measureBetween(ctx context.Context, file *ctlfile.File) (warnings []string, err error) {
	s := file.Problem.Schedule
	finer, middles, warnings := withMidpoints(s)
	reference, _, err := ctlfile.Undesigned(finer.Problem())
	if err != nil {
		return nil, err
	}
	t := trial{ctx: ctx, reference: reference, random: rand.New(rand.NewPCG(uint64(file.Problem.Seed), 0))}
	if t.ours, err = file.Source(); err != nil {
		return nil, err
	}
	if t.rival, err = reference.RivalSource("mpc"); err != nil {
		return nil, err
	}
	for _, point := range file.Points {
		t.steps = max(t.steps, min(max(point.Derived.MaxHorizon, 60), 300))
	}
	b := new(ctlfile.Between)
	file.Certificate.Schedule = b
	for i := range s.Points {
		var runs []simulate.Options
		if i == len(middles) {
			runs = t.sweeps(s)
		} else if middles[i].Problem != nil {
			runs = t.held(middles[i])
		}
		lost, excess, worst, err := t.compare(runs)
		if err != nil {
			return nil, err
		}
		b.Runs, b.Lost, b.Excess = append(b.Runs, float64(len(runs))), append(b.Lost, float64(lost)), append(b.Excess, excess)
		if lost > 0 || excess > farExcess {
			finding := fmt.Sprintf("the loop costs %.3g%% more than exact MPC, and broke a limit or ran away in %d of %d runs", 100*excess, lost, len(runs))
			if worst != nil {
				finding += fmt.Sprintf(", passing the hard limit on %s by up to %.3g", worst.Violated, worst.ViolatedBy)
			}
			warnings = append(warnings, tooFarApart(s, i, finding))
		}
	}
	return warnings, nil
}

func tooFarApart(s *problem.Schedule, gap int, finding string) string {
	if gap == len(s.Points)-1 {
		return fmt.Sprintf("as %s sweeps its range, %s: the points may lie too far apart, so add some", s.Parameter, finding)
	}
	a, b := s.Points[gap].Value, s.Points[gap+1].Value
	return fmt.Sprintf("the points at %s lie too far apart: midway, %s; add a point at %.6g", s.Label(a, b), finding, (a+b)/2)
}

// withMidpoints adds a point in the middle of each gap, where the interpolated problem has a solution.
func withMidpoints(s *problem.Schedule) (finer *problem.Schedule, middles []problem.Point, warnings []string) {
	finer = &problem.Schedule{Parameter: s.Parameter, Unit: s.Unit, Points: s.Points[:1:1]}
	for i, point := range s.Points[1:] {
		middle := problem.Point{Value: (s.Points[i].Value + point.Value) / 2}
		if p := s.RestingAt(middle.Value); p == nil {
			warnings = append(warnings, tooFarApart(s, i, "the interpolated plant has no equilibrium"))
		} else if _, err := plant.New(p); err != nil {
			warnings = append(warnings, tooFarApart(s, i, fmt.Sprintf("the interpolated plant has no controller (%v)", err)))
		} else {
			middle.Problem = p
			finer.Points = append(finer.Points, middle)
		}
		middles, finer.Points = append(middles, middle), append(finer.Points, point)
	}
	return finer, middles, warnings
}

// trial compares a schedule with its rival, on the rival's plant and by the rival's targets.
type trial struct {
	ctx         context.Context
	reference   *ctlfile.File
	ours, rival controller.Source
	random      *rand.Rand
	steps       int // in which a loop does most of its moving
}

// held returns runs at one value of the parameter.
func (t *trial) held(point problem.Point) (runs []simulate.Options) {
	for range runsBetween {
		run := t.draw(point.Problem, 2)
		run.Parameter = simulate.Schedule{{Values: []float64{point.Value}}}
		runs = append(runs, run)
	}
	return runs
}

func (t *trial) sweeps(s *problem.Schedule) (runs []simulate.Options) {
	for range sweeps {
		run := t.draw(s.Points[0].Problem, 2*len(s.Points)-1)
		run.Parameter = simulate.Sweep(s, t.steps)
		runs = append(runs, run)
	}
	return runs
}

// draw returns a run of some periods. The setpoints and the measured disturbances step in each, and without setpoints
// the plant starts in the inner half of the region.
func (t *trial) draw(p *problem.Problem, periods int) simulate.Options {
	run := simulate.Options{X0: p.XOp, LastInput: p.UOp, Steps: periods * t.steps}
	within := func(low, high, rest []float64, share float64) []float64 {
		values := slices.Clone(rest)
		for i := range low {
			if drawn := low[i] + t.random.Float64()*(high[i]-low[i]); math.Abs(drawn) < math.Inf(1) {
				values[i] += share * (drawn - rest[i])
			}
		}
		return values
	}
	tracking := p.Tracking
	if tracking.Setpoint == nil {
		run.X0 = within(p.RegionMin, p.RegionMax, p.XOp, 0.5)
	}
	if tracking.Observer != nil {
		run.Estimate = run.X0
	}
	for k := range periods {
		time := float64(k*t.steps) * p.SampleTime
		if r := tracking.Setpoint; r != nil {
			run.Setpoints = append(run.Setpoints, problem.Change{Time: time, Values: within(r.Min, r.Max, p.Setpoints().Rest, 1)})
		}
		if tracking.DMin != nil {
			run.Measured = append(run.Measured, problem.Change{Time: time, Values: within(tracking.DMin, tracking.DMax, tracking.DOp, 0.5)})
		}
	}
	return run
}

// compare counts the runs that the schedule loses and the rival does not, and compares the cost of those that neither loses.
// Of the lost runs that stay bounded, worst passes a hard limit farthest; it is nil where none does.
func (t *trial) compare(runs []simulate.Options) (lost int, excess float64, worst *simulate.Result, err error) {
	results, errs := make([]*simulate.Result, 2*len(runs)), make([]error, 2*len(runs))
	parallel.Each(len(results), func(i int) {
		source := []controller.Source{t.ours, t.rival}[i%2]
		results[i], errs[i] = simulate.RunController(t.ctx, t.reference, source.NewLoop(), runs[i/2])
	})
	if err := cmp.Or(t.ctx.Err(), cmp.Or(errs...)); err != nil {
		return 0, 0, nil, err
	}
	var cost, least float64
	for pair := range slices.Chunk(results, 2) {
		switch ours, rival := pair[0], pair[1]; {
		case rival.Diverged || rival.Start.Status > controller.Fallback:
		case ours.Diverged || ours.ViolatedShare > rival.ViolatedShare+brokenShare || !(ours.Cost <= 100*rival.Cost):
			lost++
			if ours.BrokeLimit && !ours.Diverged && (worst == nil || ours.ViolatedShare > worst.ViolatedShare) {
				worst = ours
			}
		default:
			cost, least = cost+ours.Cost, least+rival.Cost
		}
	}
	if least > 0 {
		excess = cost/least - 1
	}
	return lost, excess, worst, nil
}
