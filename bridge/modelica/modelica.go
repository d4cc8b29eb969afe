// Package modelica exports a controller as a Modelica package.
package modelica

import (
	"embed"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/prefix"
	"pwq/model/ctlfile"
)

//go:embed files
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number": number,
	"vector": vector,
	"matrix": func(rows [][]float64) string { return "{" + bundle.Join(rows, vector, ",\n    ") + "}" },
}).ParseFS(files, "files/*.tmpl"))

// The specification names no folder for ARM64; OpenModelica's is taken.
var libraryFolders = map[prefix.Platform]string{
	"linux-amd64":   "Resources/Library/linux64",
	"linux-arm64":   "Resources/Library/aarch64-linux",
	"windows-amd64": "Resources/Library/win64",
}

// classes are the package's members, each with a template of its name.
var classes = []string{"Controller", "Example", "Instance", "step"}

// reserved holds the keywords, the predefined names, and what the templates declare or refer to.
const reserved = `
	algorithm and annotation block break class connect connector constant constrainedby der discrete each else
	elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow for
	function if import impure in initial inner input loop model not operator or outer output package parameter
	partial protected public pure record redeclare replaceable return stream then time true type when while within
	Real Integer Boolean String Clock StateSelect AssertionLevel ExternalObject Connections Modelica ModelicaServices
	sample pre size Controller Example Instance step
	fileName guard startTime samplePeriod status instance sampledInput`

// signal is a connector of the block.
type signal struct {
	Name        string // an identifier
	Index       int    // from 1
	Unit        string // a modifier, or empty
	Description string // a string literal
	Extent      string // its place on the icon
}

// Export writes the package into a folder under parent. The package and that folder are named after title.
// It returns that name and the platforms that it had libraries for.
func Export(parent, title string, file *ctlfile.File, installed prefix.Dir) (name string, platforms []string, err error) {
	example, err := bundle.NewExample(file)
	if err != nil {
		return "", nil, err
	}
	name = bundle.Reserve(reserved).Claim(title, "Package")
	names := bundle.Reserve(reserved)
	p := file.Problem
	data := map[string]any{
		"Name":    name,
		"File":    file,
		"Example": example,
		"States":  signals(names, p.States, p.StateUnits, "x", -120),
		"Inputs":  signals(names, p.Inputs, p.InputUnits, "u", 100),
	}
	data["StartName"] = names.Claim("uStart", "")

	var b bundle.Bundle
	for _, class := range append([]string{"package"}, classes...) {
		b.Render(class+".mo", templates, class+".mo.tmpl", data)
	}
	b.Add("package.order", []byte(strings.Join(classes, "\n")+"\n"), nil)
	content, err := file.Bytes()
	b.Add("Resources/Data/controller.pwq", content, err)
	b.Copy("Resources/Include/pwq_modelica.c", files, "files/pwq_modelica.c")
	b.AddHeader("Resources/Include", installed)
	platforms = b.AddLibraries(libraryFolders, installed)
	licenses, err := bundle.Licenses(installed)
	b.Add("Resources/Licenses/licenses.txt", licenses, err)
	return name, platforms, b.Write(filepath.Join(parent, name))
}

// signals spreads connectors down one side of the icon.
func signals(names bundle.Names, texts, units []string, letter string, left int) []signal {
	list := make([]signal, len(texts))
	for i, text := range texts {
		middle := 100 - 200*(i+1)/(len(texts)+1)
		list[i] = signal{
			Name:        names.Claim(text, fmt.Sprint(letter, i+1)),
			Index:       i + 1,
			Unit:        unitModifier(units[i]),
			Description: description(bundle.Label(text, units[i])),
			Extent:      fmt.Sprintf("{{%d, %d}, {%d, %d}}", left, middle-10, left+20, middle+10),
		}
	}
	return list
}

const (
	unitFactor  = `([GMkhcmun]?(m|g|s|A|K|mol|cd|rad|sr|Hz|N|Pa|J|W|C|V|F|Ohm|S|Wb|T|H|l|bar)|deg|degC|min|h)(-?[1-9])?`
	unitProduct = unitFactor + `(\.` + unitFactor + `)*`
)

var (
	unitSpelling = strings.NewReplacer("^", "", "²", "2", "³", "3", "*", ".", "·", ".", "µ", "u", "μ", "u", "Ω", "Ohm", "°C", "degC", "°", "deg")
	unitSyntax   = regexp.MustCompile(`^(1|` + unitProduct + `)(/(` + unitFactor + `|\(` + unitProduct + `\)))?$`)
)

// unitModifier declares a unit that Modelica tools know. Any other would fail their unit check, so it stands
// in the description alone.
func unitModifier(unit string) string {
	if unit = unitSpelling.Replace(unit); unitSyntax.MatchString(unit) {
		return `(unit = "` + unit + `")`
	}
	return ""
}

// description returns a string literal that tools show as plain text: one that starts with <html> is markup.
func description(text string) string {
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		text = "Signal " + text
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}

// number returns a Real literal: a tool may hold an Integer in 32 bits.
func number(v float64) string {
	text := bundle.Number(v)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text
}

func vector(v []float64) string {
	return "{" + bundle.Join(v, number, ", ") + "}"
}
