package problem

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var inf = math.Inf(1)

const clean = `# Doppelintegrator für die Prüfung
[plant]
A = [[1, 1], [0, 1]]
B = [[0.4], [0.6]]
states = ["Höhe", "speed"]
state_units = ["µm", "°/s"]

[cost]
Q = 1
R = 0.5

[limits]
u_min = -2
u_max = 5
x_min = [-3, -inf]
x_max = [1000, inf]

[region]
x_min = -3
x_max = 3
`

func cleanProblem() *Problem {
	return &Problem{
		A: [][]float64{{1, 1}, {0, 1}}, B: [][]float64{{0.4}, {0.6}}, SampleTime: 1,
		States: []string{"Höhe", "speed"}, StateUnits: []string{"µm", "°/s"}, Inputs: []string{"u1"}, InputUnits: []string{""},
		XOp: []float64{0, 0}, UOp: []float64{0},
		Q: [][]float64{{1, 0}, {0, 1}}, R: [][]float64{{0.5}},
		UMin: []float64{-2}, UMax: []float64{5}, XMin: []float64{-3, -inf}, XMax: []float64{1000, inf},
		RegionMin: []float64{-3, -3}, RegionMax: []float64{3, 3},
		SuccessorSet: SuccessorAuto, MaxHorizon: Auto, Units: Auto, Sampling: SamplingTrajectories, Steps: Auto,
	}
}

// edit changes the clean file. A line "key = value" replaces the first with that key in any case, or
// else joins the table named by a "[table]" before it; "old => new" replaces any text.
func edit(t *testing.T, changes ...string) string {
	t.Helper()
	text := clean
	for _, change := range changes {
		old, replacement, isPair := strings.Cut(change, " => ")
		if table, _, _ := strings.Cut(change, "\n"); !isPair && change[0] == '[' {
			if old, replacement = table, change; !strings.Contains(text, table) {
				text += table + "\n"
			}
		} else if !isPair {
			key, _, _ := strings.Cut(change, " = ")
			_, value, _ := strings.Cut(text, "\n"+key+" = ")
			value, _, _ = strings.Cut(value, "\n")
			old, replacement = "\n"+key+" = "+value, "\n"+change
		}
		if !strings.Contains(text, old) {
			t.Fatalf("no %q to change", old)
		}
		text = strings.Replace(text, old, replacement, 1)
	}
	return text
}

func parsed(t *testing.T, text string) (*Problem, []string) {
	t.Helper()
	p, warnings, err := Parse("p.toml", []byte(text))
	if err != nil {
		t.Fatalf("%v, in\n%.2000s", err, text)
	}
	return p, warnings
}

func wantEqual(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("want an error with %q, got: %v", part, err)
		}
	}
}

// refuses takes cases of one change or several, joined by " & ", and a part of the message.
func refuses(t *testing.T, cases [][2]string) {
	t.Helper()
	for _, c := range cases {
		_, _, err := Parse("p.toml", []byte(edit(t, strings.Split(c[0], " & ")...)))
		wantError(t, err, "p.toml", c[1])
	}
}

