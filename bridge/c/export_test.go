package c

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pwq/bridge/internal/bundle"
	"pwq/controller"
	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

var (
	strict   = strings.Fields("-Wall -Wextra -Wconversion -Wshadow -Wdouble-promotion -pedantic -Werror")
	cortexM4 = strings.Fields("arm-none-eabi-gcc -std=c99 -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16")
)

func words(text string) []string { return strings.Fields(text) }

// write exports into a folder, with or without the files that come with the controller.
func write(t *testing.T, folder string, generate func(*ctlfile.File, Options) (*Export, error), file *ctlfile.File, options Options) *Export {
	t.Helper()
	export, err := generate(file, options)
	if err == nil {
		err = export.Write(bundle.Folder{Path: folder})
	}
	if err != nil {
		t.Fatal(err)
	}
	return export
}

func TestCompilesWithoutWarnings(t *testing.T) {
	kinds := []Options{{}, {Single: true, Guard: Light}, {Guard: Off}, {Single: true}}
	plants := []string{"mixer", "pendulum", "spiral", "drone"}
	forPlants(t, plants, func(t *testing.T, file *ctlfile.File) {
		for i, options := range kinds {
			if *sweep == "" && !strings.HasSuffix(t.Name(), plants[i]) {
				continue
			}
			folder := t.TempDir()
			options.Name = "ctl"
			write(t, folder, Code, file, options)
			run(t, folder, words("gcc -std=c99 -O2 -c ctl.c"), strict)
			if symbols := run(t, folder, words("nm ctl.o")); regexp.MustCompile(`(?m) [bBdDC] | U (?:[^m]\w*alloc|malloc|\w*printf|abort|exit)`).MatchString(symbols) {
				t.Errorf("the code has writable data, or calls more than it may:\n%s", symbols)
			}
			run(t, folder, words("clang -std=c99 -fsyntax-only ctl.c"), strict)
			run(t, folder, words("g++ -x c++ -std=c++11 -fsyntax-only ctl.c"), strict)
			run(t, folder, words("clang++ -x c++ -std=c++17 -fsyntax-only ctl.c"), strict)
			run(t, folder, cortexM4, words("-fsyntax-only ctl.c"), strict)
			run(t, folder, words("cppcheck --quiet --std=c99 --enable=warning,performance,portability --error-exitcode=1 -D__GNUC__=12 ctl.c"))
		}
	})
}

// The files of src are C as they stand, given one controller's sizes and tables.
func TestSourcesCompileUnjoined(t *testing.T) {
	t.Parallel()
	g, folder := generatorOf(t, load(t, "mixer"), Options{}), t.TempDir()
	for name, text := range map[string]string{"signals.h": g.signalMacros(), "sizes.h": g.sizeMacros(), "tables.h": g.tableText()} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	run(t, "src", words("gcc -std=c99 -fsyntax-only -Wundef ctl.c"), strict, []string{"-Wno-unused-function", "-I.", "-I", folder})
}

func TestTwoExportsInOneProgram(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, folder, Code, load(t, "mixer"), Options{Name: "tank"})
	write(t, folder, Code, load(t, "double_integrator"), Options{Name: "cart", Single: true, Guard: Light})
	calls, _ := filepath.Abs("testdata/calls.c")
	run(t, folder, words("gcc -std=c99 -c tank.c cart.c"))
	run(t, folder, words("g++ -I. -o linked tank.o cart.o -x c++"), []string{calls})
	run(t, folder, words("./linked"))
	run(t, folder, words("gcc -std=c99 -I. -include tank.c -include cart.c -o joined"), []string{calls, "-lm"})
	run(t, folder, words("./joined"))
}

func TestFastMathIsRefused(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, folder, Code, load(t, "spiral"), Options{Name: "ctl", Guard: Off})
	if said := run(t, folder, []string{"sh", "-c", "! gcc -ffast-math -fsyntax-only ctl.c"}); !strings.Contains(said, "without -ffast-math") {
		t.Error(said)
	}
}

