package transfer

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pwq/controller/matrix"
)

// known is a path with its step response, without the dead time.
type known struct {
	Path
	step func(t float64) float64
}

func (k known) after(deadTime float64) known {
	k.DeadTime = deadTime
	return k
}

func (k known) times(gain float64) known {
	return known{Path{matrix.Multiple(gain, k.Num), k.Den, k.DeadTime}, func(t float64) float64 { return gain * k.step(t) }}
}

func fraction(num, den []float64, step func(float64) float64) known {
	return known{Path{Num: num, Den: den}, step}
}

// lags is 1/(τs + 1)ⁿ.
func lags(tau float64, order int) known {
	den := []float64{1}
	for range order {
		den = append(matrix.Multiple(tau, den), 0)
		for k := len(den) - 1; k > 0; k-- {
			den[k] += den[k-1] / tau
		}
	}
	return fraction([]float64{1}, den, func(t float64) float64 {
		sum, term := 0.0, 1.0
		for k := range order {
			sum, term = sum+term, term*t/tau/float64(k+1)
		}
		return 1 - math.Exp(-t/tau)*sum
	})
}

var (
	none       = fraction([]float64{0}, []float64{1}, func(float64) float64 { return 0 })
	direct     = fraction([]float64{1}, []float64{1}, func(float64) float64 { return 1 })
	integrator = fraction([]float64{1}, []float64{1, 0}, func(t float64) float64 { return t })
	double     = fraction([]float64{1}, []float64{1, 0, 0}, func(t float64) float64 { return t * t / 2 })
	servo      = fraction([]float64{1}, []float64{3, 1, 0}, func(t float64) float64 { return t - 3 + 3*math.Exp(-t/3) })
	lead       = fraction([]float64{-2, 1}, []float64{5, 1}, func(t float64) float64 { return 1 - 1.4*math.Exp(-t/5) })
	swing      = fraction([]float64{1}, []float64{1, 0, 0.25}, func(t float64) float64 { return 4 * (1 - math.Cos(t/2)) })
	damped     = fraction([]float64{0.5}, []float64{1, 1, 0.5}, func(t float64) float64 { return 1 - math.Exp(-t/2)*(math.Cos(t/2)+math.Sin(t/2)) })
	growing    = fraction([]float64{1}, []float64{50, -1}, func(t float64) float64 { return math.Exp(t/50) - 1 })
	cancelled  = fraction([]float64{1, 1}, []float64{3, 4, 1, 0}, servo.step)
)

// realised holds the step responses of the realisation to the analytic ones, relative to each one's size.
func realised(t *testing.T, paths [][]known, period float64, continuous bool) *Plant {
	t.Helper()
	m := Matrix{Inputs: len(paths[0]), SampleTime: period, Continuous: continuous, Paths: make([][]Path, len(paths))}
	for i, row := range paths {
		for _, k := range row {
			m.Paths[i] = append(m.Paths[i], k.Path)
		}
	}
	p, err := m.Realise(200)
	if err != nil {
		t.Fatal(err)
	}
	for j, column := range matrix.T(p.B) {
		x := make([]float64, len(p.A))
		worst, size := make([]float64, len(paths)), make([]float64, len(paths))
		for k := range 400 {
			for i, y := range matrix.Apply(p.C, x) {
				want := 0.0
				if since := float64(k+p.Delay)*period - paths[i][j].DeadTime; since > -1e-12 {
					want = paths[i][j].step(since)
				}
				worst[i], size[i] = max(worst[i], math.Abs(y+p.D[i][j]-want)), max(size[i], math.Abs(want))
			}
			x = floats.AddTo(x, matrix.Apply(p.A, x), column)
		}
		for i := range paths {
			if !(worst[i] <= 1e-9*size[i] || size[i] == 0 && worst[i] < 1e-9) {
				t.Errorf("row %d, column %d of %v is off by %g in %g", i+1, j+1, m.Paths, worst[i], size[i])
			}
		}
	}
	return p
}