func TestEveryTable(t *testing.T) {
	p, warnings := parsed(t, `
[plant]
A = [[0, 1], [-2, 0]]
B = [[1, 2], [3, 4]]
sample_time = 0.05
continuous = true
states = ["p", "v"]
inputs = ["f", "time"]
state_units = ["m", ""]
input_units = "N"
[operating_point]
x = [1, 0]
u = 10
[cost]
Q = [[2, 1], [1, 3]]
R = [4, 5]
[limits]
u_min = [9, 0]
x_min = -3
x_max = [4, inf]
C = [[1, 2], [0, 1]]
y_min = [-6, -7]
y_max = 6
G = [1, -1]
g_max = 2
[region]
x_min = [-inf, 0.5]
x_max = [inf, 0.5]
[policy]
successor_set = "Stabilisable"
max_horizon = 40
[training]
units = 0
seed = -7
sampling = "grid"
[simulation]
x0 = [2, -2]
steps = 1e2
`)
	wantEqual(t, p, &Problem{
		A: [][]float64{{0, 1}, {-2, 0}}, B: [][]float64{{1, 2}, {3, 4}}, SampleTime: 0.05, Continuous: true,
		States: []string{"p", "v"}, StateUnits: []string{"m", ""}, Inputs: []string{"f", "time"}, InputUnits: []string{"N", "N"},
		XOp: []float64{1, 0}, UOp: []float64{10, 10},
		Q: [][]float64{{2, 1}, {1, 3}}, R: [][]float64{{4, 0}, {0, 5}},
		UMin: []float64{9, 0}, UMax: []float64{inf, inf}, XMin: []float64{-3, -3}, XMax: []float64{4, inf},
		C: [][]float64{{1, 2}, {0, 1}}, YMin: []float64{-6, -7}, YMax: []float64{6, 6},
		G: [][]float64{{1, -1}}, GMin: []float64{-inf}, GMax: []float64{2},
		RegionMin: []float64{-3, 0.5}, RegionMax: []float64{4, 0.5},
		SuccessorSet: SuccessorStabilizable, MaxHorizon: 40, Units: 0, Seed: -7, Sampling: SamplingGrid,
		X0: []float64{2, -2}, Steps: 100,
	})
	wantEqual(t, warnings, []string(nil))
}

func TestTheExamplePlants(t *testing.T) {
	paths, _ := filepath.Glob("../../examples/plants/*.toml")
	tracking, _ := filepath.Glob("../../examples/tracking/*.toml")
	if paths = append(paths, tracking...); len(paths) < 14 {
		t.Fatal(paths)
	}
	for _, path := range paths {
		if _, warnings, err := Read(path); err != nil || warnings != nil {
			t.Error(warnings, err)
		}
	}
}

func TestEncodings(t *testing.T) {
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for _, text := range []string{
		clean,
		encoded(unicode.UTF8BOM),
		encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		strings.ReplaceAll(clean, "\n", "\r"),
		strings.ReplaceAll(clean, "\n", "\r\r\n"),
		strings.ReplaceAll(clean, " = ", "\u00a0=\t"),
		strings.TrimSpace(clean) + "\x1a",
		"# \x90\xa7\x8c\xe4 \xff\x7f\n" + clean,
	} {
		p, warnings := parsed(t, text)
		wantEqual(t, p, cleanProblem())
		wantEqual(t, warnings, []string(nil))
	}

	for _, rare := range []encoding.Encoding{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)} {
		if _, _, err := Parse("p.toml", []byte(encoded(rare))); err == nil || !strings.Contains(err.Error(), "saved as UTF-8") {
			t.Errorf("%v gives %v", rare, err)
		}
	}

	p, warnings := parsed(t, encoded(charmap.Windows1252))
	wantEqual(t, p, cleanProblem())
	if len(warnings) == 0 || !strings.Contains(warnings[0], "p.toml:5") || !strings.Contains(warnings[0], "Windows-1252") {
		t.Errorf("a guessed code page needs a warning, got %q", warnings)
	}
}

