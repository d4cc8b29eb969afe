// Package c exports a controller as plain C99. The C in src is the twin of package controller's step. An export
// joins it into one file, specialised by the controller's tables, without the parts that it does not use.
package c

import (
	"context"
	"embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"pwq/bridge/c/internal/source"
	"pwq/bridge/internal/bundle"
	"pwq/controller"
	"pwq/model/ctlfile"
)

//go:embed src files
var embedded embed.FS

// Guard says how much of the guard an export has.
type Guard int

// The guards.
const (
	Full  Guard = iota // the library's
	Light              // no exact solver, and short witnesses
	Off                // the network's policy alone
)

var guardNames = []string{"full", "light", "off"}

func (g Guard) String() string { return guardNames[g] }

// ParseGuard is the inverse of String.
func ParseGuard(name string) (Guard, error) {
	index := slices.Index(guardNames, name)
	if index < 0 {
		return 0, fmt.Errorf("the guard must be full, light or off, not %q", name)
	}
	return Guard(index), nil
}

// Options choose the kind of export. The zero value gives the library's behaviour.
type Options struct {
	Name   string // any text; it is made into an identifier
	Single bool   // compute in float
	Guard  Guard
	// MaxWork bounds the multiplications that any step, the first too, spends on witnesses and plans. With 0 the budget is the
	// controller's own, which spares the first step, or in float one for a microcontroller.
	MaxWork float64

	libraryBudget bool // the default in float is not lowered
	wholeSets     bool // the light guard simulates as many steps as it takes to decide its sets, like the library
}

// Export is generated C in memory.
type Export struct {
	Name     string            // the prefix of its functions and types; that of its macros is the same in capitals
	Files    map[string][]byte // by name
	Summary  string            // its memory, its bound on work and its promise, as the header repeats them
	Warnings []string
}

// Generate returns the controller with its example, its self-test and the files for CMake. In single precision it
// closes the loop with this machine's C compiler, and warns or fails where the plant needs double. It does so for the
// light guard or a given budget too, and warns where that passes limits which the library keeps.
func Generate(file *ctlfile.File, options Options) (*Export, error) {
	ctx := context.Background()
	g, err := newGenerator(file, options)
	if err != nil {
		return nil, err
	}
	if g, err = g.checkGuard(ctx); err != nil {
		return nil, err
	}
	if g.Single {
		if g.precision, err = g.checkLoop(ctx); err != nil {
			return nil, err
		}
	}
	example, err := g.exampleTables()
	if err != nil {
		return nil, err
	}
	recording, err := g.recording(ctx)
	if err != nil {
		return nil, err
	}
	e := g.export()
	e.Files[g.Name+"_main.c"] = g.companion("main.c", "example-tables.h", example)
	e.Files[g.Name+"_selftest.c"] = g.companion("selftest.c", "recorded-steps.h", recording)
	e.Files[g.Name+"_targets.cmake"] = g.companion("targets.cmake", "", "")
	e.Files["CMakeLists.txt"] = g.companion("CMakeLists.txt", "", "")
	return e, nil
}

// companion returns one of the files that come with the controller, with a text in the place of an include.
func (g *generator) companion(name, include, text string) []byte {
	content, _ := embedded.ReadFile("files/" + name)
	return []byte(strings.Replace(source.Rename(string(content), g.Name), `#include "`+include+"\"\n", "\n"+text, 1))
}

// Code returns NAME.h and NAME.c alone. It needs no compiler, and so does not check single precision or the light guard in closed loop.
func Code(file *ctlfile.File, options Options) (*Export, error) {
	g, err := newGenerator(file, options)
	if err != nil {
		return nil, err
	}
	return g.export(), nil
}

// generator holds the two files of an export while they still have the name ctl.
type generator struct {
	Options
	file    *ctlfile.File
	library *controller.Program
	program *controller.Program // the library's, with this export's guard and budget

	// These are the same two, also for a schedule, which has no one program.
	reference, loops controller.Source
	points           []*generator // of a schedule
	isPoint          bool

	tables controller.Tables
	macros map[string]int

	header, code string
	footprint    footprint
	warnings     []string

	precision, guardCheck string // what the summary says of the checks in closed loop
}

