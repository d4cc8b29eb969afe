package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// loop is a run under way.
type loop struct {
	Options
	Result
	file       *ctlfile.File
	policy     Policy
	controller Controller // may be nil
	rig, moves rig        // the true plant, and the same with the controller's inputs alone
	meter      *costMeter
	limits     []limit
	parameter  []float64 // of a schedule, at the last step
	foreign    bool      // the true plant's states are not the model's
}

func (l *loop) run(ctx context.Context) (_ *Result, err error) {
	p, model := l.file.Problem, Model(l.file)
	if err := l.check(p); err != nil {
		return nil, err
	}
	x, err := l.connect(model)
	if err != nil {
		return nil, err
	}
	if !l.SkipCost {
		if l.meter, err = newCostMeter(l.file, model); err != nil {
			return nil, err
		}
	}
	l.begin()
	t := cmp.Or(p.Tracking, new(problem.Tracking))
	l.limits, l.moves = limitsOf(p, t.XSoft, t.YSoft), rig{Plant: l.rig.Plant, before: l.rig.before}
	meter, moves := l.meter, &l.moves
	noise, disturbance := newRandom(l.Seed, noiseStream), newRandom(l.Seed, disturbanceStream)
	forecast, noLoad := NewForecast(p, l.Setpoints, l.Measured, l.Limits, !l.NoPreview), make([]float64, len(p.UOp))

	last := l.rig.before
	if l.choosesLastInput() {
		last = unseen(len(last))
	}
	for k := 0; ; k++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := l.forget(); err != nil {
			return nil, err
		}
		l.push(k, x)
		time, held := float64(k)*p.SampleTime, l.rig.arrived(k-1)
		r, d, load := forecast.At(controller.Setpoints, time), forecast.At(controller.Disturbances, time), l.Loads.At(time, noLoad)
		bounds := forecast.At(controller.Limits, time)
		if k == 0 || k < l.Options.Steps {
			if err := l.follow(k, model, x, d); err != nil {
				return nil, err
			}
			meter.aim(r, d, load, bounds)
		}
		if bounds != nil {
			moveLimits(p, l.limits, bounds)
			meter.move(bounds)
		}
		measured := l.measure(x, held)
		addGaussian(measured, l.Noise, noise)
		if l.Diverged = hasDiverged(measured) || hasDiverged(x); l.Diverged || k == l.Options.Steps {
			end := l.record(x, held)
			l.watch(l.limits, end)
			l.Cost += meter.toGo(k, end, moves)
			if meter != nil && p.Tracking != nil && meter.share == 0 { // between points, no one state is aimed at
				l.Aim = meter.x
			}
			return &l.Result, nil
		}

		if k == 0 && l.choosesLastInput() {
			moves.before = meter.assumedInput(measured, d, moves.before)
		}
		if l.controller != nil {
			if err := forecast.TellAll(l.controller, time); err != nil {
				return nil, fmt.Errorf("at the time %v: %w", time, err)
			}
		}
		if bounds != nil {
			l.L = append(l.L, bounds)
		}
		l.drop(k, measured)
		u := l.step(measured, r, d)
		moves.send(u)
		l.rig.send(floats.AddTo(make([]float64, len(u)), u, load))

		now := l.record(x, l.rig.acting(k))
		now.u, now.change, last = u, deviation(u, last), u
		l.watch(l.limits, now)
		l.Cost += meter.stage(k, now, moves)
		x = l.rig.advance(k, x, d)
		addGaussian(x, l.Disturbance, disturbance)
	}
}

// connect sets up the true plant, and returns its first state. Two realisations of a transfer matrix have unrelated
// states, so only the signals connect such a controller to another plant.
func (l *loop) connect(model *Plant) (x []float64, err error) {
	plant := cmp.Or(l.Plant, model)
	l.foreign = plant.another && model.realised
	switch {
	case plant.realised && !model.realised:
		return nil, errors.New("the true plant is a transfer matrix, which lacks the states of the controller's model; give its A and B")
	case l.foreign && (l.Pushes != nil || l.Disturbance != nil || !slices.Equal(l.X0, restAtStart(l.file.Problem, l.Options).XOp)):
		return nil, errors.New("the true plant does not share the states of the controller's transfer matrix, so it starts at rest and cannot be pushed; give it a load instead")
	}
	if l.rig.Plant, err = plant.completed(model, l.foreign); err != nil {
		return nil, err
	}
	if l.foreign {
		return slices.Clone(plant.XOp), nil
	}
	return slices.Clone(l.X0), nil
}