func TestOtherSpellingsOfTheCleanFile(t *testing.T) {
	for _, change := range []string{
		"x_max = [1000, Inf]", "x_max = [1E3, +INF]", "x_max = [1.e+03, Infinity]", "x_max = [1_000, 'inf']",
		"x_max = [1D3, ∞]", "x_min = [-3., -Inf]", "x_min = [\u22123, \u2013inf]", "x_min = [-.3e1, -inf,]",
		"R = .5", "R = +.50", "R = 00.5", "R = '0.5'", "R = [0.5]", "R = [[0.5]]", "u_max = 5.", "u_max = 005", "u_max = 0x5",
		"[plant] => [Plant]", "[limits] => [ LIMITS ]", "A = [[1, 1] => a = [[1, 1]", "u_min => U_Min", `R = 0.5 => "r" = 0.5`,
		"[plant]\ncontinuous = False", "[training]\nunits = 'auto'",
		"[region]\nx_min = -3\nx_max = 3 => [region]\n'x_min' = -3\nx_max = [3, 3]",
		"[cost]\nQ = 1\nR = 0.5 => # moved & [plant] => cost = {Q = 1., R = .5}\n[plant]",
		"[cost]\nQ = 1\nR = 0.5 => # moved & [plant] => cost.Q = 1.\ncost . r = .5\n[plant]",

		`A = "[1 1; 0 1]"`, `A = '[1, 1; 0, 1];'`, `A = "1 1; 0 1"`, `A = "[1,1;0,1]"`, `A = "[1 0; 1 1]'"`, `A = "[1. 1E0; .0 +1;]"`,
		"A = '''[1 1 % position\n 0 1]'''", "A = \"\"\"\n[1 ...\n 1; ... velocity\n 0 1]\n\"\"\"", "A = '''\n  1.0000  1.0000\n       0  1.0000\n'''",
		`A = "[[1, 1], [0, 1]]"`, "A = '''[[1.\n  1.]\n [0. 1.]]'''", "A = [ # rows\n  [1, 1], # [one\n  [0, 1],\n]",
		`B = "[0.4; 0.6]"`, `B = "[.4 .6]'"`, `B = "[0.4 0.6]"`, "B = [0.4, 0.6]",
		`x_min = "[-3 -Inf]"`, `x_min = "[-3; -Inf]"`, "x_min = [[-3], [-inf]]", "x_min = [[-3, -inf]]",
		"Q = [1, 1]", "Q = [[1], [1]]", `Q = "[1 0; 0 1]"`, `Q = "1"`,
		`states = [["Höhe"], [" speed"]]`, `states = ["H\u00f6he", '''speed''']`, "[limits]\nC = []\ny_min = []",
	} {
		p, warnings := parsed(t, edit(t, strings.Split(change, " & ")...))
		if !reflect.DeepEqual(p, cleanProblem()) || warnings != nil {
			t.Errorf("%s: got %+v, %q", change, p, warnings)
		}
	}
}

func TestOneStateAndNoLimits(t *testing.T) {
	const rest = "\n[cost]\nQ = 2\nR = 3\n[region]\nx_min = -1\nx_max = 1\n"
	p, _ := parsed(t, "[plant]\nA = 0.9\nB = 2\nstates = 'level'"+rest)
	wantEqual(t, [][][]float64{p.A, p.B, p.Q, p.R}, [][][]float64{{{0.9}}, {{2}}, {{2}}, {{3}}})
	wantEqual(t, [][]float64{p.XMin, p.XMax, p.UMin, p.UMax}, [][]float64{{-inf}, {inf}, {-inf}, {inf}})
	wantEqual(t, p.States, []string{"level"})

	p, _ = parsed(t, "[plant]\nA = [0.9]\nB = [1, 2]"+rest+"[limits]\nC = [2, 3]\ny_max = 1\nG = [1, 1]\ng_max = 1")
	wantEqual(t, [][][]float64{p.B, p.R, p.C, p.G}, [][][]float64{{{1, 2}}, {{3, 0}, {0, 3}}, {{2}, {3}}, {{1, 1}}})
	wantEqual(t, p.Inputs, []string{"u1", "u2"})
}

func TestAHugeLimitIsNone(t *testing.T) {
	p, warnings := parsed(t, edit(t, "x_min = [-3, -1e9]", "x_max = [1000, 100000000000000000000]"))
	wantEqual(t, p, cleanProblem())
	if len(warnings) != 2 || !strings.Contains(warnings[0], "limits.x_min") || !strings.Contains(warnings[1], "speed") {
		t.Errorf("got %q", warnings)
	}
	p, warnings = parsed(t, edit(t, "u_max = 999999999"))
	wantEqual(t, p.UMax, []float64{999999999})
	wantEqual(t, warnings, []string(nil))

	if _, warnings = parsed(t, edit(t, "[limits]\nC = [1, 1]")); len(warnings) != 1 {
		t.Errorf("a C without limits needs a warning, got %q", warnings)
	}
}