func newGenerator(file *ctlfile.File, options Options) (*generator, error) {
	if options.Guard < Full || options.Guard > Off {
		return nil, fmt.Errorf("there is no guard %d", int(options.Guard))
	}
	if options.Guard != Full && file.Problem.LooksAhead() {
		return nil, fmt.Errorf("a preview and moving limits need the exact solver, which the guard %q lacks; export with the full guard, and bound its work with --max-work", options.Guard)
	}
	reference, err := file.Source()
	if err != nil {
		return nil, err
	}
	g := &generator{Options: options, file: file, precision: notChecked}
	g.Name = identifier(options.Name)
	return g, g.build(reference)
}

// build adds the tables, makes the two files, and measures them.
func (g *generator) build(reference controller.Source) (err error) {
	g.reference = reference
	g.tables.Single, g.tables.Exact, g.tables.Light, g.tables.MostSimulated = g.Single, g.Guard == Full, g.Guard == Light, math.MaxInt
	if g.Guard == Light && !g.wholeSets {
		g.tables.MostSimulated = 64
	}
	g.tables.Flag("IS_POINT", "this is a point within a schedule", g.isPoint)
	generated, code := map[string]string{}, "ctl.c"
	if schedule, ok := reference.(*controller.Schedule); ok {
		code = "schedule.c"
		generated, err = g.addPoints(schedule)
	} else {
		err = g.addProgram(reference.(*controller.Program))
	}
	if err != nil {
		return err
	}
	if err := g.join(code, generated); err != nil {
		return fmt.Errorf("cannot generate C: %w", err)
	}
	g.footprint, err = g.measure()
	return err
}

func (g *generator) addProgram(library *controller.Program) (err error) {
	g.library = library
	g.configure()
	g.loops = g.program
	g.program.AddTables(&g.tables)
	g.addCaps()
	if g.Single {
		g.warnings, err = g.checkRange()
	}
	return err
}

// join makes the header, and then the code, whose conditions use the header's macros.
func (g *generator) join(code string, generated map[string]string) (err error) {
	g.macros = map[string]int{}
	generated["signals.h"], generated["sizes.h"], generated["tables.h"] = g.signalMacros(), g.sizeMacros(), g.tableText()
	joiner := source.Joiner{Macros: g.macros, Read: func(name string) (string, error) {
		if text, found := generated[name]; found {
			return text, nil
		}
		text, err := embedded.ReadFile("src/" + name)
		return string(text), err
	}}
	if g.header, err = joiner.Join("ctl.h"); err != nil {
		return err
	}
	if g.code, err = joiner.Join(code); err != nil {
		return err
	}
	g.header, g.code = source.Tidy(g.header), source.Prune(g.code)
	return nil
}

// export names the two files.
func (g *generator) export() *Export {
	e := &Export{Name: g.Name, Summary: g.summary(), Warnings: g.warnings}
	e.Files = map[string][]byte{
		g.Name + ".h": []byte(g.banner(e.Summary) + source.Rename(g.header, g.Name)),
		g.Name + ".c": []byte(source.Rename("/* Generated by pwq export c. See ctl.h. */\n"+g.code, g.Name)),
	}
	return e
}

// reserved has the names that would hide a standard header on the include path.
var reserved = bundle.Reserve(`assert complex ctype errno features fenv float inttypes limits locale math memory
	setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd wchar alloca endian newlib reent`)

// identifier makes any text into a name for the export.
func identifier(text string) string {
	name := bundle.Names{}.Claim(text, "controller")
	for strings.Contains(name, "__") { // C++ reserves such names
		name = strings.ReplaceAll(name, "__", "_")
	}
	if name = strings.TrimSuffix(name, "_"); reserved[strings.ToLower(name)] || bundle.IsDevice(name) {
		return name + "_ctl"
	}
	return name
}
