package trace

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// regulated is a run of one state, which works within ±3 and should end at 0.
func regulated(steps int, x func(k float64) float64) *Trace {
	t := &Trace{States: []Signal{{Name: "x", Unit: "m", Span: 6}}, Aim: []float64{0}}
	for k := range steps {
		t.Add(float64(k), []float64{x(float64(k))}, []float64{0}, 0)
	}
	t.End(float64(steps), []float64{x(float64(steps))})
	return t
}

// tracked is a run with a hidden state, whose setpoint can be reached up to 2.
func tracked(steps int, r, y func(k float64) float64) *Trace {
	t := &Trace{Outputs: []Signal{{Name: "y"}}, Setpoints: []Signal{{Name: "y", Span: 10}}}
	for step := range steps {
		k := float64(step)
		t.Add(k, nil, []float64{0}, 0)
		t.Track([]float64{y(k)}, []float64{r(k)}, []float64{min(r(k), 2)}, nil, nil)
	}
	return t
}

func constant(value float64) func(float64) float64 { return func(float64) float64 { return value } }

func TestNoiseIsToldFromACycle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	if _, sentence := regulated(400, func(float64) float64 { return random.Float64() - 0.5 }).Unsettled(); !strings.Contains(sentence, "x scatters at random") {
		t.Error(sentence)
	}
	for period := 2.0; period < 50; period++ {
		outcome, sentence := regulated(400, func(k float64) float64 { return math.Cos(2 * math.Pi * k / period) }).Unsettled()
		if outcome != Cycling || strings.Contains(sentence, "noise") {
			t.Errorf("period %g: %s", period, sentence)
		}
	}
}

func TestOutcomes(t *testing.T) {
	decay := func(k float64) float64 { return math.Pow(0.9, k) }
	noisy := func(offset, jitter float64) *Trace {
		run := regulated(100, func(k float64) float64 { return offset + decay(k) + 0.1*math.Sin(k*k) })
		run.States[0].Jitter = jitter
		return run
	}
	for name, c := range map[string]struct {
		*Trace
		outcome Outcome
		words   string
	}{
		"decay":           {regulated(100, decay), Settled, ""},
		"late and sudden": {regulated(600, func(k float64) float64 { return 1 - math.Floor(k/570) }), Settled, ""},
		"at rest":         {regulated(0, constant(0)), Settled, ""},
		"no record":       {new(Trace), Settled, ""},
		"asked noise":     {noisy(0, 0.2), Settled, ""},
		"unasked noise":   {noisy(0, 0), Cycling, "swinging"},
		"noisy trap":      {noisy(1.6, 0.2), Stuck, "instead of 0"},
		"no step":         {regulated(0, constant(1)), CutShort, "x at 1 m"},
		"brief":           {regulated(10, decay), CutShort, "not settled yet"},
		"slow":            {regulated(100, func(k float64) float64 { return 1 - 1e-4*k }), CutShort, ""},
		"lightly damped":  {regulated(200, func(k float64) float64 { return math.Pow(0.998, k) * math.Cos(k) }), CutShort, ""},
		"wrong way first": {regulated(10, func(k float64) float64 { return 1 + 0.1*k }), CutShort, ""},
		"trap":            {regulated(100, func(k float64) float64 { return 1.6 - 0.01*decay(k) }), Stuck, "x at 1.6 m instead of 0"},
		"trap from afar":  {regulated(400, func(k float64) float64 { return 1.6 + 1e6*decay(k) }), Stuck, "1.6 m"},
		"limit cycle":     {regulated(100, func(k float64) float64 { return math.Cos(math.Pi * k) }), Cycling, "between -1 and 1 m"},
		"growth":          {regulated(200, func(k float64) float64 { return math.Pow(-1.5, k) }), Diverging, "x has reached 1.653e+35 m"},
		"drift":           {regulated(100, func(k float64) float64 { return k }), Diverging, ""},
		"overflow":        {regulated(3, func(k float64) float64 { return math.Pow(1e200, k) }), Diverging, "overflowed"},
		"on target":       {tracked(100, constant(5), func(k float64) float64 { return 2 - decay(k) }), Settled, ""},
		"offset":          {tracked(100, constant(1), func(k float64) float64 { return 0.9 - decay(k) }), Stuck, "y at 0.9 instead of 1"},
		"late step":       {tracked(100, func(k float64) float64 { return math.Floor(k / 97) }, constant(0)), CutShort, ""},
		"sine":            {tracked(100, math.Sin, math.Sin), Driven, "moves until the end"},
	} {
		if outcome, sentence := c.Unsettled(); outcome != c.outcome || !strings.Contains(sentence, c.words) || (sentence == "") != (outcome == Settled) {
			t.Errorf("%s: got %s, %q", name, outcome, sentence)
		}
	}
}

func TestADriftThatNoInputCanBalance(t *testing.T) {
	run := tracked(100, constant(1), func(k float64) float64 { return 1 + 0.1*k })
	for limit, want := range map[float64]Outcome{0: Diverging, -1: CutShort} {
		run.Inputs = []Signal{{Name: "feed", Min: limit, Max: math.Inf(1)}}
		if outcome, sentence := run.Unsettled(); outcome != want || strings.Contains(sentence, "feed on a limit") != (want == Diverging) {
			t.Errorf("with the limit at %v: %s", limit, sentence)
		}
	}
}

func TestAParameterThatTheLoopMovesUpsetsNothing(t *testing.T) {
	run := tracked(100, constant(1), func(k float64) float64 { return 1 - math.Pow(0.9, k) })
	run.D, run.Scheduled = run.Y, true
	if outcome, _ := run.Unsettled(); outcome != Driven {
		t.Errorf("under a parameter that is given, the run is %s", outcome)
	}
	run.FedBack = true
	if outcome, _ := run.Unsettled(); outcome != Settled || len(run.Responses()) != 1 {
		t.Errorf("the run is %s, with the responses %v", outcome, run.Responses())
	}
}
