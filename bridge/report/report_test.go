package report

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pwq/bridge/internal/trace"
	"pwq/bridge/report/internal/chart"
	"pwq/model/design"
	"pwq/model/problem"
)

const hostile = `</svg><script>"é" & (\$x^2$)`

// chain is a problem of so many states, the first with a hostile name. Above one state, Q is singular.
func chain(t *testing.T, states int) *problem.Problem {
	t.Helper()
	A, B, Q := make([][]float64, states), make([]float64, states), slices.Repeat([]float64{1}, states)
	for i := range A {
		A[i] = make([]float64, states)
		A[i][i], A[i][(i+1)%states], B[i] = 0.4, 0.5, 1/float64(i+1)
	}
	if states > 1 {
		Q[0] = 0
	}
	text := fmt.Sprintf("[plant]\nA = %v\nB = %v\n[cost]\nQ = %v\nR = 1\n[limits]\nu_min = -0.1\nu_max = 0.1\nx_min = -2\nx_max = 2\n", A, B, Q)
	p, _, err := problem.Parse("chain", []byte(regexp.MustCompile(`([\d\]]) `).ReplaceAllString(text, "$1, ")))
	if err != nil {
		t.Fatal(err)
	}
	p.States[0], p.InputUnits[0] = hostile, "Ω 位"
	return p
}

func runOf(p *problem.Problem, steps int, value func(k int) float64) Run {
	t := trace.New(p)
	for k := range steps {
		t.Add(float64(k), slices.Repeat([]float64{value(k)}, len(p.States)), []float64{value(k)}, k%4)
	}
	t.End(float64(steps), make([]float64, len(p.States)))
	return Run{Problem: p, Trace: t, Optimum: t, TraceName: "ours", OptimumName: "optimum"}
}

func plotted(t *testing.T, path string, run Run) []byte {
	t.Helper()
	draw, err := Plotter(path)
	var picture bytes.Buffer
	if err := errors.Join(err, draw(&picture, run)); err != nil {
		t.Fatal(err)
	}
	return picture.Bytes()
}

// labelsOf parses an SVG strictly, and returns its texts.
func labelsOf(t *testing.T, svg []byte) (labels []string) {
	t.Helper()
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Error("a coordinate is not finite")
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return labels
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("an element %s", token.Name.Local)
			}
		case xml.CharData:
			labels = append(labels, string(token))
		}
	}
}

func wave(k int) float64 { return math.Sin(float64(k)) }

func TestFormatsKeepNamesAsText(t *testing.T) {
	run := runOf(chain(t, 2), 8, wave)
	labels := labelsOf(t, plotted(t, "run.svg", run))
	for _, label := range []string{hostile, "x2", "u1 [Ω 位]", "time [s]", "ours", "optimum", "limit", "fallback step", "infeasible step", "unverified step"} {
		if !slices.Contains(labels, label) {
			t.Errorf("no label %q", label)
		}
	}
	if _, err := png.Decode(bytes.NewReader(plotted(t, "RUN.PNG", run))); err != nil {
		t.Error(err)
	}
	_, stream, _ := bytes.Cut(plotted(t, "run.pdf", run), []byte("stream\n"))
	inflated, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	if page, _ := io.ReadAll(inflated); !bytes.Contains(page, []byte("(</svg><script>\"\xe9\" & \\(\\\\$x^2$\\))")) {
		t.Error("the PDF lacks the name, escaped and in its font's encoding")
	}
	if _, err := Plotter("run.jpg"); err == nil {
		t.Error("an unknown format passed")
	}
}

func TestOddRunsAreDrawn(t *testing.T) {
	one := chain(t, 1)
	for name, run := range map[string]Run{
		"no record":   {Problem: one, Trace: trace.New(one)},
		"no step":     runOf(one, 0, wave),
		"constant":    runOf(one, 5, func(int) float64 { return 0.1 }),
		"tiny":        runOf(one, 5, func(k int) float64 { return 1e-320 * float64(k) }),
		"diverged":    runOf(one, 400, func(k int) float64 { return math.Pow(-10, float64(k)) }),
		"not numbers": runOf(one, 5, func(int) float64 { return math.NaN() }),
		"long":        runOf(one, 200_000, wave),
		"wide":        runOf(chain(t, 200), 5, wave),
	} {
		svg := plotted(t, "run.svg", run)
		if !slices.ContainsFunc(labelsOf(t, svg), func(label string) bool { return strings.HasPrefix(label, "time [") }) || len(svg) > 2<<20 {
			t.Errorf("%s: no axis in %d bytes, or too many", name, len(svg))
		}
	}
}

func TestStairsMarksAndSpikes(t *testing.T) {
	p, time := chain(t, 1), chart.Axis{Max: 2}
	run := runOf(p, 2, func(k int) float64 { return float64(5 + k) })
	channels, _ := run.channels(1)
	state, input := channels[0], channels[1]
	if got := input.line(run.Trace, time); !slices.Equal(got, []chart.Point{{0, 5}, {1, 5}, {1, 6}, {2, 6}}) {
		t.Errorf("stairs: %v", got)
	}
	if got := input.marks(run.Trace, 1, time); !slices.Equal(got, []chart.Point{{1, 6}}) {
		t.Errorf("fallbacks: %v", got)
	}
	line := state.line(runOf(p, 50_000, func(k int) float64 { return map[int]float64{12_345: 7, 12_347: -7}[k] }).Trace, time)
	if len(line) > 4*resolution || !slices.Contains(line, chart.Point{12_345, 7}) || !slices.Contains(line, chart.Point{12_347, -7}) {
		t.Errorf("a spike is lost among %d points", len(line))
	}
}