func TestWeightsAreJudgedAtTheirOwnScale(t *testing.T) {
	for text, want := range map[string][][]float64{
		"[[1, 0], [0, -1e-17]]":                  {{1, 0}, {0, 0}},
		"[[1, 1], [1, 0.9999999999999999]]":      {{1, 1}, {1, 0.9999999999999999}},
		"[[2, 0.5], [0.5000000000000002, 1]]":    {{2, 0.5000000000000001}, {0.5000000000000001, 1}},
		"[[1, 1e-17], [-1e-17, 0]]":              {{1, 0}, {0, 0}},
		"[[1e12, 1e6], [1e6, 0.99999999999999]]": {{1e12, 1e6}, {1e6, 0.99999999999999}},
		"[[1e12, 0.5], [0.5, 1e-12]]":            {{1e12, 0.5}, {0.5, 1e-12}},
		"0":                                      {{0, 0}, {0, 0}},
	} {
		p, _ := parsed(t, edit(t, "Q = "+text))
		wantEqual(t, p.Q, want)
	}
	const twoInputs = "B = [[1, 0], [0, 1]]"
	p, _ := parsed(t, edit(t, twoInputs, "R = [[1e-12, 0.5], [0.5, 1e12]]"))
	wantEqual(t, p.R, [][]float64{{1e-12, 0.5}, {0.5, 1e12}})

	refuses(t, [][2]string{
		{"Q = [[1, 2], [2, 1]]", "cost.Q: Q is indefinite: it has the eigenvalue -1,"},
		{"Q = [1, -1e-12]", "indefinite: it has the eigenvalue -1e-12"},
		{"Q = [[1e12, 1.1e6], [1.1e6, 1]]", "indefinite: it has the eigenvalue -0.21"},
		{"Q = [[0, 1e-20], [1e-20, 0]]", "indefinite"},
		{"Q = [[1, 0.5], [0.4, 1]]", "Q is not symmetric: row 1, column 2 is 0.5"},
		{"Q = [[1e12, 1], [0, 1]]", "not symmetric"},
		{"R = 0", "cost.R: R is singular: it has the eigenvalue 0"},
		{"R = -1", "R is indefinite: it has the eigenvalue -1"},
		{twoInputs + " & R = [[1, 1], [1, 1]]", "R is singular"},
		{twoInputs + " & R = [[1e-6, 1], [1, 1e6]]", "R is singular"},
		{twoInputs + " & R = [[1e-300, 1e300], [1e300, 1e-300]]", "R is indefinite"},
	})
}

func TestUnknownKeys(t *testing.T) {
	refuses(t, [][2]string{
		{"u_max => umax", "p.toml:14: limits.umax: unknown key; the nearest known key is u_max"},
		{"[plant]\nSampleTime = 1", "plant.SampleTime: unknown key; the nearest known key is sample_time"},
		{"[plant]\nTs = 1", "is sample_time"},
		{"[plant]\nG = [1, 0]", "is G, in [limits]"},
		{"[training]\nunit = 3", "is units"},
		{"[limits] => [limit]", "p.toml:12: limit: unknown table; the nearest known one is [limits]"},
		{"[plant] => #", "A: unknown key outside any table; the nearest known key is A, in [plant]"},
		{"[plant.extra]\nA = 1", "plant.extra: unknown key"},
		{"[cost]\nq = 2", `given twice, as "Q" and "q"`},
		{"[cost]\nQ = 2", "p.toml:10"},
		{"[cost] => [[cost]]", "cost: expected a table"},
	})
}

