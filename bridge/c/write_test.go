package c

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pwq/bridge/internal/bundle"
)

func contents(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		found[entry.Name()] = string(content)
	}
	return found
}

func TestWriteReplacesOnlyItsOwnFiles(t *testing.T) {
	t.Parallel()
	file := load(t, "spiral")
	filesOf := func(name string, guard Guard) map[string][]byte {
		export, err := Generate(file, Options{Name: name, Guard: guard})
		if err != nil {
			t.Fatal(err)
		}
		return export.Files
	}
	pump := &Export{Name: "pump", Files: filesOf("pump", Off)}
	resaved := filesOf("pump", Full)
	for name, content := range resaved {
		resaved[name] = append([]byte("\ufeff"), bytes.ReplaceAll(content, []byte("\n"), []byte("\r\n"))...)
	}
	// By the file that the refusal names.
	folders := map[string]map[string][]byte{
		"": resaved, "Pump.c": filesOf("Pump", Off), "pump_main.c": filesOf("pump_main", Off), "pump_selftest.c": filesOf("pump_selftest", Off),
	}
	for _, name := range []string{"CMakeLists.txt", "pump.h", "pump.c", "pump_targets.cmake", "PUMP.H"} {
		folders[name] = map[string][]byte{name: []byte("mine\n")}
	}
	for inTheWay, files := range folders {
		folder := t.TempDir()
		if err := (&Export{Files: files}).Write(bundle.Folder{Path: folder}); err != nil {
			t.Fatal(err)
		}
		before := contents(t, folder)
		err := pump.Write(bundle.Folder{Path: folder})
		switch after := contents(t, folder); {
		case inTheWay == "":
			if err != nil || after["pump.c"] != string(pump.Files["pump.c"]) {
				t.Errorf("an earlier export was not replaced: %v", err)
			}
		case err == nil || !strings.Contains(err.Error(), filepath.Join(folder, inTheWay)) || !maps.Equal(before, after):
			t.Errorf("with %s in the way, the folder changed or the error is %v", inTheWay, err)
		}
	}
}
