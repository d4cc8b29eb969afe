package fmu

import (
	"bytes"
	"embed"
	"fmt"
	"path"
	"slices"
	"strconv"
	"text/template"

	"pwq/bridge/internal/builtin"
	"pwq/bridge/internal/bundle"
)

//go:embed shim source
var sources embed.FS

// sharedParts are the parts of the shim that do not depend on where the controller comes from.
var sharedParts = []string{"exchange", "instance", "life", "log", "signals", "snapshot", "ticks", "variables"}

const mathLibrary = "The mathematical functions of C. Link with -lm where they are a library of their own, as on Linux."

// unit is the one file that an importer compiles. It includes all the others.
func (m *model) unit() string { return m.identifier + "_fmu.c" }

// addSources adds the folder sources, and the controller's file for people to read. The token covers the generated
// code too, since that lays out a saved state.
func (m *model) addSources(entries map[string][]byte, file []byte) error {
	controller, err := builtin.New(m.file, m.identifier)
	if err != nil {
		return err
	}
	m.token = token(slices.Concat(file, controller.Fingerprint), m.Version)
	entries["documentation/controller.pwq"] = file
	entries["documentation/externalDependencies.txt"] = []byte(mathLibrary + "\n")
	fmi := fmt.Sprint("fmi", m.Version)
	copied := []string{"source/built_in.c", "shim/" + fmi + ".c", "shim/" + fmi + "_types.h"}
	for _, header := range []string{"compiler", "component", "fault", "hash", "origin", "runtime"} {
		copied = append(copied, "shim/"+header+".h")
	}
	included := []string{"built_in.c"}
	for _, part := range sharedParts {
		copied, included = append(copied, "shim/"+part+".c", "shim/"+part+".h"), append(included, part+".c")
	}
	for _, name := range copied {
		if entries["sources/"+path.Base(name)], err = sources.ReadFile(name); err != nil {
			return err
		}
	}
	for name, content := range controller.Files {
		entries["sources/"+name] = content
	}
	if entries["sources/pwq.h"], err = bundle.Header(m.Prefix); err != nil {
		return err
	}
	if entries["sources/"+m.unit()], err = m.unitText(controller, append(included, fmi+".c")); err != nil || m.Version == 2 {
		return err
	}
	entries["sources/buildDescription.xml"], err = m.buildDescription().document()
	return err
}

func (m *model) unitText(controller *builtin.Controller, included []string) ([]byte, error) {
	layout, err := template.ParseFS(sources, "source/unit.c.tmpl")
	if err != nil {
		return nil, err
	}
	var counts []int
	var starts []float64
	for _, g := range m.groups {
		counts, starts = append(counts, len(m.starts(g))), append(starts, m.starts(g)...)
	}
	var text bytes.Buffer
	err = layout.Execute(&text, map[string]any{
		"Version": m.Version, "Identifier": m.identifier, "Token": m.token, "Controller": controller, "Included": included,
		"Counts": bundle.Join(counts, strconv.Itoa, ", "), "Starts": bundle.Join(starts, bundle.Number, ", "), "Delayed": m.delayed(),
	})
	return text.Bytes(), err
}

// buildDescription is FMI 3's list of what to compile. Some importers that build a shared library do not turn the
// prefix of the functions off themselves, but define all that is listed here.
func (m *model) buildDescription() *element {
	files := newElement("SourceFileSet", "language", "C99").add(
		newElement("SourceFile", "name", m.unit()),
		newElement("PreprocessorDefinition", "name", "FMI3_OVERRIDE_FUNCTION_PREFIX", "value", "1", "optional", "true",
			"description", "For a shared library. Without it, the name of each function starts with the model identifier."))
	library := newElement("Library", "name", "m", "external", "true", "description", mathLibrary)
	root := newElement("fmiBuildDescription", "fmiVersion", "3.0").add(
		newElement("BuildConfiguration", "modelIdentifier", m.identifier).add(files, library))
	for _, platform := range []string{"x86-windows", "x86_64-windows"} { // they have no such library
		root.add(newElement("BuildConfiguration", "modelIdentifier", m.identifier, "platform", platform).add(files))
	}
	return root
}