func TestCMakeBuildsTheExampleAndTheSelfTest(t *testing.T) {
	t.Parallel()
	folder, file := filepath.Join(t.TempDir(), "it's a földer"), load(t, "mixer")
	write(t, folder, Generate, file, Options{Name: "tank"})
	write(t, folder, Generate, load(t, "spiral"), Options{Name: "test", Guard: Off})
	run(t, folder, words("cmake -S . -B build -DCMAKE_BUILD_TYPE=None"), []string{"-DCMAKE_C_FLAGS=" + strings.Join(strict, " ")})
	run(t, folder, words("cmake --build build"))
	if said := run(t, folder+"/build", words("ctest")); strings.Count(said, " Passed ") != 2 {
		t.Error(said)
	}

	// The example's own plant, with its delays, follows the simulator's.
	rows, err := csv.NewReader(strings.NewReader(run(t, folder, words("build/tank_main")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	moves, step := rows[1:], 0
	replay := func(x, u []float64) controller.Status {
		for i, text := range moves[step][1 : 1+len(x)+len(u)] {
			value, err := strconv.ParseFloat(text, 64)
			if err != nil {
				t.Fatal(err)
			}
			if i >= len(x) {
				u[i-len(x)] = value
			} else if !(math.Abs(value-x[i]) <= 1e-6) {
				t.Fatalf("at step %d the example measures %v, and the simulator %v", step, moves[step], x)
			}
		}
		step++
		return controller.OK
	}
	if _, err := simulate.Run(t.Context(), file, replay, simulate.Options{X0: file.Problem.XOp, Steps: len(moves), SkipCost: true}); err != nil {
		t.Fatal(err)
	}
	if slices.Equal(moves[0][1:], moves[len(moves)-1][1:]) {
		t.Error("nothing happens in the example")
	}
}

func TestSelfTestFailsForAnotherTable(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	export := write(t, folder, Generate, load(t, "dc_motor"), Options{Name: "ctl", Single: true, Guard: Light})
	run(t, folder, []string{"sh", "-c", "gcc ctl.c ctl_selftest.c -lm && ./a.out"})
	export.Files["ctl.c"] = regexp.MustCompile(`(ctl_lqr_gain\[\d+\] = \{\s*)[^,]+`).ReplaceAll(export.Files["ctl.c"], []byte("${1}0"))
	if err := export.Write(bundle.Folder{Path: folder}); err != nil {
		t.Fatal(err)
	}
	if said := run(t, folder, []string{"sh", "-c", "gcc ctl.c ctl_selftest.c -lm && ! ./a.out"}); !strings.Contains(said, "FAILED") {
		t.Error(said)
	}
}

// On these plants the export's guard refuses some moves that the library takes.
func TestSelfTestHoldsEveryStatusAndMove(t *testing.T) {
	for plant, options := range map[string]Options{"axis": {Single: true}, "mixer": {Single: true, Guard: Light}} {
		t.Run(plant, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			options.Name = "ctl"
			write(t, folder, Generate, load(t, plant), options)
			run(t, folder, words("gcc -c -Dctl_step=true_step ctl.c"))
			for change, want := range map[string]string{
				"": "passed", "status ^= 1": "FAILED its self-test at step 60 ", "u[0] += 1": "FAILED its self-test at step 60 ",
			} {
				step := `#include "ctl.h"
					int true_step(ctl_controller *, const ctl_real *, ctl_real *), steps;
					int ctl_step(ctl_controller *c, const ctl_real *x, ctl_real *u) {
						int status = true_step(c, x, u);
						if (++steps == 60) { ` + change + `; }
						return status;
					}`
				if err := os.WriteFile(folder+"/step.c", []byte(step), 0o666); err != nil {
					t.Fatal(err)
				}
				if said := run(t, folder, []string{"sh", "-c", "gcc ctl.o step.c ctl_selftest.c -lm && ./a.out; true"}); !strings.Contains(said, want) {
					t.Errorf("after %q: %s", change, said)
				}
			}
		})
	}
}

func TestSelfTestPassesThoughTheExportHadNoCompiler(t *testing.T) {
	t.Setenv("CC", "/no/such/compiler")
	folder := t.TempDir()
	write(t, folder, Generate, load(t, "axis"), Options{Name: "ctl", Single: true, Guard: Light})
	if said := run(t, folder, []string{"sh", "-c", "gcc ctl.c ctl_selftest.c -lm && ./a.out"}); !strings.Contains(said, "of 100 steps") {
		t.Error(said)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	folder, file := t.TempDir(), load(t, "spiral")
	p := file.Problem
	p.States, p.StateUnits = []string{"*/ #error ctl_step /*", "a\"b,\\\n#error"}, []string{"??/", "°C\\"}
	p.Inputs = []string{"%s%n*/ctl", "=1+1"}
	export := write(t, folder, Generate, file, Options{Name: "2 größe */", Guard: Off})
	run(t, folder, words("gcc -std=c99"), strict, []string{export.Name + ".c", export.Name + "_main.c", "-lm"})
	columns, err := csv.NewReader(strings.NewReader(run(t, folder, words("./a.out")))).Read()
	if want := slices.Concat([]string{"time"}, p.States, []string{p.Inputs[0], "'=1+1", "status"}); err != nil || !slices.Equal(columns, want) {
		t.Errorf("the columns are %q: %v", columns, err)
	}
}

func TestNamesBecomeIdentifiers(t *testing.T) {
	for text, want := range map[string]string{
		"plant": "plant", "My Plant.v2": "My_Plant_v2", "": "controller", "../x": "x", "3d": "controller_3d",
		"a__b": "a_b", "math": "math_ctl", "String": "String_ctl", "int": "int", "COM1": "COM1_ctl",
	} {
		if name := identifier(text); name != want {
			t.Errorf("%q became %q, not %q", text, name, want)
		}
	}
}

// measured returns the flash, the RAM and the deepest chain of frames of an export on a Cortex-M4F.
func measured(t *testing.T, g *generator) (flash, ram, stack int) {
	folder := t.TempDir()
	if err := g.export().Write(bundle.Folder{Path: folder}); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(folder+"/one.c", []byte("#include \"ctl.c\"\nctl_controller one;\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	run(t, folder, cortexM4, strict, words("-O2 -fcallgraph-info=su -c one.c"))
	var data int
	_, sizes, _ := strings.Cut(run(t, folder, words("arm-none-eabi-size one.o")), "\n")
	if _, err := fmt.Sscan(sizes, &flash, &data, &ram); err != nil || data != 0 {
		t.Fatalf("%s: %v", sizes, err)
	}
	graph, err := os.ReadFile(folder + "/one.ci")
	if err != nil {
		t.Fatal(err)
	}
	frames, callees := map[string]int{}, map[string][]string{}
	for _, node := range regexp.MustCompile(`node: \{ title: "([^"]+)".*\\n(\d+) bytes \(static\)`).FindAllStringSubmatch(string(graph), -1) {
		frames[node[1]], _ = strconv.Atoi(node[2])
	}
	for _, edge := range regexp.MustCompile(`sourcename: "([^"]+)" targetname: "([^"]+)"`).FindAllStringSubmatch(string(graph), -1) {
		callees[edge[1]] = append(callees[edge[1]], edge[2])
	}
	var depth func(function string) int
	depth = func(function string) (below int) {
		for _, callee := range slices.Compact(slices.Sorted(slices.Values(callees[function]))) {
			below = max(below, depth(callee))
		}
		return frames[function] + below
	}
	for function := range frames {
		stack = max(stack, depth(function))
	}
	return flash, ram, stack
}

func TestFootprintIsAsPrinted(t *testing.T) {
	for _, c := range []struct {
		plant      string
		options    Options
		flash, ram int // the most
	}{
		{"crazyflie", Options{Single: true, Guard: Light}, 48_000, 4_000},
		{"crazyflie", Options{Single: true}, 128_000, 64_000},
		{"servo", Options{Guard: Light}, 128_000, 4_000},
	} {
		t.Run(c.plant+"/"+c.options.Guard.String(), func(t *testing.T) {
			t.Parallel()
			c.options.Name = "ctl"
			g := generatorOf(t, load(t, c.plant), c.options)
			flash, ram, stack := measured(t, g)
			printed := g.footprint
			t.Logf("flash %d, RAM %d, stack %d; printed %+v", flash, ram, stack, printed)
			if share := float64(printed.tables+printed.code) / float64(flash); !(share >= 0.9 && share <= 1.2) || ram != printed.ram || stack > printed.stack || stack == 0 {
				t.Error("that is not as printed")
			}
			if flash > c.flash || ram > c.ram {
				t.Error("it does not fit")
			}
		})
	}
}
