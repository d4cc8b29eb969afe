// Package simulink exports a controller as a Simulink block and a MATLAB class.
package simulink

import (
	"embed"
	"strconv"
	"strings"
	"text/template"

	"pwq/bridge/internal/builtin"
	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/prefix"
	"pwq/model/ctlfile"
)

//go:embed files
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number": bundle.Number,
	"column": func(v []float64) string { return "[" + bundle.Join(v, bundle.Number, "; ") + "]" },
	"matrix": matrix,
	"text":   text,
	"table":  table,
}).ParseFS(files, "files/*.tmpl"))

// libraryFolders must agree with pwq_load.h.
var libraryFolders = map[prefix.Platform]string{
	"linux-amd64":   "lib/linux-amd64",
	"linux-arm64":   "lib/linux-arm64",
	"windows-amd64": "lib/windows-amd64",
}

// librarySFunction runs any controller in the library.
const librarySFunction = "pwq_sfunction"

// Export writes the controller, the sources and the libraries into folder. The controller's file and its
// demonstration are named after title. It returns that name and the platforms that it had libraries for.
func Export(folder bundle.Folder, title string, file *ctlfile.File, installed prefix.Dir) (name string, platforms []string, err error) {
	name = bundle.Names{}.Claim(title, "controller")
	b, err := common(name, librarySFunction, file, installed)
	if err != nil {
		return "", nil, err
	}
	for _, source := range []string{"pwq_sfunction.c", "pwq_mex.c", "pwq_load.h", "PwqController.m"} {
		b.Copy(source, files, "files/"+source)
	}
	platforms = b.AddLibraries(libraryFolders, installed)
	licenses, err := bundle.Licenses(installed)
	b.Add("lib/licenses.txt", licenses, err)
	return name, platforms, b.Write(folder)
}

// ExportSource writes into folder the S-function NAME_sfunction, which has the controller's generated C built in
// and needs no library. It returns NAME, which is made from title.
func ExportSource(folder bundle.Folder, title string, file *ctlfile.File, installed prefix.Dir) (name string, err error) {
	name = bundle.Reserve("pwq").Claim(title, "controller")
	function := name + "_sfunction"
	b, err := common(name, function, file, installed)
	if err != nil {
		return "", err
	}
	controller, err := builtin.New(file, name)
	if err != nil {
		return "", err
	}
	for path, content := range controller.Files {
		b.Add(path, content, nil)
	}
	body, err := files.ReadFile("files/pwq_sfunction.c")
	if err != nil {
		return "", err
	}
	b.Render(function+".c", templates, "built_in.c.tmpl", map[string]any{"Name": name, "Function": function, "Controller": controller, "Body": string(body)})
	return name, b.Write(folder)
}

// common returns the files of both kinds of export, with a demonstration of the given S-function.
func common(name, function string, file *ctlfile.File, installed prefix.Dir) (*bundle.Bundle, error) {
	example, err := bundle.NewExample(file)
	if err != nil {
		return nil, err
	}
	b := new(bundle.Bundle)
	b.Copy("pwq_ports.h", files, "files/pwq_ports.h")
	b.Copy("pwq_build.m", files, "files/pwq_build.m")
	b.AddHeader(".", installed)
	b.AddController(name+".pwq", file)
	b.Render(name+"_demo.m", templates, "demo.m.tmpl", newDemo(name, function, file, example))
	b.Example(name+"_demo.m", "%% %s")
	return b, nil
}

func matrix(rows [][]float64) string {
	row := func(v []float64) string { return bundle.Join(v, bundle.Number, ", ") }
	return "[" + bundle.Join(rows, row, "; ...\n     ") + "]"
}

// table returns a matrix with a row of the time and the values for each change.
func table(changes []bundle.Change) string {
	rows := make([][]float64, len(changes))
	for i, change := range changes {
		rows[i] = append([]float64{change.Time}, change.Values...)
	}
	return matrix(rows)
}

// text returns a MATLAB expression for s. It is ASCII, since older releases read a file in the system's
// code page.
func text(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "'" + strings.ReplaceAll(s, "'", "''") + "'"
	}
	code := func(b byte) string { return strconv.Itoa(int(b)) }
	return "native2unicode(uint8([" + bundle.Join([]byte(s), code, " ") + "]), 'UTF-8')"
}
