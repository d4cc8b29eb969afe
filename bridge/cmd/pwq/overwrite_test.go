package main

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnOutputReplacesOnlyItsOwnKind(t *testing.T) {
	var photo bytes.Buffer
	if err := png.Encode(&photo, image.NewGray(image.Rect(0, 0, 640, 480))); err != nil {
		t.Fatal(err)
	}
	simulate := []string{"simulate", storedController, "--x0", "1,0", "--steps", "5"}
	for extension, c := range map[string]struct {
		command      []string
		flag, theirs string
	}{
		".pwq":  {[]string{"design", plantsFolder + "double_integrator.toml", "--units", "0"}, "-o", "[network]\nW = []\n"},
		".csv":  {simulate, "--csv", "time,position\n0,1\n"},
		".png":  {simulate, "--plot", photo.String()},
		".svg":  {simulate, "--plot", `<svg width="100pt"></svg>`},
		".pdf":  {simulate, "--plot", "%PDF-1.3\n/MediaBox [0 0 595.28 841.89]\n"},
		".html": {[]string{"report", storedController, "--no-timing"}, "-o", "<!DOCTYPE html>\n<title>Notes</title>\n"},
	} {
		t.Run(extension, func(t *testing.T) {
			line := func(path string, more ...string) []string {
				return append(append([]string{}, c.command...), append([]string{c.flag, path}, more...)...)
			}
			var path string
			for _, content := range []string{problemTemplate, c.theirs} {
				path = scratchFile(t, extension, content)
				refusal(t, 1, path+" already exists and is not", line(path)...)
				if contentOf(t, path) != content {
					t.Fatal("the file has changed")
				}
			}
			runPwq(t, 0, line(path, "--overwrite")...)
			if contentOf(t, path) == c.theirs {
				t.Error("--overwrite has left the file")
			}
			runPwq(t, 0, line(path)...)
		})
	}
}

func TestAnEmptyFileIsReplaced(t *testing.T) {
	path := scratchFile(t, ".toml", "")
	runPwq(t, 0, "init", path)
	if contentOf(t, path) != problemTemplate {
		t.Error("the template was not written")
	}
}

func TestExportCLeavesAnEditedExampleAlone(t *testing.T) {
	folder := t.TempDir()
	example, header := filepath.Join(folder, "cart_main.c"), filepath.Join(folder, "cart.h")
	export := func(controller string, more ...string) string {
		return runPwq(t, 0, append([]string{"export", "c", controller, "-o", folder, "--name", "cart"}, more...)...).stderr
	}
	const another = "../../../model/ctlfile/testdata/format2.pwq"
	export(another)
	stale := contentOf(t, example)
	if warned := export(storedController); warned != "" || contentOf(t, example) == stale {
		t.Fatalf("an example that nobody edited was not renewed: %s", warned)
	}
	fresh := contentOf(t, example)
	for _, edited := range []string{fresh + "/* mine */\n", strings.Replace(fresh, "puts(", "log_line(", 1), "int main(void) { return 0; }\n"} {
		if err := os.WriteFile(example, []byte(edited), 0o666); err != nil {
			t.Fatal(err)
		}
		wantWords(t, export(another), example+" may hold your edits")
		if contentOf(t, example) != edited || strings.Contains(contentOf(t, header), "CART_SETPOINTS 0") {
			t.Error("the example was replaced, or the controller was not")
		}
	}
	export(storedController, "--overwrite")
	if contentOf(t, example) != fresh {
		t.Error("--overwrite has left the example")
	}
}
