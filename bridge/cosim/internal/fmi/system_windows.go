package fmi

import (
	"errors"
	"fmt"
	"path/filepath"

	"golang.org/x/sys/windows"
)

var cRuntime = windows.NewLazySystemDLL("msvcrt.dll")

// openLibrary lets the plant find the libraries that lie beside it, now and later.
func openLibrary(path string) (uintptr, error) {
	if err := windows.SetDllDirectory(filepath.Dir(path)); err != nil {
		return 0, err
	}
	library, err := windows.LoadLibrary(path)
	if err != nil {
		return 0, fmt.Errorf("cannot load the plant's binary, or a library that it needs: %w", err)
	}
	return uintptr(library), nil
}

// plainPath spells a folder's path in short names, which have no spaces, if it can.
func plainPath(folder string) string {
	long, err := windows.UTF16PtrFromString(folder)
	short := make([]uint16, windows.MAX_PATH)
	if err == nil {
		_, err = windows.GetShortPathName(long, &short[0], uint32(len(short)))
	}
	if err != nil || short[0] == 0 {
		return folder
	}
	return windows.UTF16ToString(short)
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}

func memoryFunctions() (allocate, free uintptr, err error) {
	calloc, release := cRuntime.NewProc("calloc"), cRuntime.NewProc("free")
	if err := errors.Join(calloc.Find(), release.Find()); err != nil {
		return 0, 0, err
	}
	return calloc.Addr(), release.Addr(), nil
}

// flushOutput has nothing to do: a library's C runtime flushes when the process ends.
func flushOutput() {}
