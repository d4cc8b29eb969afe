package main

import (
	"html"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pwq/bridge/internal/trace"
	"pwq/bridge/report"
)

func TestReport(t *testing.T) {
	path := scratchFile(t, ".pwq", contentOf(t, storedController))
	output := withExtension(path, ".html")
	wantWords(t, runPwq(t, exitDone, "report", path, "--no-timing").stdout, "Wrote "+output)
	page := contentOf(t, output)
	wantWords(t, html.UnescapeString(page), "<h1>régulateur n° 1</h1>", ">velocity</text>", ">optimum</text>", "pwq "+version)

	other := filepath.Join(t.TempDir(), "other.html")
	runPwq(t, exitDone, "report", path, "-o", other)
	timed, stepTime := contentOf(t, other), regexp.MustCompile(`<dt>Time</dt>.*`)
	wantWords(t, stepTime.FindString(timed), "a step takes")
	if stepTime.ReplaceAllString(timed, stepTime.FindString(page)) != page {
		t.Error("one controller gave two pages that differ in more than the time")
	}
	refusal(t, exitUsage, "would overwrite the input", "report", path, "-o", path)
	refusal(t, exitFailed, "missing.pwq", "report", "missing.pwq", "-o", other)
	if !strings.HasSuffix(contentOf(t, other), "</html>\n") {
		t.Error("a failed run spoilt the old page")
	}
}

func TestPlotOfASimulation(t *testing.T) {
	folder := t.TempDir()
	svg := filepath.Join(folder, "run.svg")
	for flags, labels := range map[string][]string{
		"--x0 3,-3":                  {"optimum", "pwq", "position", "force", "limit"},
		"--no-guard --noise 0.1":     {"exact MPC, under the same upsets", "pwq, guard off"},
		"--policy lqr --steps 1":     {"clipped LQR"},
		"--x0 3,3 --steps 5 --csv -": {"infeasible step"},
	} {
		runPwq(t, exitDone, append([]string{"simulate", storedController, "--plot", svg}, strings.Fields(flags)...)...)
		for _, label := range labels {
			if !strings.Contains(contentOf(t, svg), ">"+label+"</text>") {
				t.Errorf("%s: no label %q", flags, label)
			}
		}
	}
	for name, signature := range map[string]string{"run.png": "\x89PNG", "run.pdf": "%PDF"} {
		path := filepath.Join(folder, name)
		objectOf[map[string]any](t, runPwq(t, exitDone, "simulate", storedController, "--json", "--plot", path).stdout)
		if !strings.HasPrefix(contentOf(t, path), signature) {
			t.Errorf("%s is of another format", name)
		}
	}
	refusal(t, exitUsage, ".png, .svg or .pdf", "simulate", storedController, "--plot", "run.jpg")
	refusal(t, exitUsage, ".png, .svg or .pdf", "cosim", storedController, "plant.fmu", "--stop", "1", "--plot", "")
	refusal(t, exitUsage, "give each a file", "simulate", storedController, "--plot", svg, "--csv", svg)
	refusal(t, exitFailed, "nowhere", "simulate", storedController, "--plot", filepath.Join(folder, "nowhere", "run.png"))
}

func TestPlotOfACosimulation(t *testing.T) {
	file, _, err := loadController(storedController)
	if err != nil {
		t.Fatal(err)
	}
	c := &cosimulation{trace: trace.New(file.Problem)}
	c.trace.Add(7, []float64{2, -2}, []float64{0}, 0)
	c.trace.End(8, []float64{0, -2})
	var drawn report.Run
	c.plot = plotFlag{filepath.Join(t.TempDir(), "run.svg"), func(_ io.Writer, run report.Run) error { drawn = run; return nil }}
	if err := c.plot.writeCosimulation(t.Context(), c, file); err != nil {
		t.Fatal(err)
	}
	if o := drawn.Optimum; !slices.Equal(o.Time, c.trace.Time) || !slices.Equal(o.X[0], c.trace.X[0]) || !(o.U[0][0] > 0) {
		t.Errorf("the optimum should brake, from the plant's first time and state: %+v", o)
	}
}
