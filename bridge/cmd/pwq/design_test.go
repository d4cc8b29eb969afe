package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pwq/bridge/internal/verdict"
	"pwq/model/ctlfile"
	"pwq/model/problem"
	"pwq/model/stopwatch"
)

func TestTheTemplateDesignsAsItStands(t *testing.T) {
	t.Parallel()
	problem := filepath.Join(t.TempDir(), "l'usine à gaz.toml")
	output := withExtension(problem, ".pwq")
	wantWords(t, runPwq(t, exitDone, "init", problem).stdout, "pwq design '", `l'\''usine à gaz.pwq'`)
	if contentOf(t, problem) != runPwq(t, exitDone, "init").stdout {
		t.Error("init prints another template than it writes")
	}

	got := runPwq(t, exitDone, "design", problem, "-o", output, "--units", "15", "--seed", "3", "--progress", "none")
	wantWords(t, got.stdout, "2 states, 1 input", "Verdict proved:", "above optimal", "pwq simulate")
	if lines := strings.Count(got.stdout, "\n"); lines > 14 {
		t.Errorf("a summary of %d lines:\n%s", lines, got.stdout)
	}
	wantWords(t, got.stdout, "a step takes", "the sample time is")
	if got.stderr != "" {
		t.Errorf("want no progress and no warning, got %q", got.stderr)
	}
	wantWords(t, contentOf(t, output), "units = 15 seed = 3")
}

func TestTheTemplatesCommentsAreValidKeys(t *testing.T) {
	all := regexp.MustCompile(`(?m)^# (\w+ = |\[\w+\])`).ReplaceAllString(problemTemplate, "$1")
	if got := solveAt(t, scratchFile(t, ".toml", all), 2, -2); all == problemTemplate || !got.Feasible {
		t.Errorf("got %+v", got)
	}
}

func TestNothingOfTheUsersIsOverwritten(t *testing.T) {
	problem, network := scratchFile(t, ".toml", problemTemplate+"# mine"), scratchFile(t, ".toml", "network = {W = [], b = [], r = []}")
	link := problem + ".pwq"
	if err := os.Symlink(problem, link); err != nil {
		t.Fatal(err)
	}
	refusal(t, exitFailed, "already exists", "init", problem)
	refusal(t, exitUsage, "would overwrite", "design", problem, "-o", problem)
	refusal(t, exitUsage, "would overwrite", "design", problem, "-o", link)
	refusal(t, exitUsage, "would overwrite", "design", problem, "-o", network, "--network", network)
	refusal(t, exitFailed, "is a problem file", "certify", problem)
	if contentOf(t, problem) != problemTemplate+"# mine" {
		t.Error("the problem file changed")
	}
}

func TestWrongFilesFailBeforeAnyWork(t *testing.T) {
	problem, folder := plantsFolder+"pendulum.toml", t.TempDir()
	output := filepath.Join(folder, "c.pwq")
	for words, arguments := range map[string][]string{
		"none.toml: no such file": {"none.toml", "-o", output},
		"is a controller file":    {storedController, "-o", output},
		"is a folder":             {problem, "-o", folder},
		"does not exist":          {problem, "-o", filepath.Join(folder, "none", "c.pwq")},
		"expected a 15x3 matrix":  {problem, "-o", output, "--network", networksFolder + "spiral_good.toml"},
	} {
		got := runPwq(t, exitFailed, append([]string{"design", "--progress", "lines"}, arguments...)...)
		if !strings.Contains(got.stderr, words) || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("want one line with %q, got %q", words, got.stderr)
		}
	}
	if entries, _ := os.ReadDir(folder); len(entries) > 0 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestARefutedNetwork(t *testing.T) {
	t.Parallel()
	output := scratchFile(t, ".pwq", "")
	designed := runPwq(t, exitDone, "design", plantsFolder+"spiral.toml", "-o", output, "--network", networksFolder+"spiral_trap.toml", "--json", "--progress", "lines")
	wantWords(t, designed.stderr, "pwq: progress: ", "pwq: warning: keep the guard on, as it is by default: the verdict on the network alone is refuted")
	if strings.Contains(designed.stderr, "warning: the verdict") {
		t.Errorf("an alarm about a controller that is safe: %s", designed.stderr)
	}
	object := objectOf[map[string]any](t, designed.stdout)
	for _, key := range strings.Fields("verdict successor_set level alpha coverage counterexample paper statistics step_time") {
		if _, ok := object[key]; !ok {
			t.Errorf("no key %s in %s", key, designed.stdout)
		}
	}

	before := contentOf(t, output)
	start := verdict.State(objectOf[ctlfile.Certificate](t, designed.stdout).Counterexample)
	first, second, _ := strings.Cut(runPwq(t, exitUncertified, "certify", output).stdout, "Verdict")
	wantWords(t, first, "kept every limit and settled", "above optimal", "a step takes")
	wantWords(t, second, "refuted:", "--no-guard --x0 "+start)
	if contentOf(t, output) != before {
		t.Error("certifying again changed the file")
	}
	bare, guarded := simulateWith(t, output, "--x0", start, "--steps", "1000", "--no-guard"), simulateWith(t, output, "--x0", start, "--steps", "1000")
	if origin := []float64{0, 0}; isNear(bare.X[1000], origin) || !isNear(guarded.X[1000], origin) {
		t.Errorf("ends at %v without the guard and at %v with it", bare.X[1000], guarded.X[1000])
	}
}

func TestAnEditedControllerIsRefusedUntilCertified(t *testing.T) {
	t.Parallel()
	edited := regexp.MustCompile(`(?m)^cells = \d+`).ReplaceAllString(contentOf(t, storedController), "cells = 'forged'")
	path := scratchFile(t, ".pwq", strings.Replace(edited, "x0 = [2.0,", "x0 = [1.5,", 1))
	refusal(t, exitFailed, "pwq certify", "simulate", path)
	refusal(t, exitFailed, "pwq certify", "solve", path, "--x", "0,0")

	got := objectOf[ctlfile.Certificate](t, runPwq(t, exitDone, "certify", path, "--effort", "2", "--json").stdout)
	if got.Verdict != ctlfile.Proved || got.Effort != 2 || simulateWith(t, path).X[0][0] != 1.5 {
		t.Errorf("got %+v", got)
	}
	refusal(t, exitFailed, "cut short", "certify", scratchFile(t, ".pwq", edited[:strings.Index(edited, "[certificate]")]))
}

func TestAStepTooSlowForItsSampleTimeDrawsAWarning(t *testing.T) {
	t.Parallel()
	path := variantOf(t, func(p *problem.Problem) { p.SampleTime = 1e-12 })
	got := runPwq(t, exitDone, "certify", path, "--json")
	wantWords(t, got.stderr, "warning: the worst step took", "is longer than the sample time of 0.001 ns")
	times := objectOf[struct {
		Times stopwatch.Times `json:"step_time"`
	}](t, got.stdout).Times
	if !(0 < times.Mean && times.Mean <= times.Worst) || times.SampleTime != 1e-12 || strings.Contains(contentOf(t, path), "step_time") {
		t.Errorf("got %+v", times)
	}
	for worst, words := range map[float64]string{0.004: "", 0.006: "took 6 ms on this machine, which comes near the sample time of 10 ms"} {
		if got := strings.Join(timeWarnings(stopwatch.Times{Worst: worst, SampleTime: 0.01}), ""); !strings.Contains(got, words) || (got == "") != (words == "") {
			t.Errorf("%v: got %q", worst, got)
		}
	}
}
