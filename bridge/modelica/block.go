package modelica

import (
	"fmt"
	"slices"
	"strings"

	"pwq/bridge/internal/bundle"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

// reserved holds the keywords, the predefined names, and what the templates declare or refer to.
const reserved = `
	algorithm and annotation block break class connect connector constant constrainedby der discrete each else
	elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow for
	function if import impure in initial inner input loop model not operator or outer output package parameter
	partial protected public pure record redeclare replaceable return stream then time true type when while within
	Real Integer Boolean String Clock StateSelect AssertionLevel ExternalObject Connections Modelica ModelicaServices
	sample pre size Calls Controller Example Instance step
	fileName guard startTime samplePeriod status instance sampledInput`

// yielding holds the names in the block that give way to those of the problem.
const yielding = `uStart useLimits useApplied uMin uMax uApplied givenMin givenMax givenApplied
	lastApplied measured sampledTarget sampledEstimate started sampling direct
	useValid valid givenValid gaps useMargins margins sampledMargins`

// block is what the templates describe.
type block struct {
	Name    string // of the package
	Glue    string // the C side's file, and the start of the names in it
	BuiltIn bool   // the C side has the controller in it
	File    *ctlfile.File
	Example bundle.Example
	Own     map[string]string // the identifier for each yielding name

	Measurements, Setpoints, Disturbances, Limits, Parameter []signal // the block's inputs
	Inputs, Targets, EstimatePorts                           []signal // its outputs
	Estimates                                                []signal
	Margins                                                  int
	MarginNames                                              string // a string literal

	Tracking    bool
	Feedthrough bool    // some measurement has a D term
	Delays      []delay // for each input; nil where none is delayed
}

// signal is a connector of the block.
type signal struct {
	Name        string // an identifier
	Index       int    // from 1
	Length      int    // of an array for a preview; 0 for a scalar
	Unit        string // a modifier, or empty
	Description string // a string literal
	Extent      string // its place on the icon
	Follows     bool   // the new move at once, so it is read only as it was just before the sample
}

// fed is a kind of signal that the example feeds to the block.
type fed struct {
	Letter  string
	Signals []signal
	Changes []bundle.Change
}

// Fed returns the kinds that the problem has.
func (b *block) Fed() []fed {
	all := []fed{{"r", b.Setpoints, b.Example.Setpoints}, {"d", b.Disturbances, b.Example.Disturbances}, {"l", b.Limits, b.Example.Limits}}
	return slices.DeleteFunc(all, func(f fed) bool { return len(f.Signals) == 0 })
}

// previewed makes arrays of the connectors whose signals are known ahead.
func (b *block) previewed() {
	p := b.File.Problem
	for kind, list := range [...][]signal{b.Setpoints, b.Disturbances, b.Limits} {
		for i, name := range p.Given()[kind].Names {
			if s := &list[i]; p.Previews(name) {
				s.Length, s.Unit = p.PreviewSteps()+1, strings.Replace(s.Unit, "(", "(each ", 1)
				s.Description = strings.TrimSuffix(s.Description, `"`) + `, at this sample and the next ones"`
			}
		}
	}
}

// delay is a shift register that takes in the input, as it was until then, a fraction of a sample after each
// sample instant.
type delay struct {
	Index    int     // of the input, from 1
	Length   int     // 0 for no delay
	Fraction float64 // seconds
}

func newBlock(title string, file *ctlfile.File) (*block, error) {
	example, err := bundle.NewExample(file)
	if err != nil {
		return nil, err
	}
	p, names := file.Problem, bundle.Reserve(reserved)
	if p.PreviewSteps() > 0 {
		names = bundle.Reserve(reserved + " fill transpose")
	}
	b := &block{
		Name: bundle.Reserve(reserved).Claim(title, "Package"), Glue: "pwq_modelica", File: file, Example: example,
		Own: map[string]string{}, Tracking: p.Tracking != nil,
	}
	b.Measurements = signals(names, p.Measurements(), "x", "")
	b.Inputs = signals(names, problem.Signals{Names: p.Inputs, Units: p.InputUnits}, "u", "")
	b.Disturbances = signals(names, p.Disturbances(), "d", "")
	b.Parameter = signals(names, p.Parameter(), "p", "")
	b.Setpoints = signals(names, p.Setpoints(), "y", "setpoint")
	b.Limits = signals(names, p.Limits(), "limit", "")
	b.previewed()
	b.Targets = signals(names, p.Setpoints(), "y", "target")
	if b.Tracking && p.Tracking.Observer != nil {
		b.Estimates = signals(names, problem.Signals{Names: p.States, Units: p.StateUnits}, "x", "estimate")
	}
	if !p.Realised() {
		b.EstimatePorts = b.Estimates
	}
	for _, name := range strings.Fields(yielding) {
		b.Own[name] = names.Claim(name, "")
	}
	limited, err := file.Limited()
	if err != nil {
		return nil, err
	}
	b.Margins, b.MarginNames = len(limited.Names), description("How far the loop stays inside the limits of "+strings.Join(limited.Names, ", "))
	spread(-120, b.Measurements, b.Setpoints, b.Disturbances, b.Limits, b.Parameter)
	spread(100, b.Inputs, b.Targets, b.EstimatePorts)

	for i, row := range example.D {
		if slices.ContainsFunc(row, func(entry float64) bool { return entry != 0 }) {
			b.Feedthrough, b.Measurements[i].Follows = true, p.Continuous
		}
	}
	if b.Tracking && slices.Max(p.Tracking.InputDelay) > 0 {
		b.Delays = delays(p, example.Plant.Delay)
	}
	return b, nil
}

// signals names connectors after signals of the problem, and after their role if they have one.
func signals(names bundle.Names, of problem.Signals, letter, role string) []signal {
	list := make([]signal, len(of.Names))
	for i, text := range of.Names {
		name, label := text, bundle.Label(text, of.Units[i])
		if role != "" {
			name, label = bundle.Names{}.Claim(text, fmt.Sprint(letter, i+1))+"_"+role, "The "+role+" of "+label
		}
		list[i] = signal{
			Name:        names.Claim(name, fmt.Sprint(letter, i+1)),
			Index:       i + 1,
			Unit:        unitModifier(of.Units[i]),
			Description: description(label),
		}
	}
	return list
}

// spread places connectors down one side of the icon.
func spread(left int, lists ...[]signal) {
	placed, count := 0, len(slices.Concat(lists...))
	for _, list := range lists {
		for i := range list {
			placed++
			middle := 100 - 200*placed/(count+1)
			list[i].Extent = fmt.Sprintf("{{%d, %d}, {%d, %d}}", left, middle-10, left+20, middle+10)
		}
	}
}

func delays(p *problem.Problem, wholeSamples []int) []delay {
	list := make([]delay, len(wholeSamples))
	for j, whole := range wholeSamples {
		list[j] = delay{Index: j + 1, Length: whole}
		if fraction := p.Tracking.InputDelay[j] - float64(whole)*p.SampleTime; fraction > 1e-6*p.SampleTime {
			list[j].Length, list[j].Fraction = whole+1, fraction
		}
	}
	return list
}
