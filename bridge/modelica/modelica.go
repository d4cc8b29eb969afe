// Package modelica exports a controller as a Modelica package.
package modelica

import (
	"embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"pwq/bridge/internal/builtin"
	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/prefix"
	"pwq/bridge/internal/verdict"
	"pwq/model/ctlfile"
)

//go:embed files
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number":     number,
	"vector":     vector,
	"matrix":     matrix,
	"connectors": connectors,
	"length":     length,
	"rows":       rows,
	"schedule":   schedule,
	"promise":    verdict.Promise,
	"concat":     slices.Concat[[]signal],
}).ParseFS(files, "files/*.tmpl"))

// The specification names no folder for ARM64; OpenModelica's is taken.
var libraryFolders = map[prefix.Platform]string{
	"linux-amd64":   "Resources/Library/linux64",
	"linux-arm64":   "Resources/Library/aarch64-linux",
	"windows-amd64": "Resources/Library/win64",
}

// classes are the package's members, each with a template of its name.
var classes = []string{"Controller", "Example", "Instance", "step", "Calls"}

// Export writes the package into a folder under parent. The package and that folder are named after title.
// It returns that name and the platforms that it had libraries for.
func Export(parent bundle.Folder, title string, file *ctlfile.File, installed prefix.Dir) (name string, platforms []string, err error) {
	data, err := newBlock(title, file)
	if err != nil {
		return "", nil, err
	}
	b := data.common()
	b.Copy("Resources/Include/pwq_modelica.c", files, "files/pwq_modelica.c")
	b.AddHeader("Resources/Include", installed)
	platforms = b.AddLibraries(libraryFolders, installed)
	licenses, err := bundle.Licenses(installed)
	b.Add("Resources/Licenses/licenses.txt", licenses, err)
	return data.Name, platforms, b.Write(parent.Sub(data.Name))
}

// ExportSource is Export for a package that includes the controller's generated C, and needs no library.
func ExportSource(parent bundle.Folder, title string, file *ctlfile.File) (name string, err error) {
	data, err := newBlock(title, file)
	if err != nil {
		return "", err
	}
	controller, err := builtin.New(file, data.Name)
	if err != nil {
		return "", err
	}
	data.Glue, data.BuiltIn = controller.Prefix+"modelica", true
	b := data.common()
	for path, content := range controller.Files {
		b.Add("Resources/Include/"+path, content, nil)
	}
	glue, err := glueFor(controller)
	b.Add("Resources/Include/"+data.Glue+".c", glue, err)
	return data.Name, b.Write(parent.Sub(data.Name))
}

// common returns the files of both kinds of package.
func (data *block) common() *bundle.Bundle {
	b := new(bundle.Bundle)
	for _, class := range append([]string{"package"}, classes...) {
		b.Render(class+".mo", templates, class+".mo.tmpl", data)
	}
	b.Add("package.order", []byte(strings.Join(classes, "\n")+"\n"), nil)
	b.AddController("Resources/Data/controller.pwq", data.File)
	b.Recognise("package.mo", bundle.Containing("exported by pwq"))
	b.Recognise("package.order", bundle.Containing("Controller"))
	b.Example("Example.mo", "// %s")
	return b
}

// glueFor returns the C side under the controller's own prefix, since a tool includes that of every package in one file.
func glueFor(controller *builtin.Controller) ([]byte, error) {
	glue, err := files.ReadFile("files/pwq_modelica.c")
	macros := strings.ToUpper(controller.Prefix)
	rename := strings.NewReplacer("pwq_", controller.Prefix, "PWQ_", macros)
	return fmt.Appendf(nil, "#define %sBUILT_IN\n#include %q\n\n%s", macros, controller.Header, rename.Replace(string(glue))), err
}
