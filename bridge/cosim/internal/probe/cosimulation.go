package probe

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/fmi"
	"pwq/model/linearize"
)

// coSimulation evaluates an FMU for co-simulation by starting it afresh at each point. It reads the derivatives
// where the FMU shows them, and else takes a step of one sample.
type coSimulation struct {
	*probe
	reached float64 // the plant's time after its last step
	nudge   float64 // a step too short to matter, for a plant that works out its outputs only as it steps
}

func (p *probe) openCoSimulation() (source, error) {
	c, start := &coSimulation{probe: p}, p.start()
	if len(p.setup.States) > 0 && c.showsRates(start) {
		return c, nil
	}
	p.sampled, p.plant.Period = true, p.SampleTime
	astray, stale, err := c.rerun(p.near(start))
	switch {
	case errors.Is(err, errStill):
		return nil, err
	case astray != nil:
		return nil, c.hiddenStateError(astray)
	case stale != nil && p.VariableStep:
		c.nudge = 1e-9 * p.SampleTime / float64(p.Substeps)
	}
	return c, nil // the search meets any other error again, and says more
}

// showsRates is false of a plant whose derivatives do not follow its start values.
func (c *coSimulation) showsRates(start []float64) bool {
	here, there := make([]float64, c.plant.Results), make([]float64, c.plant.Results)
	err := errors.Join(c.evaluate(start, here), c.evaluate(c.near(start), there))
	return err != nil || !slices.Equal(here[:len(c.moved)], there[:len(c.moved)])
}

func (p *probe) start() (point []float64) {
	for _, v := range p.plant.Variables {
		point = append(point, v.Start)
	}
	return point
}

func (p *probe) near(point []float64) []float64 { return p.plant.Near(point, 0.01) }

// errImmovable is the error of a state that does not take the value that it is given.
var errImmovable = errors.New("cannot be set from outside")

// startAt initialises a new instance at a point. The standard sets a state only through its start value. Many
// plants take one later too, so that is tried where the start value does not hold.
func (p *probe) startAt(elements []*description.Element, point []float64, states int) error {
	if err := p.instance.Renew(); err != nil {
		return err
	}
	all := settings(elements, point)
	if err := p.setup.Initialize(p.instance, slices.Concat(p.setup.Settings, all)); err != nil {
		return err
	}
	for _, late := range []bool{true, false} {
		for _, s := range all[:states] {
			value, err := p.instance.Get(s.Element)
			switch asked := s.Value.Float(s.Element); {
			case err != nil:
				return err
			case math.Abs(value-asked) <= 8*fmi.Precision(s.Element)*math.Abs(asked):
			case !late || p.instance.Set(s) != nil:
				return fmt.Errorf("the state %q %w in this co-simulation FMU; export the plant for model exchange, or name other variables with --states", s.Element.Label, errImmovable)
			}
		}
	}
	return nil
}

// confirmStates drops those of the guessed states that the plant works out from others: they cannot be set, or
// what they are set to makes no difference a sample later.
func (p *probe) confirmStates() error {
	c := &coSimulation{probe: p}
	after := func(elements []*description.Element, point []float64) ([]float64, error) {
		x := make([]float64, len(p.moved))
		if err := p.startAt(elements, point, len(elements)); err != nil {
			return nil, err
		}
		return x, c.sample(0, x)
	}
	base, baseErr := after(nil, nil)
	var kept []*description.Element
	for j, value := range p.near(p.start())[:len(p.moved)] {
		x, err := after(p.moved[j:j+1], []float64{value})
		if !errors.Is(err, errImmovable) && (err != nil || baseErr != nil || !slices.Equal(x, base)) {
			kept = append(kept, p.moved[j])
		}
	}
	if kept == nil {
		return errors.New("it declares no states, and none of its outputs acts as one; export the plant for model exchange, or name its states with --states")
	}
	p.States, p.moved = kept, kept
	if err := p.startAt(nil, nil, 0); err != nil {
		return err
	}
	return p.describe(nil)
}

func (c *coSimulation) evaluate(point, results []float64) error {
	n := len(c.moved)
	err := c.begin(point, results[n:])
	if err == nil && c.sampled {
		err = c.sample(0, results[:n])
		for j, x := range point[:n] {
			results[j] = (results[j] - fmi.Number(c.moved[j], x).Float(c.moved[j])) / c.SampleTime
		}
	}
	for j := 0; j < n && err == nil && !c.sampled; j++ {
		results[j], err = c.instance.Get(c.setup.States[j].Rate)
	}
	return undefined(err)
}

