package sheet

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// read returns the header and the first two columns of a file with the given content.
func read(t *testing.T, content string) (string, error) {
	path := filepath.Join(t.TempDir(), "run.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Read(path, func(cell string) bool { return cell == "time" })
	if s == nil {
		return "", err
	}
	var numbers [2][]float64
	err = s.Numbers([]int{0, 1}, func(_ Row, row []float64) error {
		numbers[0], numbers[1] = append(numbers[0], row[0]), append(numbers[1], row[1])
		return nil
	})
	return fmt.Sprint(s.Header.Cells, numbers), err
}

func TestEveryWayToSaveGivesTheSameNumbers(t *testing.T) {
	const clean = "time,höhe\n0,1250.5\n0.5,-2\n1,\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for name, content := range map[string]string{
		"clean":              clean,
		"UTF-16":             wide,
		"Windows":            "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"Windows-1252":       strings.ReplaceAll(clean, "ö", "\xf6"),
		"a combining mark":   strings.ReplaceAll(clean, "ö", "o\u0308"),
		"tabs":               strings.ReplaceAll(clean, ",", "\t"),
		"aligned":            "  time    höhe\n   0    1250.5\n   0.5    -2\n   1\n",
		"decimal commas":     "time;höhe\n0;1.250,5\n0,5;-2\n1;\n",
		"formatted cells":    "time,höhe\n'0,\"1,250.5\"\n=\"0.5\",\u22122\n1e0,\n",
		"titles and repeats": "Run 3, rig B\n\ntime,höhe,,\n0,1250.5,,\n,,,\n# paused\ntime,höhe\n0.5,-2\n1\n",
	} {
		if got, err := read(t, content); got != "[time höhe] [[0 0.5 1] [1250.5 -2 NaN]]" || err != nil {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}

func TestOtherCellsDecideWhatASeparatorMeans(t *testing.T) {
	for content, want := range map[string]string{
		"time;y\n0.5;1,250\n": "[[0.5] [1250]]",
		"time;y\n0,5;1.250\n": "[[0.5] [1250]]",
		"time;y\n1;1,250\n":   "[[1] [1.25]]",
		"time,y\n1,1.250\n":   "[[1] [1.25]]",
	} {
		if got, err := read(t, content); got != "[time y] "+want || err != nil {
			t.Errorf("%q gives %s, %v; want %s", content, got, err, want)
		}
	}
}

func TestRefusalsNameTheLineAndTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"time,y\n0,1\n1,\"1,250\"\n": `run.csv:3: "1,250" under "y" may be 1250 or 1.25`,
		"time,y\n\n0,5,1,5\n":        "run.csv:3: this row has 4 cells and the header 2",
		"time,y\n0,NaN\n":            `run.csv:2: "NaN" under "y" is not a finite number`,
		"time,y\n0,1e999\n":          "is not a finite number",
		"time,y\n0,5%\n":             "is not a finite number",
		"PK\x03\x04time,y\n":         "save the sheet as CSV",
	} {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v; want %s", content, err, want)
		}
	}
	if got, err := read(t, "0,1\n1,2\n"); got != "" || err != nil {
		t.Errorf("a file without a header gives %s, %v", got, err)
	}
}
