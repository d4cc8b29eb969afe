package portrait

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pwq/model/ctlfile"
	"pwq/model/design"
	"pwq/model/optimum"
	"pwq/model/problem"
)

func designed(t *testing.T, text string, network *problem.Network) *ctlfile.File {
	t.Helper()
	p, _, err := problem.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := design.Design(t.Context(), p, design.Options{Network: network})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func take(t *testing.T, file *ctlfile.File) *Portrait {
	t.Helper()
	portrait, err := Take(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	return portrait
}

func area(outline []Point) (sum float64) {
	for i, from := range outline {
		to := outline[(i+1)%len(outline)]
		sum += (from[0]*to[1] - from[1]*to[0]) / 2
	}
	return sum
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestOutlinesOfKnownShapes(t *testing.T) {
	for name, shape := range map[string]struct {
		inside func(Point) bool
		area   float64
	}{
		"disc":       {func(p Point) bool { return math.Hypot(p[0]-0.5, p[1]-0.5) <= 0.3 }, 0.09 * math.Pi},
		"everything": {func(Point) bool { return true }, 1},
		"thin slab":  {func(p Point) bool { return math.Abs(p[1]-0.3*p[0]-0.33) <= 0.01 }, 0.02},
	} {
		outline := tracer{centre: Point{0.4, 0.45}, inside: shape.inside, tolerance: 1e-4}.outline()
		near(t, name, area(outline), shape.area, 0.02*shape.area)
		if slices.ContainsFunc(outline, func(p Point) bool { return !shape.inside(p) }) {
			t.Errorf("%s: a vertex is outside", name)
		}
	}
}

func TestPositivePart(t *testing.T) {
	part, line := positivePart(func(p Point) float64 { return p[0] + p[1] - 1.5 })
	near(t, "area", area(part), 0.125, 1e-15)
	if !slices.Equal(line, []Point{{1, 0.5}, {0.5, 1}}) {
		t.Errorf("line: %v", line)
	}
}

func TestPairsFollowTheCoupling(t *testing.T) {
	A := [][]float64{{1, 0, 0, 1, 0}, {0, 1, 1, 0, 0}, {0, 0, 1, 0, 2}, {0, 0, 0, 1, 0}, {0, 0, 0, 0, 1}}
	if got := pairs(A, nil); !slices.Equal(got, [][2]int{{0, 3}, {1, 2}, {2, 4}}) {
		t.Errorf("got %v", got)
	}
	if got := pairs(A, [][]float64{{1, 0, 0, 0, -1}}); got[0] != [2]int{0, 4} {
		t.Errorf("with a shared limit, got %v", got)
	}
}

// The double integrator about [10, −1], with C = X, so that X̄ must be found by solving.
const shifted = `
[plant]
A = [[1, 1], [0, 1]]
B = [0.4, 0.6]
[operating_point]
x = [10, -1]
[cost]
Q = 1
R = 0.1
[limits]
u_min = -2
u_max = 2
x_min = [7, -4]
x_max = [13, 2]
[policy]
successor_set = "limits"
`

func TestPortraitAgreesWithTheSolverAndTheStep(t *testing.T) {
	file := designed(t, shifted, &problem.Network{W: [][]float64{{1, 2}}, B: []float64{-3}, R: []float64{0.5}})
	portrait := take(t, file)
	solver, _ := optimum.New(file.Problem)
	program, _ := file.Program()
	step := program.NewController()

	slice := portrait.Slices[0]
	// X̄ is the box cut by |x₁ + x₂| ≤ 3.8 and |x₁ + 2x₂| ≤ 5.8.
	exact := area([]Point{{3, -3}, {3, 0.8}, {1.8, 2}, {-0.2, 3}, {-3, 3}, {-3, -0.8}, {-1.8, -2}, {0.2, -3}})
	near(t, "X̄", area(slice.Recoverable), exact, 0.01*exact)
	near(t, "limits", area(slice.Limits), 36, 0.1)
	near(t, "region", area(slice.Region), 36, 1e-9)
	beyond := func(p Point) []float64 { return []float64{10 + 1.02*(p[0]-10), -1 + 1.02*(p[1]+1)} }
	for _, p := range slice.Unconstrained {
		if !solver.Unconstrained(p[:]) || solver.Unconstrained(beyond(p)) {
			t.Errorf("%v is not on the edge of O∞", p)
		}
	}
	for _, p := range slice.Proved {
		if !(step.Value(p[:]) <= file.Certificate.ProvedLevel()*(1+1e-9)) {
			t.Errorf("%v is beyond the proved level", p)
		}
	}
	if len(slice.Proved) == 0 || len(slice.Paths) != 8 || len(slice.Boundaries) != 1 {
		t.Fatalf("%d vertices proved, %d paths, %d lines", len(slice.Proved), len(slice.Paths), len(slice.Boundaries))
	}
	for _, p := range slice.Boundaries[0] {
		near(t, "the unit's line", p[0]-10+2*(p[1]+1), 3, 1e-9)
	}

	if len(portrait.Samples) < 100 || len(portrait.Section) == 0 {
		t.Fatalf("%d samples, %d in the section", len(portrait.Samples), len(portrait.Section))
	}
	for _, sample := range portrait.Samples {
		solution := solver.Solve(sample.X)
		near(t, "J*", sample.Optimum, solution.Value, 1e-8)
		near(t, "value error", sample.ValueError, step.Value(sample.X)/solution.Value-1, 1e-8)
		var slope Point // both states have the same scale
		for i := range slope {
			ahead, behind := slices.Clone(sample.X), slices.Clone(sample.X)
			ahead[i], behind[i] = ahead[i]+1e-6, behind[i]-1e-6
			slope[i] = (step.Value(ahead) - step.Value(behind)) / 2e-6
		}
		g := solution.Gradient
		near(t, "gradient error", sample.GradientError, math.Hypot(slope[0]-g[0], slope[1]-g[1])/math.Hypot(g[0], g[1]), 1e-5)
	}

	stored := file.Certificate.Performance
	near(t, "mean excess", portrait.Guarded.Mean, stored.MeanExcess, 1e-9)
	steps := 0
	for _, count := range portrait.Iterations {
		steps += count
	}
	near(t, "fallback share", float64(portrait.Statuses[1])/float64(steps), stored.FallbackShare, 1e-9)
	if portrait.Guarded.Lost != 0 || len(portrait.Guarded.Excess) != stored.Starts {
		t.Errorf("the guarded loop: %+v", portrait.Guarded)
	}
	if !reflect.DeepEqual(portrait, take(t, file)) {
		t.Error("a second portrait differs")
	}

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Take(cancelled, file); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOneState(t *testing.T) {
	file := designed(t, `
[plant]
A = 1.2
B = 1
[cost]
Q = 1
R = 100
[limits]
u_min = -1
u_max = 0.5
x_min = -2.4
x_max = 4
`, &problem.Network{})
	portrait := take(t, file)
	slice := portrait.Slices[0]
	if slice.Across != Time {
		t.Fatalf("across %d", slice.Across)
	}
	near(t, "X̄'s length", area(slice.Recoverable)/(slice.Max[0]-slice.Min[0]), 6.4, 0.05)
	if portrait.Guarded.Lost != 0 || portrait.ClippedLQR.Lost != 0 || !(portrait.ClippedLQR.Mean <= 1e-6) {
		t.Errorf("with one state clipped LQR is optimal: got %+v beside %+v", portrait.ClippedLQR, portrait.Guarded)
	}
}

func TestLostStartsAndTheCounterexample(t *testing.T) {
	// The policy is blind to a speed limit, which LQR breaks.
	file := designed(t, strings.NewReplacer(`"limits"`, `"none"`, "[13, 2]", "[13, -0.6]").Replace(shifted), &problem.Network{})
	portrait := take(t, file)
	if portrait.Alone.Lost == 0 || portrait.ClippedLQR.Lost != portrait.Alone.Lost || portrait.Guarded.Lost != 0 || portrait.Statuses[1] == 0 {
		t.Fatalf("lost %d alone and %d guarded, with statuses %v", portrait.Alone.Lost, portrait.Guarded.Lost, portrait.Statuses)
	}
	slice, c := portrait.Slices[0], file.Certificate
	if slice.Failure[0] != (Point{c.Counterexample[slice.Across], c.Counterexample[slice.Up]}) || len(slice.Failure) > c.Failure.Steps+1 {
		t.Errorf("the failure is %v, and the certificate has %v, %+v", slice.Failure, c.Counterexample, c.Failure)
	}
}
