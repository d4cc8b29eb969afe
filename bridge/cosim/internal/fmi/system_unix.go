//go:build unix

package fmi

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"

	"github.com/ebitengine/purego"
)

var missingPython = regexp.MustCompile(`(undefined symbol|symbol not found).*\b_*Py`)

// hostLibraries are those that most programs have loaded, so that some plants use them without saying so.
var hostLibraries = []string{"libm.so.6", "librt.so.1", "libstdc++.so.6"}

func openLibrary(path string) (uintptr, error) {
	library, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		for _, name := range hostLibraries {
			purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL)
		}
		library, err = purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	}
	if err != nil && missingPython.MatchString(err.Error()) {
		if err := loadPython(); err != nil {
			return 0, fmt.Errorf("the plant is written in Python, and needs a python3 on the PATH that has a shared library: %w", err)
		}
	}
	if err != nil {
		library, err = purego.Dlopen(path, purego.RTLD_LAZY|purego.RTLD_LOCAL)
	}
	if err != nil {
		return 0, fmt.Errorf("cannot load the plant's binary: %s", strings.TrimPrefix(err.Error(), path+": "))
	}
	return library, nil
}

// loadPython is for the binaries of PythonFMU, which expect their host to have Python loaded.
func loadPython() error {
	const script = `import os, sysconfig
v = sysconfig.get_config_var
print(os.path.join(v("PYTHONFRAMEWORKPREFIX") or v("LIBDIR"), v("INSTSONAME")))`
	path, err := exec.Command("python3", "-I", "-c", script).Output()
	if err == nil {
		_, err = purego.Dlopen(strings.TrimSpace(string(path)), purego.RTLD_NOW|purego.RTLD_GLOBAL)
	}
	return err
}

// plainPath spells a folder's path in plain characters, through a descriptor that stays open, if it can.
func plainPath(folder string) string {
	descriptor, err := syscall.Open(folder, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	link := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), descriptor)
	if _, linkErr := os.Stat(link); err != nil || linkErr != nil {
		return folder
	}
	return link
}

func findSymbol(library uintptr, name string) (uintptr, error) { return purego.Dlsym(library, name) }

func memoryFunctions() (allocate, free uintptr, err error) {
	allocate, err = purego.Dlsym(purego.RTLD_DEFAULT, "calloc")
	free, freeErr := purego.Dlsym(purego.RTLD_DEFAULT, "free")
	return allocate, free, errors.Join(err, freeErr)
}

// flushOutput writes out what the plant has printed, which Go's exit would lose.
func flushOutput() {
	if flush, err := purego.Dlsym(purego.RTLD_DEFAULT, "fflush"); err == nil {
		purego.SyscallN(flush, 0)
	}
}
