package ctlfile

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"pwq/model/internal/document"
	"pwq/model/problem"
)

const everyTable = `
[plant]
A = [[0, 1], [0, 0]]
B = [0.4, 0.6]
continuous = true
sample_time = 0.1
states = ['pos "x" \ # é', "digest = 'v'"]
inputs = "force"
state_units = ["m", "m/s"]
[operating_point]
x = [0.5, -0.0]
[cost]
Q = 1
R = 0.1
[limits]
u_min = -2
u_max = 2
x_min = [-3, -inf]
C = [[1, 2]]
y_max = 6
G = [[1]]
g_min = -1.5
[region]
x_min = -3
x_max = 3
[policy]
max_horizon = 40
[training]
units = 2
seed = 9007199254740993
[simulation]
x0 = [2, -2]
steps = 100
`

// sample has a value for every key, and says nothing true of its plant.
func sample(t testing.TB) *File {
	p, _, err := problem.Parse("sample.toml", []byte(everyTable))
	if err != nil {
		t.Fatal(err)
	}
	return &File{
		Problem: p,
		Network: problem.Network{W: [][]float64{{1.0 / 3, -2}, {5e-324, 1e300}}, B: []float64{-1, -0.25}, R: []float64{0, 2}},
		Derived: Derived{
			A: [][]float64{{1, 0.1}, {0, 1}}, B: [][]float64{{0.043}, {0.06}},
			P: [][]float64{{2, 1}, {1, 3}}, K: [][]float64{{0.5, 1.5}},
			Successor: [][]float64{{0.25, 0.5}}, MaxHorizon: 40,
		},
		Certificate: Certificate{
			Verdict: Refuted, SuccessorSet: problem.SuccessorStabilizable, Effort: 1,
			Level: new(12.5), Alpha: new(0.5), Coverage: new(0.75), Cells: 812, Margin: 1e-9,
			Counterexample: []float64{3, -3},
			Failure:        &Failure{Kind: NeverSettles, Steps: 1000, OptimalSteps: 12},
			Statistics:     &Statistics{Starts: 300, Failures: 1, Confidence: 0.99, FailureRate: 0.02},
			Paper:          &Paper{Condition: "corollary", Chi: new(6.0), E: new(0.1), Zeta: new(0.2), Sound: true},
			Performance:    &Performance{Starts: 100, MeanExcess: -1e-12, WorstExcess: 0.01, FallbackShare: 0.125},
		},
	}
}

func textOf(t testing.TB, f *File) string {
	t.Helper()
	data, err := f.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "c.pwq")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func replaced(t *testing.T, text, old, replacement string) string {
	t.Helper()
	if !strings.Contains(text, old) {
		t.Fatalf("no %q in\n%s", old, text)
	}
	return strings.Replace(text, old, replacement, 1)
}

// resealed gives text a digest that fits.
func resealed(t *testing.T, text string) string {
	t.Helper()
	top, err := document.Parse("c.pwq", text)
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`sha256:\w+`).ReplaceAllString(text, digest(top))
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("want an error with %q, got: %v", part, err)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	bare := sample(t)
	bare.Problem.MaxHorizon, bare.Problem.Units, bare.Problem.Steps, bare.Problem.X0 = problem.Auto, problem.Auto, problem.Auto, nil
	bare.Network, bare.Derived.Successor = problem.Network{}, nil
	bare.Certificate = Certificate{Verdict: Unknown, SuccessorSet: problem.SuccessorNone}

	for _, want := range []*File{sample(t), bare} {
		path := filepath.Join(t.TempDir(), "ç a.pwq")
		if err := want.Write(path); err != nil {
			t.Fatal(err)
		}
		got, err := Read(path)
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got\n%+v\n%+v\nwant\n%+v\n%+v", got, got.Problem, want, want.Problem)
		}
		if text := textOf(t, got); text != textOf(t, want) || !strings.HasPrefix(text, "format = 1\n") {
			t.Errorf("the bytes changed:\n%s", text)
		}
	}
}

func TestNumbersKeepTheirBits(t *testing.T) {
	f := sample(t)
	numbers := []float64{math.Copysign(0, -1), 5e-324, math.MaxFloat64, 1e15, 1e21, 999999999999999.9, 1 << 53, 1<<53 + 2, 1e-5, 123456789}
	for seed := range 3000 {
		numbers = append(numbers, rapid.Float64().Example(seed))
	}
	f.Network = problem.Network{}
	for _, number := range numbers {
		f.Network.W = append(f.Network.W, []float64{number, -number})
		f.Network.B, f.Network.R = append(f.Network.B, -1), append(f.Network.R, 1)
	}
	got, err := Parse("c.pwq", []byte(textOf(t, f)))
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range got.Network.W {
		for j, number := range row {
			if math.Float64bits(number) != math.Float64bits(f.Network.W[i][j]) {
				t.Errorf("%v came back as %v", f.Network.W[i][j], number)
			}
		}
	}
}