func TestAFarLimitIsGivenInWords(t *testing.T) {
	run := runOf(chain(t, 2), 8, func(k int) float64 { return 0.05 * wave(k) })
	if labels := labelsOf(t, plotted(t, "run.svg", run)); !slices.Contains(labels, "x2 (limits −2 to 2)") || !slices.Contains(labels, "u1 [Ω 位]") {
		t.Errorf("got %q", labels)
	}
}

func TestALongRunIsDrawnInHours(t *testing.T) {
	labels := labelsOf(t, plotted(t, "run.svg", runOf(chain(t, 1), 25*3600, wave)))
	if !slices.Contains(labels, "time [h]") || !slices.Contains(labels, "20") {
		t.Errorf("got %q", labels)
	}
}

func parsed(t *testing.T, text string) *problem.Problem {
	t.Helper()
	p, _, err := problem.Parse("p.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func namesOf(run Run) (names []string) {
	channels, _ := run.channels(math.MaxInt)
	for _, c := range channels {
		names = append(names, c.Name)
	}
	return names
}

func TestOutputsAndInputsComeFirstAndStatesOnlyWithAMeaning(t *testing.T) {
	p := parsed(t, `
plant = {A = "0.5 0 0; 0 0.5 0; 0 0 0.5", B = [1, 1, 1], C = [1, 1, 1], states = ["x1", "x2", "heat"]}
cost = {Qy = 1, R = 1}
limits = {x_max = [inf, 2, inf]}
setpoint = {min = -1, max = 1}`)
	run := runOf(p, 1, wave)
	run.Trace.Track([]float64{0}, []float64{0}, []float64{0}, nil, nil)
	if got := namesOf(run); !slices.Equal(got, []string{"y1", "u1", "x2", "heat"}) {
		t.Errorf("got %q", got)
	}
	run.Trace.ShowStates()
	if got := namesOf(run); !slices.Contains(got, "x1") {
		t.Errorf("when asked: %q", got)
	}
}

func TestAPolygonIsDrawnInItsPlane(t *testing.T) {
	p := parsed(t, `
plant = {A = 0.5, B = [[1, 1, 1]], inputs = ["vd", "vq", "field"]}
cost = {Q = 1, R = 1}
limits = {G = "1 1 0; 1 -1 0; 0 2 0; 1 0 1", g_min = -2, g_max = 2, x_min = -1, x_max = 1}`)
	run := Run{Problem: p, Trace: trace.New(p)}
	run.Trace.Add(0, []float64{0}, []float64{1, 0.5, 0}, 0)
	if got := namesOf(run); !slices.Equal(got, []string{"x1", "vd", "vq", "field", "G u, row 4"}) {
		t.Errorf("over time: %q", got)
	}
	set := run.inputRows()
	_, corners := set.outline(set.polygons()[0])
	for i, corner := range corners {
		corners[i] = chart.Point{math.Round(1e5*corner[0]) / 1e5, math.Round(1e5*corner[1]) / 1e5}
	}
	for _, want := range []chart.Point{{2, 0}, {1, 1}, {-1, 1}, {-2, 0}, {-1, -1}, {1, -1}} {
		if len(corners) != 6 || !slices.Contains(corners, want) {
			t.Fatalf("no corner %v in %v", want, corners)
		}
	}
	if svg := plotted(t, "run.svg", run); bytes.Count(svg, []byte(">vq<")) != 2 {
		t.Errorf("want vq over time and as an axis: %q", labelsOf(t, svg))
	}
}

func TestPage(t *testing.T) {
	for _, states := range []int{1, 2, 13} {
		p := chain(t, states)
		file, _, err := design.Design(t.Context(), p, design.Options{Network: &problem.Network{}})
		if err != nil {
			t.Fatal(err)
		}
		var buffer bytes.Buffer
		if err := Page(t.Context(), &buffer, file, runOf(p, 40, wave), hostile, "pwq", nil); err != nil {
			t.Fatal(err)
		}
		page := buffer.String()
		figures := regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAllString(page, -1)
		for _, figure := range figures {
			labelsOf(t, []byte(figure))
		}
		if len(figures) != 7 {
			t.Errorf("%d states: %d figures", states, len(figures))
		}
		if outside := regexp.MustCompile(`<script|<link|<img|href=|url\(|NaN`).FindString(page); outside != "" {
			t.Errorf("%d states: the page has %q", states, outside)
		}
		for _, words := range []string{"<h1>" + hostile, `<th scope="row">` + hostile, `<dl class="kept">` + "\n<dt>Limits", "<dd>" + file.Certificate.Verdict + ": ", "clipped LQR", "The run has not settled", "Network of 0 units"} {
			if !strings.Contains(html.UnescapeString(page), words) {
				t.Errorf("%d states: no %q", states, words)
			}
		}
		if strings.Contains(page, "Only the first 12") != (states > 12) {
			t.Errorf("%d states: the run's caption is wrong", states)
		}
	}
}

func TestTheStepResponseOfHydraulicsInSIUnitsSettles(t *testing.T) {
	p, _, err := problem.Read("../../model/testdata/cases/hydraulic.toml")
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := design.Design(t.Context(), p, design.Options{Network: &problem.Network{}})
	if err != nil {
		t.Fatal(err)
	}
	figure, facts, err := stepResponses(t.Context(), file, 1)
	if err != nil || figure == nil || strings.Contains(fmt.Sprint(facts), "not reached") {
		t.Errorf("%v, %v", facts, err)
	}
}
