package description

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"pwq/bridge/internal/unit"
)

const (
	maxVariables  = 500_000 // aliases and type definitions count too
	maxDimensions = 8
)

// parser gathers a Model from the elements in the order of the file.
type parser struct {
	Model
	scheduled bool // the FMU is for scheduled execution

	types    map[string]Quantity // of the declared types
	typeName string              // of the type being read
	unitName string              // of the unit being read
	initial  string              // of the variable being read
	sizes    map[uint32]int      // the start values of the variables that can size an array
	aliases  []alias
}

// alias is another name for a variable.
type alias struct {
	variable int
	name     string
}

// Parse reads a model description, and refuses one that is not for co-simulation or model exchange in FMI 2 or 3.
func Parse(text io.Reader) (*Model, error) {
	p := &parser{types: map[string]Quantity{}, sizes: map[uint32]int{}}
	p.Units = map[string]unit.Unit{}
	if err := walk(text, p.visit); err != nil {
		return nil, fmt.Errorf("modelDescription.xml: %w", err)
	}
	switch {
	case p.Version == 0:
		return nil, errors.New("modelDescription.xml has no element")
	case p.CoSimulation != nil || p.ModelExchange != nil:
	case p.scheduled:
		return nil, errors.New("it is for scheduled execution only; export the plant again for co-simulation or model exchange")
	default:
		return nil, errors.New("modelDescription.xml has no CoSimulation element, and no ModelExchange")
	}
	for _, i := range []*Interface{p.CoSimulation, p.ModelExchange} {
		if i != nil && (i.Identifier == "" || strings.ContainsAny(i.Identifier, `/\`)) {
			return nil, fmt.Errorf("modelDescription.xml: the modelIdentifier %.100q is not the name of a binary", i.Identifier)
		}
	}
	for _, d := range p.dimensions {
		size, found := p.sizes[d.sizedBy]
		if !found {
			return nil, fmt.Errorf("modelDescription.xml: an array takes its size from the value reference %d, which has no whole start value", d.sizedBy)
		}
		p.Variables[d.variable].Shape[d.position] = size
	}
	for _, alias := range p.aliases {
		p.Variables = append(p.Variables, p.Variables[alias.variable])
		p.Variables[len(p.Variables)-1].Name = alias.name
	}
	p.joinStateAliases()
	return &p.Model, nil
}

func (p *parser) visit(ancestors []string, t tag) error {
	if len(p.Variables)+len(p.aliases)+len(p.types)+len(p.Units)+len(p.LogCategories) > maxVariables {
		return fmt.Errorf("too many variables: the limit is %d", maxVariables)
	}
	switch depth := len(ancestors); {
	case depth == 0:
		return p.root(t)
	case depth == 1:
		p.capability(t)
	case depth > 3:
	case ancestors[1] == "LogCategories" && depth == 2:
		p.LogCategories = append(p.LogCategories, t.get("name"))
	case ancestors[1] == "UnitDefinitions":
		p.defineUnit(t)
	case ancestors[1] == "TypeDefinitions":
		if depth == 2 {
			p.typeName = t.get("name")
		}
		p.types[p.typeName] = p.quantity(p.typeName, t)
	case ancestors[1] == "ModelStructure":
		return p.structure(ancestors[depth-1], t)
	case ancestors[1] == "ModelVariables" && depth == 2:
		return p.variable(t)
	case ancestors[1] == "ModelVariables":
		return p.detail(t)
	}
	return nil
}

func (p *parser) root(t tag) error {
	if t.Name.Local != "fmiModelDescription" || p.Version != 0 {
		return fmt.Errorf("expected the one root element fmiModelDescription, found %.100q", t.Name.Local)
	}
	switch version := t.get("fmiVersion"); {
	case strings.HasPrefix(version, "2."):
		count, _ := wholeNumber(t.get("numberOfEventIndicators"))
		p.Version, p.Token, p.indicatorCount = 2, t.get("guid"), int(count)
	case strings.HasPrefix(version, "3."):
		p.Version, p.Token = 3, t.get("instantiationToken")
	default:
		return fmt.Errorf("the FMI version is %.20q; export the plant again for FMI 2 or 3", version)
	}
	p.Name = t.get("modelName")
	return nil
}

func (p *parser) capability(t tag) {
	i := &Interface{
		Identifier:     t.get("modelIdentifier"),
		Directional:    t.flag("providesDirectionalDerivative") || t.flag("providesDirectionalDerivatives"),
		OncePerProcess: t.flag("canBeInstantiatedOnlyOncePerProcess"),
		VariableStep:   t.flag("canHandleVariableCommunicationStepSize"),
		FixedStep:      t.size("fixedInternalStepSize"),
	}
	switch t.Name.Local {
	case "CoSimulation":
		p.CoSimulation = i
	case "ModelExchange":
		p.ModelExchange = i
	case "ScheduledExecution":
		p.scheduled = true
	case "DefaultExperiment":
		p.StepSize, p.Tolerance = t.size("stepSize"), t.size("tolerance")
	}
}

// defineUnit reads a Unit or one of its children. A BaseUnit without a dimension says nothing: some tools write
// it for every unit that they do not know.
func (p *parser) defineUnit(t tag) {
	factor, offset := t.number("factor", 1), t.number("offset", 0)
	switch base, defined := p.Units[p.unitName]; {
	case t.Name.Local == "Unit":
		p.unitName = t.get("name")
	case !(factor > 0) || math.IsInf(factor+offset, 0):
	case t.Name.Local == "BaseUnit":
		u := unit.Unit{Factor: factor, Offset: offset}
		for i, name := range unit.Bases {
			u.Powers[i] = int(t.number(name, 0))
		}
		if u.Powers != (unit.Powers{}) {
			p.Units[p.unitName] = u
		}
	case t.Name.Local == "DisplayUnit" && defined && !t.flag("inverse"):
		if _, taken := p.Units[t.get("name")]; !taken {
			p.Units[t.get("name")] = unit.Unit{Powers: base.Powers, Factor: base.Factor / factor, Offset: base.Offset - offset*base.Factor/factor}
		}
	}
}

// quantity returns that of a declared type, with what the tag says in its place.
func (p *parser) quantity(typeName string, t tag) Quantity {
	q, declared := p.types[typeName]
	if !declared {
		q.Min, q.Max = math.Inf(-1), math.Inf(1)
	}
	return Quantity{
		Unit: cmp.Or(t.get("unit"), q.Unit), Relative: t.flag("relativeQuantity") || q.Relative,
		Min: t.number("min", q.Min), Max: t.number("max", q.Max), Nominal: cmp.Or(t.size("nominal"), q.Nominal),
	}
}

func (p *parser) structure(parent string, t tag) error {
	list := &p.derivatives
	switch name := t.Name.Local; {
	case name == "EventIndicator":
		list = &p.indicators
	case name != "ContinuousStateDerivative" && parent != "Derivatives":
		return nil
	}
	key, err := wholeNumber(cmp.Or(t.get("valueReference"), t.get("index")))
	if *list = append(*list, key); err != nil {
		return fmt.Errorf("the %s of ModelStructure names no variable", t.Name.Local)
	}
	return nil
}

func (p *parser) variable(t tag) error {
	v := Variable{Name: t.get("name"), Causality: cmp.Or(t.get("causality"), "local"), Variability: t.get("variability")}
	reference, err := wholeNumber(t.get("valueReference"))
	if err != nil {
		return fmt.Errorf("the variable %.100q has no valid valueReference", v.Name)
	}
	v.Reference, p.initial = reference, t.get("initial")
	p.Variables = append(p.Variables, v)
	if p.Version == 3 {
		p.describeValue(t)
	}
	return nil
}

// detail reads a child of a variable's element.
func (p *parser) detail(t tag) error {
	last := len(p.Variables) - 1
	v := &p.Variables[last]
	switch name := t.Name.Local; {
	case p.Version == 2 && name != "Annotations":
		p.describeValue(t)
	case name == "Alias":
		p.aliases = append(p.aliases, alias{last, t.get("name")})
	case name == "Dimension":
		size, err := wholeNumber(cmp.Or(t.get("start"), t.get("valueReference")))
		if err != nil || len(v.Shape) == maxDimensions {
			return fmt.Errorf("the array %.100q has a Dimension without a size, or more than the limit of %d", v.Name, maxDimensions)
		}
		if t.get("start") == "" {
			p.dimensions = append(p.dimensions, dimension{last, len(v.Shape), size})
		}
		v.Shape = append(v.Shape, int(size))
	}
	return nil
}

// describeValue reads the element that names the last variable's type.
func (p *parser) describeValue(t tag) {
	v := &p.Variables[len(p.Variables)-1]
	v.Type, v.Quantity = t.Name.Local, p.quantity(t.get("declaredType"), t)
	if key, err := wholeNumber(t.get("derivative")); err == nil {
		v.derivativeOf = key
	} else {
		v.derivativeOf = math.MaxUint32
	}
	if v.Type == "Enumeration" {
		v.Type = map[int]string{2: "Integer", 3: "Int64"}[p.Version]
	}
	// Some exporters give a start value and leave out the attribute initial.
	hasStart := p.initial == "exact" || p.initial == "approx" || p.initial == "" && t.get("start") != ""
	v.Settable = v.Causality == "input" || v.Causality == "parameter" || v.Causality == "structuralParameter" ||
		hasStart && v.Variability != "constant" && v.Causality != "independent"
	if size, err := wholeNumber(t.get("start")); err == nil && v.Type == "UInt64" {
		p.sizes[v.Reference] = int(size)
	}
}

func wholeNumber(text string) (uint32, error) {
	number, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
	return uint32(number), err
}