func TestWrongShapesAndValues(t *testing.T) {
	refuses(t, [][2]string{
		{"A = [[1, 1], [0]]", "p.toml:3: plant.A: expected a 2x2 matrix, found 2 ragged rows: row 1 has length 2 and row 2 has length 1"},
		{`A = "[1 1; 0]"`, "plant.A: expected a 2x2 matrix, found 2 ragged rows"},
		{"A = [[1, 1, 0], [0, 1, 0]]", "plant.A: expected a 2x2 matrix, found 2x3"},
		{"A = [1, 1, 0, 1]", "plant.A: expected a square matrix as a list of rows, found a list of 4"},
		{"A = []", "plant.A"}, {"A = [[]]", "plant.A"}, {"B = []", "plant.B"}, {"B = [[], []]", "plant.B"},
		{"A = [[1, 1], 0]", "expected a list for row 2"},
		{"A = [[1, [1]], [0, 1]]", "found a list of 1 at column 2 of row 1"},
		{"A = [[1, 1], [NaN, 1]]", "plant.A: expected a 2x2 matrix of finite numbers, found nan at row 2, column 1"},
		{"A = [[1, inf], [0, 1]]", "found inf at row 1, column 2"},
		{"A = true", "plant.A: expected numbers, found true"},
		{"B = [[0.4], [0.6], [1]]", "plant.B: expected a 2x1 matrix, found 3x1"},
		{"B = [1, 2, 3]", "plant.B: expected a 2x1 matrix, found a list of 3"},
		{"B = [[0.4, 0.6]]", "expected a 2x1 matrix, found 1x2; is it transposed?"},
		{"B = 1", "expected a 2x1 matrix, found one number"},
		{"Q = [1, 2, 3]", "cost.Q: expected a 2x2 matrix, a diagonal of 2 or one number, found a list of 3"},
		{"Q = nan", "cost.Q"}, {"R = inf", "cost.R"},
		{"x_min = [-1]", "limits.x_min: expected a list of 2 (Höhe, speed) or one number for all, found a list of 1"},
		{"x_min = [-1, nan]", "found nan at entry 2 (speed)"},
		{"[operating_point]\nx = inf", "operating_point.x"},
		{"[simulation]\nx0 = [1, 2, 3]", "simulation.x0: expected a list of 2"},
		{"[limits]\nC = [[1, 2, 3]]", "limits.C: expected a matrix with rows of length 2, found 1x3"},
		{"[limits]\ng_max = 1", "there is no G"},
		{"R = 0.5 => #", "cost.R: required"}, {"B = [[0.4], [0.6]] => #", "plant.B: required"},
		{"[plant]\ncontinuous = true", "plant.sample_time: required where continuous"},
		{"[plant]\nsample_time = 0", "plant.sample_time"}, {"[plant]\nsample_time = inf", "plant.sample_time"},
		{"[plant]\ncontinuous = 'no'", "expected true or false"},
		{"[policy]\nsuccessor_set = 'all'", `expected one of "auto", "stabilizable", "limits", "none", found the text "all"`},
		{"[policy]\nmax_horizon = 0", "expected 1 or more"},
		{"[training]\nunits = -1", "expected 0 or more"}, {"[training]\nunits = 1.5", "expected a whole number"},
		{`states = ["a"]`, "plant.states: expected a list of 2, found a list of 1"},
		{`states = ["a", "a"]`, `"a" is used twice`}, {`states = ["a", "u1"]`, `"u1" is used twice`},
		{`states = ["a", " "]`, "a name is empty"}, {`states = ["a", 2]`, "at entry 2"},
		{`states = ["a", "\theta"]`, "control character"},
	})
}

