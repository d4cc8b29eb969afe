package verdict

import (
	"fmt"
	"strings"
	"testing"

	"pwq/model/ctlfile"
	"pwq/model/problem"
)

func TestEachVerdictInWords(t *testing.T) {
	partial := ctlfile.Certificate{
		Level: new(64.8289), Alpha: new(0.3), Coverage: new(0.99996),
		Counterexample: []float64{1.0 / 3, -3},
		Statistics:     &ctlfile.Statistics{Starts: 300, Confidence: 0.99, FailureRate: 0.0152334},
		Paper:          &ctlfile.Paper{Condition: "corollary", Zeta: new(0.10001), LHS: new(9.8999), RHS: new(4.9)},
		Performance:    &ctlfile.Performance{Starts: 100, Lost: 2, MeanExcess: 0.0012, WorstExcess: 0.03, FallbackShare: 0.07},
	}
	with := func(verdict string, failure *ctlfile.Failure) ctlfile.Certificate {
		c := partial
		c.Verdict, c.Failure = verdict, failure
		return c
	}
	for _, c := range []struct {
		certificate ctlfile.Certificate
		want        []string
	}{
		{
			ctlfile.Certificate{Verdict: ctlfile.Proved, Alpha: new(0.5), Paper: &ctlfile.Paper{Sound: true, Holds: true}},
			[]string{"proved: from every", "successor set. There", "alpha = 0.5 ", "at most 2 J(x0)", "et al. holds.", "at most 40 steps (4 s)", "from the region costs at most 2 J(x0)"},
		},
		{with(ctlfile.Proved, nil), []string{"the proof above does not need it", "is not established"}},
		{with(ctlfile.Statistical, nil), []string{
			"statistical: ", "0 of 300", "99% confidence", "at most 1.524%", "J <= 64.82,", "about 99.9%", "at most 3.334 J(x0)",
			"not established: zeta = 0.1001, and (1-zeta^2)/zeta = 9.899 must exceed 4.9 (from samples only)",
			"0.12% above optimal on average and 3.00% at worst", "7% fell back", "from 2 of 100 recoverable", "over 98 runs", "at most 3 J(x0)", "is exempt",
		}},
		{with(ctlfile.Refuted, &ctlfile.Failure{Kind: ctlfile.BreaksLimit, Steps: 4}), []string{"refuted: ", "[0.3333333333333333,-3]", "breaks a limit at step 4"}},
		{with(ctlfile.Refuted, &ctlfile.Failure{Kind: ctlfile.NeverSettles, Steps: 1000, OptimalSteps: 9}), []string{"after 1000 steps, where the optimum needs 9"}},
		{ctlfile.Certificate{Verdict: ctlfile.Unknown, Level: new(1.0), Alpha: new(1.0), Coverage: new(0.0)}, []string{"J <= 1, too small a set"}},
		{ctlfile.Certificate{Verdict: ctlfile.Unknown}, []string{"unknown: ", "None was found", "refuses a move.}", "Not measured"}},
	} {
		text := fmt.Sprint(Explain(&ctlfile.File{Problem: &problem.Problem{SampleTime: 0.1}, Certificate: c.certificate, Derived: ctlfile.Derived{MaxHorizon: 40}}, nil))
		for _, want := range c.want {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in %s", want, text)
			}
		}
		if lower := strings.ToLower(text); strings.Contains(lower, "certified") || strings.Contains(lower, "proved") != (c.certificate.Verdict == ctlfile.Proved) {
			t.Errorf("a word too strong in %s", text)
		}
	}
}