func TestLayoutDoesNotBreakTheDigest(t *testing.T) {
	want := sample(t)
	text := textOf(t, want)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		t.Fatal(err)
	}
	reformatted, err := toml.Marshal(tree)
	if err != nil {
		t.Fatal(err)
	}
	for name, variant := range map[string]string{
		"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
		"BOM":            "\ufeff" + text,
		"UTF-16":         wide,
		"comments":       "# reviewed\n" + strings.ReplaceAll(text, "\n", " # 1\n"),
		"integers":       replaced(t, text, "[2.0, -2.0]", "[2, -20e-1]"),
		"letter case":    replaced(t, text, "digest = \"sha", "DIGEST = \"sha"),
		"no last line":   strings.TrimSpace(text),
		"closing NUL":    text + "\x00",
		"another writer": string(reformatted),
	} {
		if got, err := Parse("c.pwq", []byte(variant)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEveryChangedValueIsRefused(t *testing.T) {
	text := textOf(t, sample(t))
	values := regexp.MustCompile(`[ \[](-?\d[\d.e+-]*|-?inf|true|false|"[a-z/]*")[,\]\n]?`)
	changes := 0
	for _, match := range values.FindAllStringSubmatchIndex(text, -1) {
		start, end := match[2], match[3]
		if line := text[strings.LastIndex(text[:start], "\n")+1:]; line[0] == '#' || strings.HasPrefix(line, "format") {
			continue
		}
		value := text[start:end]
		other := map[string]string{"true": "false", "false": "true", "inf": "5.0", "-inf": "-5.0"}[value]
		if whole, err := strconv.Atoi(value); err == nil {
			other = strconv.Itoa(whole - 1)
		} else if number, err := strconv.ParseFloat(value, 64); err == nil && other == "" {
			other = strconv.FormatFloat(math.Nextafter(number, math.Inf(1)), 'e', -1, 64)
		} else if other == "" {
			other = `"other"`
		}
		_, err := Parse("c.pwq", []byte(text[:start]+other+text[end:]))
		wantError(t, err, "c.pwq", "digest", "pwq certify")
		changes++
	}
	if changes < 90 {
		t.Errorf("only %d values were changed", changes)
	}

	for _, edited := range []string{
		replaced(t, text, "level = 12.5\n", ""),
		replaced(t, text, "[certificate]\n", "[certificate]\nnote = 1\n"),
		replaced(t, text, "b = [-1.0, -0.25]", "b = [-0.25, -1.0]"),
		text + "paper.lhs = 1.0\n",
	} {
		_, err := Parse("c.pwq", []byte(edited))
		wantError(t, err, "pwq certify")
	}
}

func TestEveryPrefixIsRefusedAsCutShort(t *testing.T) {
	f := sample(t)
	f.Problem.States[1] = "velocity"
	text := strings.TrimSpace(textOf(t, f))
	path := saved(t, text)
	for length := len(text) - 1; length >= 0; length-- {
		if err := os.Truncate(path, int64(length)); err != nil {
			t.Fatal(err)
		}
		_, err := Read(path)
		wantError(t, err, "cut short")
		_, _, _, err = ReadUncertified(path)
		wantError(t, err, "cut short")
		if _, _, err = ReadProblem(path); length >= len("format = 1") {
			wantError(t, err, "cut short")
		}
		if err == nil || t.Failed() {
			t.Fatalf("at %q", text[max(0, length-40):length])
		}
	}
}

func TestOtherFilesAreNamedForWhatTheyAre(t *testing.T) {
	text := textOf(t, sample(t))
	for content, want := range map[string]string{
		resealed(t, replaced(t, text, "format = 1", "format = 4")): "format 4, which is newer",
		"format = 12\n<not TOML>":                                  "format 12, which is newer",
		"new = true\nformat = 4":                                   "format 4, which is newer",
		replaced(t, text, "format = 1", "format = 0"):              "no format 0",
		replaced(t, text, "format = 1", "format = 'one'"):          "format: expected a whole number",
		replaced(t, text, "format = 1", ""):                        "not a controller file",
		replaced(t, text, "[cost]", "[cost"):                       "c.pwq:",
		everyTable:                                                 "pwq design",
		"\x7fELF\x02\x01\x01\x00\x00\x01":                          "binary",
	} {
		path := saved(t, content)
		_, err := Read(path)
		wantError(t, err, want)
		_, _, _, err = ReadUncertified(path)
		wantError(t, err, want)
	}
	_, _, err := problem.Parse("c.pwq", []byte(text))
	wantError(t, err, "is a controller file")
}

func TestReadUncertifiedTakesOnlyProblemAndNetwork(t *testing.T) {
	want := sample(t)
	text := replaced(t, textOf(t, want), "b = [-1.0,", "b = [-7,")
	want.Network.B[0] = -7
	start, end := strings.Index(text, "[derived]"), strings.Index(text, "[network]")
	for _, edited := range []string{
		text,
		text[:start] + text[end:],
		text[:start] + "[derived]\nP = 'none'\nK = [[nan], []]\nextra = 1979-05-27\n" + text[end:],
		text[:strings.Index(text, "[certificate]")] + "[certificate]\nverdict = 7\nalpha = [nan]\ndigest = ''",
	} {
		p, network, _, err := ReadUncertified(saved(t, edited))
		if err != nil || !reflect.DeepEqual(p, want.Problem) || !reflect.DeepEqual(network, []problem.Network{want.Network}) {
			t.Errorf("%v, for\n%s", err, edited)
		}
	}
	_, _, _, err := ReadUncertified(saved(t, replaced(t, text, "-0.25]", "0.25]")))
	wantError(t, err, "network.b", "unit 2")
	_, _, _, err = ReadUncertified(saved(t, replaced(t, text, "u_max = [2.0]", "u_max = [-3.0]")))
	wantError(t, err, "u_min", "force")
}

func TestAFittingDigestExcusesNothing(t *testing.T) {
	text := textOf(t, sample(t))
	for _, c := range [][3]string{
		{"[0.5, 1.5]", "[0.5]", "derived.K: expected a 1x2 matrix, found 1x1"},
		{"[0.043],", "", "derived.B: expected a 2x1"},
		{"[1.0, 3.0]", "[1.0]", "derived.P"},
		{"[1.0, 3.0]", "[1.0, nan]", "derived.P"},
		{"[1.0, 0.1]", "[inf, 0.1]", "derived.A"},
		{"[0.25, 0.5]", "[0.25, 0.5, 1.0]", "derived.successor"},
		{"max_horizon = 40\n\n[network]", "max_horizon = 0\n[network]", "derived.max_horizon"},
		{"max_horizon = 40\n\n[network]", "max_horizon = 1e12\n[network]", "derived.max_horizon"},
		{"max_horizon = 40\n\n[network]", "[network]", "derived.max_horizon"},
		{"b = [-1.0,", "b = [0.0,", "unit 1"},
		{`"refuted"`, `"fine"`, "certificate.verdict"},
		{`"stabilizable"`, `"auto"`, "certificate.successor_set"},
		{"alpha = 0.5", "alpha = 0.0", "certificate.alpha"},
		{"alpha = 0.5", "alpha = 1.5", "certificate.alpha"},
		{"level = 12.5", "level = inf", "certificate.level"},
		{"level = 12.5", "level = -1.0", "certificate.level"},
		{"coverage = 0.75", "coverage = 75", "certificate.coverage"},
		{"[3.0, -3.0]", "[3.0]", "certificate.counterexample"},
		{"counterexample = [3.0, -3.0]", "", "certificate.counterexample"},
		{"failures = 1", "failures = 301", "statistics.failures"},
		{`"unsettled"`, `"bored"`, "failure.kind"},
		{"[limits]", "[limits]\nrate_max = 1", "rate_max: unknown key"},
	} {
		_, err := Parse("c.pwq", []byte(resealed(t, replaced(t, text, c[0], c[1]))))
		wantError(t, err, c[2])
	}

	f := sample(t)
	f.Derived.P[0][0] = math.NaN()
	path := saved(t, text)
	wantError(t, f.Write(path), "derived.P")
	if kept, _ := os.ReadFile(path); string(kept) != text {
		t.Error("a refused write changed the file")
	}
}

func TestKeysOfALaterReleaseAreCoveredAndPassedOver(t *testing.T) {
	want := sample(t)
	text := replaced(t, textOf(t, want), "[derived]\n", "[derived]\nlater = [[1.5]]\n")
	text = resealed(t, replaced(t, text, "[certificate]\n", "[certificate]\npaper.later = 'yes'\n"))
	if got, err := Parse("c.pwq", []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
		t.Error(err)
	}
	_, err := Parse("c.pwq", []byte(replaced(t, text, "[[1.5]]", "[[1.6]]")))
	wantError(t, err, "pwq certify")
}

func TestReadProblemTakesEitherKind(t *testing.T) {
	f := sample(t)
	text := textOf(t, f)
	for _, content := range []string{everyTable, text} {
		if p, _, err := ReadProblem(saved(t, content)); err != nil || !reflect.DeepEqual(p, f.Problem) {
			t.Error(err)
		}
	}
	_, _, err := ReadProblem(saved(t, replaced(t, text, "steps = 100\n", "")))
	wantError(t, err, "pwq certify")
}

// FuzzParse reseals what it is given, so that the checks behind the digest are reached.
func FuzzParse(f *testing.F) {
	text := textOf(f, sample(f))
	f.Add([]byte(text))
	f.Add([]byte(text[:len(text)/2]))
	f.Add([]byte("format = 1\ncertificate = {digest = '', paper = [{}]}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = Parse("c.pwq", data)
		top, err := open("c.pwq", data)
		if err != nil {
			return
		}
		first, err := decode(top)
		if err != nil {
			return
		}
		written := []byte(textOf(t, first))
		second, err := Parse("c.pwq", written)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal([]byte(textOf(t, second)), written) || !slices.Equal(first.Network.B, second.Network.B) {
			t.Fatalf("no round trip:\n%s", written)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	data := []byte(textOf(b, sample(b)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse("c.pwq", data); err != nil {
			b.Fatal(err)
		}
	}
}