func TestWhatIsAmbiguousOrNotTOMLGetsAHint(t *testing.T) {
	refuses(t, [][2]string{
		{"A = [1 1; 0 1]", `p.toml:3: plant.A: TOML has no semicolons; put a MATLAB matrix in quotes`},
		{"Q = [1 1]", "p.toml:9: cost.Q: expected a comma"},
		{"A = [1, 1; 0, 1]", "in quotes"},
		{"R = 0,5", "p.toml:10: cost.R: unexpected comma"},
		{`B = "[0,4 0,6]"`, "decimal commas"},
		{`Q = "[1,,1]"`, "a number is missing"},
		{"R = 1/2", `"1/2" is not a number`},
		{`Q = "eye(2)"`, `"eye(2)" is not a number`},
		{`Q = "diag([1 2])"`, "plain numbers"},
		{`A = "1e3 * [1 1; 0 1]"`, "plain numbers"},
		{`A = "[1 - 1; 0 1]"`, `"-" is not a number`},
		{`A = "[[1; 0] [1; 1]]"`, "plant.A"},
		{`A = "[1 1; 0 1"`, "do not match"},
		{`Q = "[1 ... 1]"`, "cost.Q"},
		{`Q = ""`, "empty text"},
		{"A = \"[1 1\n0 1]\"", `"""`},
		{"A = [[1, 1], [0, 1]", "p.toml:4"},
		{"states = [“a”, “b”]", "typographic quotation mark"},
		{"[training]\nsampling = grid", "text needs quotes"},
		{"[plant] => ```toml\n[plant]", "p.toml:2: ``` is a Markdown fence"},
		{"R = 0.5 => R = # later", "p.toml:10: cost.R: the value is missing"},
		{"R = 1e999", "p.toml:10"},
		{"R = 0.5 => R 0.5", "p.toml:10"},
	})
}

func TestAForgottenContinuousIsPointedOut(t *testing.T) {
	for plant, warns := range map[string]bool{
		"A = [[0, 1], [0, 0]]": true, "A = [[0, 1], [-4, -0.1]]": true, "A = [[1, 0.1], [0, 1]]": false, "A = [[0, 1], [0, 0]]\ncontinuous = false": false,
	} {
		_, warnings := parsed(t, "[plant]\nsample_time = 0.1\nB = [0, 1]\n"+plant+"\n[cost]\nQ = 1\nR = 1\n[limits]\nx_min = -1\nx_max = 1")
		if strings.Contains(strings.Join(warnings, ""), "add continuous = true") != warns {
			t.Errorf("for %s the warnings are %q", plant, warnings)
		}
	}
}

func TestImpossibleLimits(t *testing.T) {
	refuses(t, [][2]string{
		{"u_min = 6", "limits.u_min: for u1, u_min = 6 is above u_max = 5"},
		{"x_min = [-3, 1e20]", "speed"},
		{"u_min = 1e-300", "limits.u_min: the operating point of u1, 0, is outside"},
		{"[operating_point]\nx = [1000.001, 0]", "limits.x_max: the operating point of Höhe"},
		{"[limits]\nC = [[1, 0], [1, 1]]\ny_max = [3, 1.9] & [operating_point]\nx = 1", "row 2 of C, 2, is outside"},
		{"[limits]\nG = 1\ng_min = 1\ng_max = -1", "row 1 of G"},
		{"x_max = 3 => #", "region: it is unlimited in speed;"},
		{"x_max = 3 => x_max = 1e9", "unlimited in speed;"},
		{"x_max = 3 => x_max = [3, -4]", "region.x_min: for speed, x_min = -3 is above x_max = -4"},
		{"x_min = -3\nx_max = 3 => x_min = -5\nx_max = -4", "for Höhe it lies wholly outside"},
	})
}

func zeros(rows, columns int) string {
	return "[" + strings.Repeat("["+strings.Repeat("0,", columns)+"],", rows) + "]"
}

func pastedZeros(rows, columns int) string {
	return `"[` + strings.Repeat(strings.Repeat("0 ", columns)+";", rows) + `]"`
}

