package c

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"pwq/bridge/internal/bundle"
)

// Write puts the files into a folder, as a bundle does.
func (e *Export) Write(to bundle.Folder) error {
	var files bundle.Bundle
	for _, name := range slices.Sorted(maps.Keys(e.Files)) {
		files.Add(name, e.Files[name], checkCase(to, name))
		switch name {
		case "CMakeLists.txt":
			files.Editable(name, "# %s")
		case e.Name + "_main.c":
			files.Editable(name, "/* %s */")
			// Anything there is the user's version of the example, but for the code of the export NAME_main.
			files.Recognise(name, func(old []byte) bool { return !bytes.Contains(old, []byte("See "+e.Name+"_main.h. */")) })
		}
	}
	return files.Write(to)
}

// checkCase fails where the folder has a file whose name differs from one of the export's only in case.
func checkCase(to bundle.Folder, name string) error {
	present, _ := os.ReadDir(to.Path) // a folder that is missing or unfit is left to the bundle
	for _, entry := range present {
		if !to.Overwrite && entry.Name() != name && strings.EqualFold(entry.Name(), name) {
			return fmt.Errorf("nothing was written: %s differs from this export's %s only in case, which neither the macros nor every file system "+
				"can tell apart; choose another name or folder", to.Sub(entry.Name()).Path, name)
		}
	}
	return nil
}
