package controller

// Loop is a running controller, with or without a schedule. Controller describes the calls.
type Loop interface {
	Step(x, u []float64) Status
	Reset()
	SetGuard(on bool)
	SetAlgorithm(number int) error

	SetSchedule(value float64)
	SetSetpoint(r []float64)
	SetDisturbance(d []float64)
	SetPreview(kind Kind, rows []float64, width int) error
	SetApplied(u []float64)
	SetInputLimits(low, high []float64) error
	SetEstimate(x []float64)

	Estimate(x []float64)
	Target(r []float64)
	Margins(margins []float64)
	Gaps(steps []float64)
	Value(x []float64) float64

	StateSize() int
	SaveState(into []byte) int
	RestoreState(saved []byte) error
}

// Source is a Program or a Schedule.
type Source interface {
	NewLoop() Loop
	Counts() Counts
	Limited() []Limited
	SampleTime() float64
}

// NewLoop is NewController.
func (p *Program) NewLoop() Loop { return p.NewController() }

// SetSchedule gives a schedule's parameter for the steps to come. Without a schedule it has no effect.
func (c *Controller) SetSchedule(float64) {}