func TestTheSummaryHasOneShortLineForEachPoint(t *testing.T) {
	for _, verdict := range []string{ctlfile.Proved, ctlfile.Statistical, ctlfile.Refuted, ctlfile.Unknown} {
		c := ctlfile.Certificate{
			Verdict: verdict, Statistics: &ctlfile.Statistics{Starts: 300}, Counterexample: make([]float64, 200),
			Performance: &ctlfile.Performance{Starts: 100, Lost: 2, MeanExcess: 0.0012, WorstExcess: 0.03},
		}
		text := fmt.Sprint(Summary(&ctlfile.File{Problem: &problem.Problem{}, Certificate: c}, nil))
		for _, want := range []string{"from 98 of 100 test starts", "0.12% above optimal on average, and 3.00% at worst", "Verdict " + verdict + ": "} {
			if !strings.Contains(text, want) || len(text) > 300 {
				t.Errorf("no %q, or too much, in %s", want, text)
			}
		}
	}
}

func TestHavensInWords(t *testing.T) {
	rows := [][]float64{{1}}
	for _, c := range []struct {
		haven           *ctlfile.Haven
		successor, want string
	}{
		{&ctlfile.Haven{Everywhere: true, Gain: rows}, problem.SuccessorLimits, "every state is recoverable"},
		{&ctlfile.Haven{Everywhere: true, Gain: rows}, problem.SuccessorStabilizable, ": in the successor set."},
		{&ctlfile.Haven{Held: rows, Gain: rows}, problem.SuccessorLimits, "unstable modes, or in a set from which a linear law"},
	} {
		got := havens(&ctlfile.File{Derived: ctlfile.Derived{Haven: c.haven}, Certificate: ctlfile.Certificate{SuccessorSet: c.successor}})
		if !strings.Contains(got, c.want) {
			t.Errorf("no %q in %s", c.want, got)
		}
	}
}

func TestOnlyAFileWithAHavenSpeaksOfOne(t *testing.T) {
	for _, haven := range []*ctlfile.Haven{nil, {Everywhere: true}} {
		text := fmt.Sprint(Explain(&ctlfile.File{Problem: &problem.Problem{SampleTime: 1}, Derived: ctlfile.Derived{Haven: haven}}, nil))
		if strings.Contains(text, "Havens") != (haven != nil) {
			t.Errorf("with the haven %v: %s", haven, text)
		}
	}
}

func TestBoundsRoundToTheSafeSide(t *testing.T) {
	for number, want := range map[float64][2]string{
		0: {"0", "0"}, 0.5: {"0.5", "0.5"}, 0.99999: {"0.9999", "1"}, 1.00001: {"1", "1.001"}, -1.23456: {"-1.235", "-1.234"},
		28.999999999999996: {"29", "29"}, 123456: {"123400", "123500"}, 1.23456e-9: {"1.234e-09", "1.235e-09"},
	} {
		if got := [2]string{down(number), up(number)}; got != want {
			t.Errorf("%v: got %v, want %v", number, got, want)
		}
	}
}

func TestATrackingVerdictSaysWhatItCovers(t *testing.T) {
	p, _, err := problem.Parse("p.toml", []byte(`
plant = {A = 0.5, B = 1, C = 1, outputs = ["level"], output_units = ["m"]}
cost = {Q = 1, R = 1}
limits = {x_max = 3, x_soft = true}
setpoint = {min = -1, max = 2.5}
observer = {}`))
	if err != nil {
		t.Fatal(err)
	}
	failure, scenario := &ctlfile.Failure{Kind: ctlfile.BreaksLimit}, &ctlfile.Scenario{Setpoint: []float64{2}, LastInput: []float64{-0.5}}
	for words, certificate := range map[string]ctlfile.Certificate{
		"every recoverable estimate in the region and for every setpoint in the range, the network alone keeps every hard limit": {Verdict: ctlfile.Proved},
		"state [1] with the setpoint [2] and the last input [-0.5], the network":                                                 {Verdict: ctlfile.Refuted, Counterexample: []float64{1}, Failure: failure, Scenario: scenario},
	} {
		text := fmt.Sprint(Explain(&ctlfile.File{Problem: p, Certificate: certificate}, nil))
		for _, want := range []string{words, "level from -1 to 2.5 m", "speaks of the observer's estimate"} {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in %s", want, text)
			}
		}
	}
}