func TestRealisationsAreExactAndMinimal(t *testing.T) {
	for name, c := range map[string]struct {
		paths         [][]known
		states, delay int
	}{
		"a long dead time":      {[][]known{{lags(10, 1).after(700)}}, 1, 700},
		"a fraction":            {[][]known{{lags(10, 1).after(2.3)}}, 2, 2},
		"repeated poles":        {[][]known{{lags(10, 5).after(0.5)}}, 6, 0},
		"slow poles":            {[][]known{{lags(1000, 3), lags(1100, 3).after(2)}}, 8, 0},
		"a fast pole":           {[][]known{{lags(0.1, 2).after(30), lags(5, 1)}}, 33, 0},
		"a late gain":           {[][]known{{direct.after(4)}}, 1, 3},
		"a direct term":         {[][]known{{lead, lead.after(1.5)}}, 3, 0},
		"a cancelled pole":      {[][]known{{cancelled}}, 2, 0},
		"one level, two flows":  {[][]known{{integrator.after(2), integrator.times(-3).after(5.5)}}, 5, 2},
		"one flow, two levels":  {[][]known{{integrator.after(1)}, {double.after(3)}}, 4, 1},
		"integrators of rank 1": {[][]known{{integrator, integrator.times(2)}, {integrator.times(3), integrator.times(6)}}, 1, 0},
		"shared repeated poles": {[][]known{{lags(7, 4), lags(7, 3), lags(7, 4).times(2)}}, 4, 0},
		"a shared resonance":    {[][]known{{swing, swing.times(2)}, {damped, none}, {damped.times(3), none}}, 4, 0},
		"a shared growing mode": {[][]known{{growing.after(3), growing}}, 4, 0},
		"units far apart":       {[][]known{{lags(3, 1).times(1e-9), lags(4, 1).times(1e6)}, {lags(5, 1).times(1e-15), lags(6, 1)}}, 4, 0},
		"Wood and Berry":        {[][]known{{lags(16.7, 1).after(1), lags(21, 1).after(3)}, {lags(10.9, 1).after(7), lags(14.4, 1).after(3)}}, 12, 1},
	} {
		t.Run(name, func(t *testing.T) {
			if p := realised(t, c.paths, 1, true); len(p.A) != c.states || p.Delay != c.delay {
				t.Errorf("%d states behind %d samples; want %d behind %d", len(p.A), p.Delay, c.states, c.delay)
			}
		})
	}
}

func TestRandomMatricesAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	kinds := []known{none, direct, integrator, double, servo, lead, swing, damped, cancelled, lags(0.3, 1), lags(4, 1), lags(4, 3), lags(20, 2), lags(21, 2)}
	for range 150 {
		period, columns := []float64{0.1, 1, 2.5}[random.IntN(3)], 1+random.IntN(3)
		paths := make([][]known, 1+random.IntN(3))
		for i := range paths {
			for range columns {
				samples := float64(random.IntN(12)) + []float64{0, 0, 0.5, random.Float64()}[random.IntN(4)]
				paths[i] = append(paths[i], kinds[random.IntN(len(kinds))].times(random.NormFloat64()).after(samples*period))
			}
		}
		paths[0][0] = servo.after(paths[0][0].DeadTime)
		p := realised(t, paths, period, true)
		for range 2 { // an integrator that is left hidden makes the plant impossible to control
			var svd mat.SVD
			svd.Factorize(matrix.Dense(slices.Concat(matrix.Sub(p.A, matrix.Identity(len(p.A))), p.C)), mat.SVDNone)
			if least := slices.Min(svd.Values(nil)); !(least >= 1e-10) {
				t.Errorf("%v has a hidden integrator, by a singular value of %g", paths, least)
			}
			p.transpose()
		}
	}
}

func TestFunctionsOfZ(t *testing.T) {
	late := fraction([]float64{0.5}, []float64{1, -0.5, 0, 0}, func(t float64) float64 { return 1 - math.Pow(0.5, max(t-2, 0)) })
	sum := fraction([]float64{0.1}, []float64{1, -1.9, 0.9}, func(t float64) float64 { return t - 10 + 10*math.Pow(0.9, t) })
	if p := realised(t, [][]known{{late.after(1)}}, 1, false); len(p.A) != 1 || p.Delay != 3 {
		t.Errorf("%d states behind %d samples", len(p.A), p.Delay)
	}
	if p := realised(t, [][]known{{sum, sum.times(2).after(1)}}, 1, false); len(p.A) != 3 {
		t.Errorf("%d states", len(p.A))
	}
}

func TestRefusals(t *testing.T) {
	for want, paths := range map[error][]Path{
		ErrStatic:   {direct.Path, {Num: []float64{2, 2}, Den: []float64{1, 1}}},
		ErrTooLarge: {servo.Path, servo.after(300).Path},
		ErrOverflow: {{Num: []float64{1}, Den: []float64{1, -1e4}}},
	} {
		if _, err := (Matrix{[][]Path{paths}, len(paths), 1, true}).Realise(200); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestReachIsTheGainOfALag(t *testing.T) {
	p := realised(t, [][]known{{lags(10, 1).times(3)}}, 1, true)
	if got := math.Abs(p.C[0][0]) * p.Reach([]float64{2})[0]; !(got >= 5.9 && got <= 6) {
		t.Errorf("the output reaches %v", got)
	}
}