// begin tells the controller what is known of the time before the run. One with a preview that starts at the operating point has
// rested there, and its disturbances begin with the first row.
func (l *loop) begin() {
	if p := l.file.Problem; p.LooksAhead() && l.choosesLastInput() && l.Options.Estimate == nil && slices.Equal(l.X0, p.XOp) {
		l.LastInput, l.Options.Estimate = p.UOp, p.XOp
	}
	if l.rig.before = restAtStart(l.file.Problem, l.Options).UOp; l.LastInput != nil {
		l.rig.before = l.LastInput
	}
	if l.controller != nil && l.LastInput != nil {
		l.controller.SetApplied(l.LastInput)
	}
	if l.controller != nil && l.Options.Estimate != nil {
		l.controller.SetEstimate(l.Options.Estimate)
	}
}

// choosesLastInput reports whether the controller is left to decide what the input was before the run. Its first
// change is then priced from that input, and there is no true one to hold against the rate limits.
func (l *loop) choosesLastInput() bool { return l.controller != nil && l.LastInput == nil }

func (l *loop) push(step int, x []float64) {
	for _, push := range l.Pushes {
		if push.Step == step {
			floats.Add(x, push.By)
		}
	}
}

// measure reads the plant while the last input is still held.
func (l *loop) measure(x, held []float64) (measured []float64) {
	t := l.file.Problem.Tracking
	if t == nil || t.Observer == nil {
		return slices.Clone(x)
	}
	y := l.rig.output(x, held)
	for _, i := range t.Observer.Measured {
		measured = append(measured, y[i])
	}
	return measured
}

// step returns the controller's move, and records what it was told and what it made of that.
func (l *loop) step(measured, r, d []float64) []float64 {
	p, c := l.file.Problem, l.controller
	if l.Progress != nil {
		l.Progress(float64(l.Result.Steps()) / float64(l.Options.Steps))
	}
	u := make([]float64, len(p.Inputs))
	l.Status, l.U = append(l.Status, l.policy(measured, u)), append(l.U, u)
	if l.Watch != nil {
		l.recordWatched()
	}
	if l.parameter != nil {
		d = slices.Concat(d, l.parameter)
	}
	if len(d) > 0 {
		l.D = append(l.D, d)
	}
	if c != nil && len(r) > 0 {
		l.R, l.Target = append(l.R, r), append(l.Target, make([]float64, len(r)))
		c.Target(l.Target[len(l.Target)-1])
	}
	if c != nil && p.Tracking != nil && p.Tracking.Observer != nil {
		estimate := make([]float64, len(p.States))
		c.Estimate(estimate)
		l.Result.Estimate = append(l.Result.Estimate, estimate)
	}
	return u
}

// instant is the plant at one sample. The inputs that act on it are those sent, after their delay and with the
// load; the controller's own move u and its change are nil at the end of a run.
type instant struct{ x, y, acting, u, change []float64 }

// record takes the latest estimate for the state of a foreign plant.
func (l *loop) record(x, acting []float64) instant {
	now := instant{x: x, acting: acting}
	if l.file.Problem.Tracking != nil {
		now.y = l.rig.output(x, acting)
		l.Y = append(l.Y, now.y)
	}
	if t := l.file.Problem.Tracking; t != nil && len(t.LimitD) > 0 {
		l.Acting = append(l.Acting, acting)
	}
	if l.foreign {
		now.x = l.X0
		if estimates := l.Result.Estimate; len(estimates) > 0 {
			now.x = estimates[len(estimates)-1]
		}
	}
	if len(l.X) == 0 {
		l.Start = Sample{X: now.x, Y: now.y}
		if len(l.Status) > 0 {
			l.Start.Status = l.Status[0]
		}
	}
	l.X = append(l.X, now.x)
	return now
}
