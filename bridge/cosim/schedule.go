package cosim

import (
	"fmt"
	"math"

	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/cosim/internal/drive"
)

// MaxSubsteps is the most plant steps that a tick may have.
const MaxSubsteps = 1_000_000

const (
	maxNumbers = 50_000_000 // in a trace, which is held in memory
	tolerance  = 1e-6       // of a plant step: how near to the stop time counts as at it
)

// schedule lays out the plant's steps. Their times are counted, never summed, so rounding does not build up.
type schedule struct {
	Start, SampleTime float64
	Substeps, Steps   int
	LastSize          float64 // of the last step, which may be short so as to end at the stop time
	Grid              float64 // the plant's fixed step where it does not divide the sample time, else 0
}

// divides reports whether a span is a whole number of steps. A step of 0 is any.
func divides(step, span float64) bool {
	return step == 0 || span >= step/2 && math.Abs(math.Remainder(span, step)) <= tolerance*step
}

// ownSubsteps returns the fewest steps to a sample that are no longer than the FMU's default experiment asks for.
// Many FMUs take one Euler step in a call. One with a fixed step, or with our integrator, needs no help, but for
// event indicators, which may change twice unseen in a long step.
func ownSubsteps(model *description.Model, setup *drive.Setup, sampleTime float64) int {
	if model.StepSize == 0 || setup.Exchange && setup.Indicators == 0 || interfaceOf(model, setup.Exchange).FixedStep > 0 {
		return 1
	}
	return int(min(max(math.Ceil(sampleTime/model.StepSize*(1-tolerance)), 1), MaxSubsteps))
}

// fitFixedStep sees to it that a plant is asked only for times that it can reach.
func (s *schedule) fitFixedStep(plant *description.Interface, o Options) error {
	step := plant.FixedStep
	if s.Substeps > 1 && !divides(step, s.SampleTime/float64(s.Substeps)) {
		warnf(o.Log, "--substeps is left unused, since the plant has a fixed step of %g s", step)
		s.Substeps = 1
	}
	switch {
	case divides(step, s.SampleTime):
		return nil
	case s.SampleTime < step || !plant.VariableStep:
		return fixedStepError(step, s.SampleTime)
	}
	warnf(o.Log, "the sample time of %g s is no multiple of the plant's fixed step of %g s, so each tick moves to the nearest one", s.SampleTime, step)
	s.Grid = step
	return nil
}

func fixedStepError(step, sampleTime float64) error {
	return fmt.Errorf("the plant moves in fixed steps of %g s, so it cannot be sampled every %g s; choose a multiple of its step as the sample time, or export it with a shorter step or for model exchange", step, sampleTime)
}

// newSchedule lays out a run whose trace has rows of a width.
func newSchedule(model *description.Model, setup *drive.Setup, sampleTime float64, width int, o Options) (schedule, error) {
	s := schedule{Start: o.Start, SampleTime: sampleTime, Substeps: o.Substeps}
	if s.Substeps < 1 {
		s.Substeps = ownSubsteps(model, setup, sampleTime)
	}
	plant := interfaceOf(model, setup.Exchange)
	if err := s.fitFixedStep(plant, o); err != nil {
		return s, err
	}
	s.LastSize = s.SampleTime / float64(s.Substeps)
	ticks, most := (o.Stop-o.Start)/sampleTime, maxNumbers/width
	if !(ticks <= float64(most)) {
		return s, fmt.Errorf("the run would take %.3g ticks of %g s: the limit for this controller is %d", ticks, sampleTime, most)
	}
	if far := max(math.Abs(o.Start), math.Abs(o.Stop)); far+s.LastSize/1000 == far {
		return s, fmt.Errorf("at time %g a plant step of %g s is lost in rounding", far, s.LastSize)
	}

	steps := ticks * float64(s.Substeps)
	s.Steps = int(steps + tolerance)
	switch whole := steps-float64(s.Steps) < tolerance && s.Steps > 0; {
	case whole:
	case s.Grid == 0 && (setup.Exchange || plant.VariableStep) && divides(plant.FixedStep, o.Stop-s.time(s.Steps)) || s.Steps == 0:
		s.LastSize = o.Stop - s.time(s.Steps)
		s.Steps++
	default:
		warnf(o.Log, "the plant takes only steps of one size, so the run ends at time %.9g", s.time(s.Steps))
	}
	return s, nil
}

// time is where a step starts.
func (s schedule) time(step int) float64 {
	if s.Grid > 0 {
		return s.Start + math.Round(float64(step)*s.SampleTime/s.Grid)*s.Grid
	}
	return s.Start + (float64(step/s.Substeps)+float64(step%s.Substeps)/float64(s.Substeps))*s.SampleTime
}

func (s schedule) size(step int) float64 {
	if s.Grid > 0 {
		return s.time(step+1) - s.time(step)
	}
	if step == s.Steps-1 {
		return s.LastSize
	}
	return s.SampleTime / float64(s.Substeps)
}

func (s schedule) end() float64 {
	if s.Grid > 0 || s.LastSize == s.SampleTime/float64(s.Substeps) {
		return s.time(s.Steps)
	}
	return s.time(s.Steps-1) + s.LastSize
}
