package report

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"pwq/bridge/internal/verdict"
	"pwq/bridge/report/internal/chart"
	"pwq/model/ctlfile"
	"pwq/model/portrait"
	"pwq/model/problem"
	"pwq/model/stopwatch"
)

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{"svg": inline, "number": number, "breakable": breakable}
	return template.Must(template.New("page").Option("missingkey=error").Funcs(functions).Parse(pageSource))
})

// breakable lets a line break between the entries of a vector, with no character that would spoil a copy.
func breakable(text string) template.HTML {
	return template.HTML(strings.NewReplacer(", ", ", ", ",", ",<wbr>").Replace(template.HTMLEscapeString(text)))
}

// inline may call the figure safe, since the canvas escapes every label.
func inline(figure *chart.Figure) (template.HTML, error) {
	var element strings.Builder
	err := figure.SVG(&element)
	return template.HTML(element.String()), err
}

// nominalTarget names the target at which the slices are taken, where a setpoint moves it.
func nominalTarget(p *problem.Problem, seen *portrait.Portrait) string {
	var entries []string
	for i, value := range seen.Target {
		tracked := p.Setpoints()
		entries = append(entries, strings.TrimSpace(tracked.Names[i]+" = "+number(value, 4)+" "+tracked.Units[i]))
	}
	return strings.Join(entries, ", ")
}

// mostPanels is how many states, and how many inputs, the page's run shows: a figure cannot break across pages.
const mostPanels = 12

// Page writes one self-contained HTML page about a controller, with a run as its example. The name is the
// controller's, and the tool is what the page says that it was made by. The times of a step may be nil. Of a schedule,
// the page sums up all points, and describes in full the one whose problem the run has.
func Page(ctx context.Context, w io.Writer, all *ctlfile.File, run Run, name, tool string, times *stopwatch.Times) error {
	point := max(slices.Index(all.Problem.Each(), run.Problem), 0)
	file := all.Each()[point]
	seen, err := portrait.Take(ctx, file)
	if err != nil {
		return err
	}
	stored, err := all.Bytes()
	if err != nil {
		return err
	}
	responses, responseFacts, err := stepResponses(ctx, file, mostPanels)
	if err != nil {
		return err
	}
	tried, err := tryOffModel(ctx, file)
	if err != nil {
		return err
	}
	p, example := file.Problem, run.figure(mostPanels, nil)
	_, whole := run.channels(mostPanels)
	unsettled := example.Notice
	example.RowHeight, example.Notice = lowRow, ""
	content := map[string]any{
		"Name": name, "Tool": tool, "Checksum": fmt.Sprintf("%x", sha256.Sum256(stored)),
		"File": file, "Words": verdict.Explain(file, times), "Signals": signalsTable(p), "Matrices": matrices(p),

		"Schedule": scheduleOf(all, point),

		"Run": example, "Unsettled": unsettled, "RunIsCut": !whole,
		"HasOptimum": run.Optimum != nil, "MostPanels": mostPanels,
		"OutputsAreStates": p.Tracking != nil && slices.Equal(p.Tracking.Outputs, p.States), "Nominal": nominalTarget(p, seen),
		"Responses": responses, "ResponseFacts": responseFacts, "OffModel": tried,

		"Sets": sliceFigure(p, seen.Slices, drawSets), "Partition": sliceFigure(p, seen.Slices, drawPartition),
		"Fit": fitFigure(seen), "Errors": errorsTable(seen.Samples), "Samples": len(seen.Samples),
		"Spread": costFigure(seen), "Costs": costsTable(seen),
		"Iterations": iterationsFigure(seen.Iterations), "Steps": stepsTable(seen), "Storage": storageTable(file, len(stored)),
	}
	return pageTemplate().Execute(w, content)
}