func (c *coSimulation) begin(point, readings []float64) error {
	if err := c.startAt(slices.Concat(c.moved, c.inputs), point, len(c.moved)); err != nil {
		return err
	}
	if c.nudge > 0 {
		if _, err := c.instance.Step(c.setup.Start, c.nudge); err != nil {
			return err
		}
	}
	return c.read(c.readings, readings)
}

// sample steps through the sample with this number, and reads the states at its end.
func (c *coSimulation) sample(number int, x []float64) error {
	size := c.SampleTime / float64(c.Substeps)
	for step := number * c.Substeps; step < (number+1)*c.Substeps; step++ {
		time, done := c.setup.Start+float64(step)*size, 0.0
		if step == 0 {
			done = c.nudge
		}
		reached, err := c.setup.Stepper(c.instance).Advance(time+done, size-done)
		if c.reached = reached; err != nil {
			return err
		}
		// A plant whose time has not moved at all may simply keep none.
		if last := step+1 == (number+1)*c.Substeps; last && reached != c.setup.Start && math.Abs(reached-time-size) > 1e-6*c.SampleTime {
			return fmt.Errorf("asked for time %.9g, the plant reached %.9g; choose a multiple of its own step as the sample time", time+size, reached)
		}
	}
	return c.read(c.moved, x)
}

var errStill = errors.New("the plant does not move in one sample, so its own step must be longer than the sample time")

// rerun takes two samples from a point, and the second once more from a fresh start. If the states are all that
// the plant remembers, both end alike. It returns the states that do not, and the readings that a fresh start
// gets wrong.
func (c *coSimulation) rerun(point []float64) (astray, stale []*description.Element, err error) {
	n, middle := len(c.moved), slices.Clone(point)
	end, endAgain := make([]float64, n), make([]float64, n)
	first, second, secondAgain := make([]float64, len(c.readings)), make([]float64, len(c.readings)), make([]float64, len(c.readings))
	for _, act := range []func() error{
		func() error { return c.begin(point, first) },
		func() error { return c.sample(0, middle[:n]) },
		func() error { return c.read(c.readings, second) },
		func() error { return c.sample(1, end) },
		func() error { return c.begin(middle, secondAgain) },
		func() error { return c.sample(0, endAgain) },
	} {
		if err := act(); err != nil {
			return nil, nil, err
		}
	}
	const share = 0.01 // of a sample's movement
	scales, movement, rounding := c.plant.Scales(point), 0.0, max(1e-9, 10*c.plant.Precision)
	for j := range n {
		movement = max(movement, math.Abs(end[j]-middle[j])/scales[j])
	}
	if slices.Equal(middle, point) && c.reached == c.setup.Start {
		return nil, nil, errStill
	}
	for j, e := range c.moved {
		if !c.isLeftOut(e) && math.Abs(endAgain[j]-end[j])/scales[j] > share*movement+rounding {
			astray = append(astray, e)
		}
	}
	for i, e := range c.readings {
		if math.Abs(secondAgain[i]-second[i]) > share*math.Abs(second[i]-first[i])+rounding*math.Abs(second[i]) {
			stale = append(stale, e)
		}
	}
	return astray, stale, nil
}

func (c *coSimulation) settle([]float64) error { return nil }

func (c *coSimulation) review(rest linearize.Rest, _ linearize.Slopes) error {
	if !c.sampled {
		return nil
	}
	astray, stale, err := c.rerun(c.near(rest.Point))
	switch {
	case err != nil:
		return fmt.Errorf("near the operating point, %w", err)
	case astray != nil:
		return c.hiddenStateError(astray)
	case stale != nil:
		return fmt.Errorf("the states and inputs do not determine the plant's %s, which may lag, be noisy or have a state of its own; turn any noise off with --set, add it to --states, or leave it out of --outputs", labels(stale))
	}
	return nil
}

func (c *coSimulation) hiddenStateError(astray []*description.Element) error {
	return fmt.Errorf("two runs from the same values of %s gave different values of %s, so the plant has further states, is noisy, or changes with time; name all its states with --states, turn any noise off with --set, or export it for model exchange", labels(c.moved), labels(astray))
}
