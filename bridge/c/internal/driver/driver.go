// Package driver compiles a generated controller with this machine's C compiler, and runs it in a process of its own
// behind the calls of controller.Controller.
package driver

import (
	"bufio"
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"pwq/controller"
)

//go:embed src/driver.c
var driverSource []byte

// Compiler returns the command that CC names, or else the first of the usual ones that is installed, or nil.
func Compiler() []string {
	if command := strings.Fields(os.Getenv("CC")); len(command) > 0 {
		return command
	}
	for _, name := range []string{"cc", "gcc", "clang"} {
		if _, err := exec.LookPath(name); err == nil {
			return []string{name}
		}
	}
	return nil
}

// Process is a running controller. It keeps its first failure for Close, and until then gives zeros.
type Process struct {
	folder   string
	command  *exec.Cmd
	input    io.WriteCloser
	requests *bufio.Writer
	answers  *bufio.Reader
	said     bytes.Buffer
	err      error
}

// Start compiles ctl.h and ctl.c with a command, and starts the result.
func Start(ctx context.Context, compiler []string, header, code []byte) (p *Process, err error) {
	p = new(Process)
	if p.folder, err = os.MkdirTemp("", "pwq-c-"); err != nil {
		return nil, err
	}
	if err = p.compile(ctx, compiler, map[string][]byte{"ctl.h": header, "ctl.c": code, "driver.c": driverSource}); err == nil {
		err = p.start(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(p.folder))
	}
	return p, nil
}

// program has a suffix that Windows needs and others do not mind.
const program = "driver.exe"

func (p *Process) compile(ctx context.Context, compiler []string, files map[string][]byte) error {
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(p.folder, name), content, 0o666); err != nil {
			return err
		}
	}
	in := func(name string) string { return filepath.Join(p.folder, name) }
	arguments := slices.Concat(compiler[1:], []string{"-std=c99", in("ctl.c"), in("driver.c"), "-o", in(program), "-lm"})
	if said, err := exec.CommandContext(ctx, compiler[0], arguments...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s failed: %w", compiler[0], withOutput(err, said))
	}
	return nil
}

func withOutput(err error, said []byte) error {
	if said = bytes.TrimSpace(said); err == nil || len(said) == 0 {
		return err
	}
	return fmt.Errorf("%w: %s", err, said[:min(len(said), 2000)])
}

func (p *Process) start(ctx context.Context) (err error) {
	p.command = exec.CommandContext(ctx, filepath.Join(p.folder, program))
	p.command.Stderr = &p.said
	if p.input, err = p.command.StdinPipe(); err != nil {
		return err
	}
	output, err := p.command.StdoutPipe()
	if err != nil {
		return err
	}
	p.requests, p.answers = bufio.NewWriter(p.input), bufio.NewReader(output)
	return p.command.Start()
}

// Close ends the process, and returns the first failure.
func (p *Process) Close() error {
	p.input.Close()
	err := errors.Join(p.command.Wait(), p.err)
	return errors.Join(withOutput(err, p.said.Bytes()), os.RemoveAll(p.folder))
}

func (p *Process) tell(request byte, values ...float64) {
	p.requests.WriteByte(request)
	for _, value := range values {
		fmt.Fprint(p.requests, " ", value)
	}
	p.requests.WriteByte('\n')
}

func (p *Process) ask(request byte, given, found []float64) (status int) {
	p.tell(request, given...)
	answer := []any{&status}
	for i := range found {
		answer = append(answer, &found[i])
	}
	if clear(found); p.err == nil {
		p.err = p.requests.Flush()
	}
	if p.err == nil {
		_, p.err = fmt.Fscanln(p.answers, answer...)
	}
	return status
}

// Init makes the controller as new.
func (p *Process) Init() { p.tell('I') }

// The calls of controller.Controller.

func (p *Process) Reset()                     { p.tell('R') }
func (p *Process) SetSetpoint(r []float64)    { p.tell('r', r...) }
func (p *Process) SetDisturbance(d []float64) { p.tell('d', d...) }
func (p *Process) SetSchedule(value float64)  { p.tell('p', value) }
func (p *Process) SetApplied(u []float64)     { p.tell('u', u...) }
func (p *Process) SetEstimate(x []float64)    { p.tell('x', x...) }
func (p *Process) Target(r []float64)         { p.ask('T', nil, r) }
func (p *Process) Estimate(x []float64)       { p.ask('X', nil, x) }
func (p *Process) Margins(m []float64)        { p.ask('M', nil, m) }
func (p *Process) Gaps(steps []float64)       { p.ask('G', nil, steps) }

func (p *Process) Step(x, u []float64) controller.Status { return controller.Status(p.ask('S', x, u)) }

func (p *Process) SetGuard(on bool) {
	if on {
		p.tell('g', 1)
	} else {
		p.tell('g', 0)
	}
}

func (p *Process) SetInputLimits(low, high []float64) error {
	if p.ask('L', slices.Concat(low, high), nil) < 0 {
		return errors.New("the controller refuses these limits")
	}
	return nil
}

func (p *Process) SetPreview(kind controller.Kind, rows []float64, width int) error {
	if p.ask('P', slices.Concat([]float64{float64(kind), float64(len(rows) / width), float64(len(rows))}, rows), nil) < 0 {
		return errors.New("the controller refuses these rows")
	}
	return nil
}

func (p *Process) Value(x []float64) float64 {
	var value [1]float64
	p.ask('V', x, value[:])
	return value[0]
}
