// Package bundle gathers the files of an export for another tool, and writes them into a folder.
package bundle

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"text/template"

	"pwq/bridge/internal/prefix"
	"pwq/model/ctlfile"
)

// Bundle holds files in memory, so that nothing is written unless all of them could be made. It keeps the
// first error for Write to return.
type Bundle struct {
	files map[string]*file // by path, with slashes
	err   error
}

type file struct {
	content []byte
	isOwn   func(old []byte) bool
	comment string // the format of a comment, if users may edit the file
}

// Add adds a file, or the error met in getting its content.
func (b *Bundle) Add(path string, content []byte, err error) {
	if b.err == nil {
		b.err = err
	}
	if b.files == nil {
		b.files = map[string]*file{}
	}
	f := &file{content: content}
	f.isOwn = f.hasSameFirstLine
	b.files[path] = f
}

// addOurs adds one of pwq's own files. A file that has its name and mentions pwq is the same file of some release.
func (b *Bundle) addOurs(path string, content []byte, err error) {
	b.Add(path, content, err)
	b.Recognise(path, Containing("pwq"))
}

// AddController adds a controller file.
func (b *Bundle) AddController(path string, controller *ctlfile.File) {
	content, err := controller.Bytes()
	b.Add(path, content, err)
	b.Recognise(path, ctlfile.IsController)
}

// Copy adds the file source of from, which is one of pwq's own.
func (b *Bundle) Copy(path string, from fs.FS, source string) {
	content, err := fs.ReadFile(from, source)
	b.addOurs(path, content, err)
}

// Render adds what the template of that name makes of data.
func (b *Bundle) Render(path string, templates *template.Template, name string, data any) {
	var content bytes.Buffer
	err := templates.ExecuteTemplate(&content, name, data)
	b.Add(path, content.Bytes(), err)
}

// AddHeader adds pwq.h to a folder.
func (b *Bundle) AddHeader(folder string, installed prefix.Dir) {
	content, err := Header(installed)
	b.addOurs(folder+"/pwq.h", content, err)
}

// Header returns pwq.h.
func Header(installed prefix.Dir) ([]byte, error) {
	return readInstalled(installed, "include", "pwq.h")
}

// Licenses returns the licence texts that must go with every copy of the library.
func Licenses(installed prefix.Dir) ([]byte, error) {
	return readInstalled(installed, "lib", "pwq", "licenses", "library.txt")
}

func readInstalled(installed prefix.Dir, elements ...string) ([]byte, error) {
	source, err := installed.File(elements...)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(source)
}

// AddLibraries adds the library for each platform that has a folder and was built, and returns those.
func (b *Bundle) AddLibraries(folders map[prefix.Platform]string, installed prefix.Dir) (added []string) {
	for _, platform := range slices.Sorted(maps.Keys(folders)) {
		if source, found := installed.Library(platform); found {
			content, err := os.ReadFile(source)
			b.addOurs(folders[platform]+"/"+filepath.Base(source), content, err)
			added = append(added, string(platform))
		}
	}
	if len(added) == 0 && b.err == nil {
		if _, b.err = installed.File("lib", "libpwq.so"); b.err == nil {
			b.err = fmt.Errorf("this export does not support %s", prefix.Host)
		}
	}
	return added
}