func TestSizeLimits(t *testing.T) {
	sized := func(a, b string) string {
		return fmt.Sprintf("[plant]\nA = %s\nB = %s\n[cost]\nQ = 1\nR = 1\n[limits]\nx_min = -1\nx_max = 1\n[training]\nunits = 4096", a, b)
	}
	for _, form := range []func(int, int) string{zeros, pastedZeros} {
		p, _ := parsed(t, sized(form(200, 200), form(200, 50)))
		wantEqual(t, []int{len(p.States), len(p.Inputs), p.Units}, []int{200, 50, 4096})
		for text, want := range map[string]string{
			sized(form(201, 201), form(201, 1)):    "plant.A: too large: the limit is 200 states",
			sized(form(1000, 1000), form(1000, 1)): "200 states",
			sized(form(2, 2), form(2, 51)):         "plant.B: too large: the limit is 50 inputs",
			sized(form(1500, 1500), "1"):           "200 states",
			sized("1", form(1, 51)):                "50 inputs",
		} {
			_, _, err := Parse("p.toml", []byte(text))
			wantError(t, err, want)
		}
	}
	refuses(t, [][2]string{
		{"[training]\nunits = 4097", "training.units: 4097 is too large: the limit is 4,096 units"},
		{"[simulation]\nsteps = 1e12", "10,000,000 steps"},
		{"[policy]\nmax_horizon = 1e9", "100,000 steps"},
		{"[limits]\nC = " + zeros(4097, 2), "4,096 rows"},
		{`states = ["a", "` + strings.Repeat("b", 501) + `"]`, "500 characters"},
	})
}

func TestFilesThatAreNoProblem(t *testing.T) {
	folder := t.TempDir()
	empty, huge := filepath.Join(folder, "empty.toml"), filepath.Join(folder, "huge.toml")
	for _, path := range []string{empty, huge} {
		if err := os.WriteFile(path, []byte("# nothing\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Truncate(huge, 64<<20+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		empty: "empty", huge: "64 MB", "/dev/zero": "64 MB", folder: "a folder", filepath.Join(folder, "none"): "no such file",
	} {
		_, _, err := Read(path)
		wantError(t, err, path, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte(everyTrackingKey))
	f.Add([]byte("plant = {A = '''[.5 1; 0 1]' ''', B = \"[[1.] [2]]\"}\ncost.Q = [1., 0]\ncost.R = 1E3\n[Limits]\nx_min = -1\nx_max = 1\nC = [1, 2]\ny_max = 1e9\nG = 2\ng_min = -Inf"))
	f.Add([]byte("\xff\xfe[\x00p\x00]\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, _, err := Parse("p.toml", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "p.toml") || len(err.Error()) > 5000 || strings.ContainsAny(err.Error(), "\n\x1b") {
				t.Fatalf("a poor message: %q", err)
			}
			return
		}
		states, inputs := len(p.States), len(p.Inputs)
		hasShape := func(matrix [][]float64, rows, columns int) bool {
			return len(matrix) == rows && !slices.ContainsFunc(matrix, func(row []float64) bool {
				return len(row) != columns || slices.ContainsFunc(row, func(entry float64) bool { return !isFinite(entry) })
			})
		}
		if states == 0 || inputs == 0 || !hasShape(p.A, states, states) || !hasShape(p.B, states, inputs) ||
			!hasShape(p.Q, states, states) || !hasShape(p.R, inputs, inputs) ||
			!hasShape(p.G, len(p.GMax), inputs) {
			t.Fatalf("accepted %+v", p)
		}
		if more := p.Tracking; more != nil {
			outputs := len(more.Outputs)
			if outputs == 0 || !hasShape(more.C, outputs, states) || !hasShape(more.D, outputs, inputs) ||
				!hasShape(more.E, states, len(more.DOp)) || !hasShape(more.Qy, outputs, outputs) || !hasShape(more.N, states, inputs) ||
				!hasShape(more.LimitD, len(p.C), inputs) || len(more.YSoft) != len(p.YMin) {
				t.Fatalf("accepted %+v", more)
			}
			return
		}
		if !hasShape(p.C, len(p.YMin), states) || !hasShape([][]float64{p.XOp, p.RegionMin, p.RegionMax}, 3, states) {
			t.Fatalf("accepted %+v", p)
		}
		for i := range states {
			if !(p.XMin[i] < p.XOp[i] && p.XOp[i] < p.XMax[i] && p.RegionMin[i] <= p.RegionMax[i]) {
				t.Fatalf("accepted %+v", p)
			}
		}
	})
}
