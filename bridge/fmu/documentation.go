package fmu

import (
	"bytes"
	_ "embed"
	"html/template"

	"pwq/bridge/internal/verdict"
)

//go:embed documentation.html
var page string

// documentation returns the page that importers show for the FMU.
func (m *model) documentation(platforms []string) ([]byte, error) {
	layout, err := template.New("").Parse(page)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = layout.Execute(&text, struct {
		Options
		SampleTime, StepSize string
		Certificate          []verdict.Point
		Variables            []variable
		Platforms            []string
	}{m.Options, number(m.file.Problem.SampleTime), m.stepSize(), verdict.Explain(m.file), m.variables, platforms})
	return text.Bytes(), err
}
