package simulate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/simulate"
)

func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func undesigned(t *testing.T, text string) *ctlfile.File {
	t.Helper()
	p, _, err := problem.Parse("p.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := ctlfile.Undesigned(p)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func steps(times []float64, values ...[]float64) (s simulate.Schedule) {
	for i, time := range times {
		s = append(s, problem.Change{Time: time, Values: values[i]})
	}
	return s
}

func held(values ...float64) simulate.Schedule { return simulate.Schedule{{Values: values}} }

func storedLane() *ctlfile.File { return got(ctlfile.Read("../testdata/lane_speeds.pwq")) }

// laneAt is the lane keeper's problem with Rajamani's car linearised at each of some speeds.
func laneAt(t *testing.T, speeds []float64) *ctlfile.File {
	text, _, _ := strings.Cut(string(got(os.ReadFile("../../examples/schedules/lane_speeds.toml"))), "[[schedule.points]]")
	const mass, inertia, front, rear, axle = 1573, 2873, 1.1, 1.58, 160000.0
	for _, v := range speeds {
		sum, moment, second := 2*axle, axle*(front-rear), axle*(front*front+rear*rear)
		text += fmt.Sprintf("[[schedule.points]]\nvalue = %v\nplant.A = [[0, 1, 0, 0], [0, %v, %v, %v], [0, 0, 0, 1], [0, %v, %v, %v]]\nplant.E = [0, %v, 0, %v]\n",
			v, -sum/mass/v, sum/mass, -moment/mass/v, -moment/inertia/v, moment/inertia, -second/inertia/v, -moment/mass-v*v, -second/inertia)
	}
	return undesigned(t, text)
}

func TestTheLaneIsKeptAlmostAsByMPCLinearisedAtEachSpeed(t *testing.T) {
	var speeds []float64
	for v := 8.0; v <= 30; v += 0.5 {
		speeds = append(speeds, v)
	}
	anew, lane := laneAt(t, speeds), got(storedLane().Source())
	exact := got(anew.RivalSource("mpc"))
	for name, o := range map[string]simulate.Options{
		"bends":        {Measured: steps([]float64{2, 9, 15, 24, 31, 38}, []float64{0.008}, []float64{-0.004}, []float64{0.002}, []float64{0}, []float64{0.005}, []float64{-0.005})},
		"lane changes": {Setpoints: steps([]float64{1, 8, 14, 20, 27, 35}, []float64{0.5}, []float64{-0.5}, []float64{0.4}, []float64{-0.4}, []float64{0.5}, []float64{0})},
	} {
		o.X0, o.LastInput, o.Parameter, o.Steps = make([]float64, 4), []float64{0}, simulate.Sweep(anew.Problem.Schedule, 10), 900
		ours, best := got(simulate.RunController(t.Context(), anew, lane.NewLoop(), o)), got(simulate.RunController(t.Context(), anew, exact.NewLoop(), o))
		t.Logf("%s: %.4g times the cost of %.4g", name, ours.Cost/best.Cost, best.Cost)
		if !(ours.Cost <= 1.05*best.Cost) || ours.MaxViolation != 0 {
			t.Errorf("%s: the cost is %v for %v, and %s is passed by %v", name, ours.Cost, best.Cost, ours.Violated, ours.MaxViolation)
		}
	}
}

func TestNoInputJumpsAsTheParameterCrossesAPoint(t *testing.T) {
	file := storedLane()
	source := got(file.Source())
	move := func(before, now float64) float64 {
		o := simulate.Options{X0: []float64{0.01, 0, 0, 0}, Steps: 21, Loads: held(0.001), Measured: held(0.0002), SkipCost: true}
		o.Parameter = steps([]float64{0, 1}, []float64{before}, []float64{now})
		return got(simulate.RunController(t.Context(), file, source.NewLoop(), o)).U[20][0]
	}
	for _, point := range file.Problem.Schedule.Values() {
		for _, before := range []float64{point - 2, point, point + 2} {
			at := move(before, point)
			if below, above := move(before, point-1e-7), move(before, point+1e-7); !(math.Abs(below-at)+math.Abs(above-at) < 1e-8) {
				t.Errorf("from %v, the moves around %v are %v, %v and %v", before, point, below, at, above)
			}
		}
	}
}

func TestAtAPointTheScheduleIsThatPointsController(t *testing.T) {
	file := storedLane()
	for i, value := range []float64{-5, 12, 19, 99} {
		o := simulate.Options{X0: []float64{0.2, 0, 0, 0}, Steps: 80, Setpoints: held(-0.5), Measured: held(0.001), Noise: []float64{1e-3, 1e-3, 1e-4, 1e-4}}
		alone := got(simulate.RunController(t.Context(), file.Points[i], got(file.Points[i].Source()).NewLoop(), o))
		o.Parameter = held(value)
		run := got(simulate.RunController(t.Context(), file, got(file.Source()).NewLoop(), o))
		if !slices.EqualFunc(run.U, alone.U, slices.Equal) || run.Cost != alone.Cost {
			t.Errorf("at %v the cost is %v, and %v without the schedule", value, run.Cost, alone.Cost)
		}
	}
}

func TestNoOffsetRemainsBetweenPoints(t *testing.T) {
	file := undesigned(t, string(got(os.ReadFile("../testdata/flow.toml"))))
	exact := got(file.RivalSource("mpc"))
	// The second needs more input than the first point allows, whose target stays a little inside its limit. The third is out of reach.
	for _, c := range []struct{ setpoint, tolerance float64 }{{-0.5, 1e-6}, {1.1, 0.005}, {3, 1.86}} {
		o := simulate.Options{X0: []float64{0, 0}, Steps: 900, LastInput: []float64{0}, Setpoints: held(c.setpoint), Loads: held(-0.05)}
		o.Parameter = steps([]float64{10, 18}, []float64{2.6}, []float64{1.5})
		run := got(simulate.RunController(t.Context(), file, exact.NewLoop(), o))
		if y := run.Y[900][0]; !(math.Abs(y-c.setpoint) < c.tolerance) || run.MaxViolation != 0 {
			t.Errorf("for %v the output ends at %v, and %s is passed by %v", c.setpoint, y, run.Violated, run.MaxViolation)
		}
	}
}

func TestATransferMatrixIsScheduledInStatesThatMatch(t *testing.T) {
	file := undesigned(t, `
plant = {sample_time = 1, dead_time = [[2, 3], [2, 2]]}
cost = {Qy = 1, R_rate = 1}
limits = {u_min = -5, u_max = 5}
setpoint = {min = -2, max = 2}
[schedule]
parameter = "load"
points = [
  {value = 0, plant.gain = [[1, 0.5], [-0.3, 1]], plant.time_constant = [[10, 8], [6, 12]]},
  {value = 1, plant.gain = [[2, 0.7], [-0.2, 1.5]], plant.time_constant = [[7, 9], [5, 8]], operating_point = {y = [1, 1], u = [0.3, 0.8]}},
]`)
	o := simulate.Options{X0: file.Problem.XOp, Steps: 400, Setpoints: held(1, -1), Parameter: steps([]float64{150, 250}, []float64{1}, []float64{0.4})}
	run := got(simulate.RunRival(t.Context(), file, "mpc", o))
	for k := 140; k < 400; k++ {
		if change := math.Hypot(run.Y[k+1][0]-run.Y[k][0], run.Y[k+1][1]-run.Y[k][1]); !(change < 0.3) || k == 149 && !(change < 1e-4) {
			t.Fatalf("the outputs jump by %v after step %d", change, k)
		}
	}
	if y := run.Y[400]; !(math.Hypot(y[0]-1, y[1]+1) < 1e-5) {
		t.Errorf("the outputs end at %v", y)
	}
}

// stir makes random calls, and returns the moves.
func stir(t *testing.T, c controller.Loop, seed uint64, count int) (moves []float64) {
	random, u := rand.New(rand.NewPCG(seed, 0)), make([]float64, 1)
	draw := func(size float64) float64 { return size * (2*random.Float64() - 1) }
	for range count {
		switch random.IntN(12) {
		case 0:
			c.SetSetpoint([]float64{draw(0.5)})
		case 1:
			c.SetDisturbance([]float64{draw(0.003)})
		case 2:
			if err := c.SetInputLimits([]float64{-0.4 + draw(0.1)}, []float64{0.4 + draw(0.1)}); err != nil {
				t.Fatal(err)
			}
		case 3, 4, 5:
			c.SetSchedule(19 + draw(13))
		}
		c.Step([]float64{draw(0.1), draw(0.01), draw(0.001), draw(0.001)}, u)
		moves = append(moves, u[0])
	}
	return moves
}

func TestASavedStateOfAScheduleRepeatsItsMoves(t *testing.T) {
	file := storedLane()
	source := got(file.Source())
	for seed := range uint64(10) {
		c, other := source.NewLoop(), source.NewLoop()
		stir(t, c, seed, int(seed)*5)
		stir(t, other, 99, 20)
		saved := make([]byte, c.StateSize())
		saved = saved[:c.SaveState(saved)]
		if err := other.RestoreState(saved); err != nil {
			t.Fatal(err)
		}
		moves := stir(t, c, seed+100, 40)
		if again := stir(t, other, seed+100, 40); !slices.Equal(moves, again) {
			t.Fatalf("seed %d: the moves %v became %v", seed, moves, again)
		}
		for k := 1; k < len(moves); k++ {
			if !(math.Abs(moves[k]-moves[k-1]) <= 0.01) {
				t.Fatalf("seed %d: the input goes from %v to %v", seed, moves[k-1], moves[k])
			}
		}
		if alone := got(file.Points[0].Source()).NewLoop(); alone.RestoreState(saved) == nil || c.RestoreState(saved[:alone.SaveState(saved[:cap(saved)])]) == nil {
			t.Fatal("a schedule and its point take each other's states")
		}
	}
}

func TestAScheduledStepDoesNotAllocate(t *testing.T) {
	c, x, u, speed := got(storedLane().Source()).NewLoop(), []float64{0.3, 0, 0, 0}, []float64{0}, 0.0
	if count := testing.AllocsPerRun(50, func() {
		speed = math.Mod(speed+7, 31)
		c.SetSchedule(speed)
		c.Step(x, u)
	}); count != 0 {
		t.Errorf("a step allocates %v times", count)
	}
}

func TestAPointThatJoinsKnowsTheMarginsAndTheGaps(t *testing.T) {
	source := got(got(ctlfile.Read("../ctlfile/testdata/format3_schedule.pwq")).Source())
	c, u, random := source.NewLoop(), []float64{0}, rand.New(rand.NewPCG(1, 1))
	for range 200 {
		c.Step([]float64{0.002 * random.NormFloat64()}, u)
	}
	c.Step([]float64{math.NaN()}, u)
	before, after, gaps := make([]float64, len(source.Limited())), make([]float64, len(source.Limited())), []float64{0}
	c.Margins(before)
	c.SetSchedule(3)
	c.Step([]float64{math.NaN()}, u)
	c.Margins(after)
	c.Gaps(gaps)
	if !(before[0] > 0 && after[0] > before[0]/10 && after[0] < 10*before[0]) || gaps[0] != 2 || !(math.Abs(u[0]) < 0.1) {
		t.Errorf("the margins go from %v to %v, the gap is %v and the move %v", before, after, gaps, u)
	}
}
