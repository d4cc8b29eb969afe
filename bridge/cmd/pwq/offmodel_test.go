package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestDesignTellsOfTheLoopOffTheModel(t *testing.T) {
	problem, output := plantsFolder+"double_integrator.toml", filepath.Join(t.TempDir(), "plant.pwq")
	_, line, _ := strings.Cut(runPwq(t, exitDone, "design", problem, "-o", output).stdout, "Off model")
	line, _, _ = strings.Cut(line, "Verdict")
	if wantWords(t, line, "1 of 7 runs were lost (one sample of delay)"); strings.Contains(line, "prove") {
		t.Error(line)
	}
	found := objectOf[struct {
		Trial   trialKeys    `json:"off_model"`
		Margins []marginKeys `json:"loop_margins"`
	}](t, runPwq(t, exitDone, "design", problem, "-o", output, "--json").stdout)
	if found.Trial.Lost != 1 || !found.Trial.Conditions[4].Lost || !(found.Margins[0].Delay < 1) {
		t.Errorf("a delay beyond the margin must lose the run: %+v", found)
	}
	runPwq(t, exitDone, "report", output, "--no-timing")
	wantWords(t, contentOf(t, withExtension(output, ".html")), "1 of 7 runs were lost", ">gain 0.8: force</text>", ">margin</text>", "35.3°", "1.68 (4.5 dB)")
}

func TestASimulationRecordsMarginsAndGaps(t *testing.T) {
	output := filepath.Join(t.TempDir(), "oven.pwq")
	plot := withExtension(output, ".svg")
	runPwq(t, exitDone, "design", scratchFile(t, ".toml", oven), "-o", output, "--units=0")
	type run struct {
		Limited       []string
		Margins, Gaps [][]float64
	}
	for flag, learns := range map[string]bool{"--missing=20:30:T": false, "--noise=0.1": true} {
		got := objectOf[run](t, runPwq(t, exitDone, "simulate", output, flag, "--json", "--plot", plot).stdout)
		margins, gaps := slices.Concat(got.Margins...), slices.Concat(got.Gaps...)
		if !slices.Equal(got.Limited, []string{"power", "power_rate"}) || len(margins) != 2*len(gaps) ||
			slices.Max(margins) > 0 != learns || strings.Contains(contentOf(t, plot), ">margin</text>") != learns {
			t.Errorf("%s: %v", flag, got)
		}
		if !learns && !slices.Equal(gaps[9:16], []float64{0, 1, 2, 3, 4, 5, 0}) {
			t.Errorf("the gaps are %v", gaps)
		}
	}
	refusal(t, exitUsage, "no measurement \"air\"", "simulate", output, "--missing=1:2:air")
	refusal(t, exitUsage, "FROM < TO", "simulate", output, "--missing=2:1")
	refusal(t, exitUsage, "no [observer]", "simulate", storedController, "--missing=1:2")
}
